package peer

import (
	"math"
	"slices"
	"time"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/core/internal/wire"
)

// recovery redoes lost work without knowing who lost it. An idle peer that hears of no progress
// takes the whole complement of its table as a new round. Everyone else drops their work and
// steals from it, so that recoveries which start together collapse into one.
type recovery struct {
	round   wire.Round
	roundAt time.Duration
	// fruitless counts the rounds in a row that brought no progress.
	fruitless int
	// progressAt is when a table last grew, here or nearer the collector. Heartbeats never count.
	progressAt time.Duration
	// calmSince is when the round or the collector last changed.
	calmSince time.Duration
	// hesitation, a random part of a beat, spreads out peers that are placed alike.
	hesitation   float64
	pullingSince time.Duration
	// stranded says that every link was lost, so others may have taken over this peer's work.
	stranded bool
	heir     *link
}

// mostDoublings keeps the time-out within range. It allows for nodes that take a month.
const mostDoublings = 20

func (p *Peer) recoverLostWork() {
	lost := p.workers > 0 && !p.busy() && p.due(p.nextRoundAt())
	if !p.offCourse() && !lost {
		p.pullingSince = never
		return
	}
	if !p.pullTables() {
		return
	}
	p.steer()
	round, target := p.round, p.ladder.Target()
	switch {
	case target != p.target():
		round.Count, round.Step = max(round.Count, 1), min(round.Step, math.MaxUint32-1)+1
	case round.Count == 0 || slices.ContainsFunc(p.links, (*link).usable):
		// Cut off, a peer recovers in private, so that it upsets nobody when it is back.
		round.Count = min(round.Count, math.MaxUint32-1) + 1
	}
	if round != p.round {
		round.Tie, round.Climbing, round.Target = uint16(p.random.Uint32()), false, 0
		if target != core.Infinite {
			round.Climbing, round.Target = true, target
		}
		p.enterRound(round)
	}
	p.pullingSince = never
	p.acquire(p.table.Below(target))
}

// alone reports whether no other peer is known to have workers.
func (p *Peer) alone() bool {
	return p.crew.Workers <= p.workers && !slices.ContainsFunc(p.links, func(l *link) bool { return l.is(wire.Working) })
}

// nextRoundAt comes first for those nearest the collector, whose tables are the most complete.
func (p *Peer) nextRoundAt() time.Duration {
	greeting := slices.ContainsFunc(p.links, func(l *link) bool { return !l.proven && !l.suspect })
	if !greeting && (p.alone() || p.round.Count == 0) {
		return never
	}
	if p.progressAt > p.roundAt {
		p.fruitless = 0
	}
	wait := p.quiet() * time.Duration(max(p.route.Hops, 1))
	if p.route.Hops > 1 && !p.smallSwarm() {
		wait *= partialTableWait
	}
	wait = time.Duration(min(float64(wait)*float64(uint(1)<<p.fruitless), float64(wire.LongestTime)))
	return max(p.progressAt, p.calmSince) + wait + time.Duration(p.hesitation*float64(p.beat()))
}

// pullTables asks the neighbours for their tables, and reports whether enough have answered.
// The parent must: its answer also says whether there has been progress after all.
func (p *Peer) pullTables() bool {
	if p.pullingSince == never {
		p.pullingSince = p.now
		for _, l := range p.links {
			l.pulling, l.pulledAt = l.usable(), never
		}
	}
	answered := true
	for _, l := range p.links {
		if !l.pulling || !l.usable() || (l != p.parent && p.due(p.pullingSince+2*l.answerTime())) {
			continue
		}
		answered = false
		// Waiting as long again each time leaves room for a large answer.
		if again := l.answerTime() + (l.pulledAt-p.pullingSince)/2; l.pulledAt == never || p.due(l.pulledAt+again) {
			l.pulledAt, l.events = p.now, l.events|wire.Pull
			p.due(p.now + l.answerTime())
		}
	}
	return answered
}

func (p *Peer) enterRound(round wire.Round) {
	if p.progressAt > p.roundAt {
		p.fruitless = 0
	} else if p.round.Count > 0 && round.Count > p.round.Count {
		p.fruitless = min(p.fruitless+1, mostDoublings)
	}
	p.round, p.roundAt, p.calmSince, p.hesitation = round, p.now, p.now, p.random.Float64()
	if p.proofSplits, p.watchedTable = 0, nil; round.Climbing && p.parent == nil {
		p.proofSplits = p.table.Proof().Splits()
	}
	p.dropWork()
	p.publishWithheld()
	p.loans = nil
	for _, l := range p.links {
		l.estate = nil
	}
}

// rejoin drops a stranded peer's work if the swarm has been getting on without it.
func (p *Peer) rejoin(h *wire.Header) {
	if p.stranded && h.Round == p.round && h.Crew.Workers > 0 && h.Quiet < p.quiet() {
		p.dropWork()
		p.calmSince = p.now
	}
	p.stranded = false
}
