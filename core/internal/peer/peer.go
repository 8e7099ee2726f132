// Package peer is the algorithm, as a state machine with no I/O, clock or goroutines. A host
// feeds a Peer link changes, messages and workers' results, and after each of those, or when
// Output.Wake comes, calls Flush and carries out what it returns.
//
// A proof rests on three things only: the table, the incumbent, and the rule in receive.go that
// codes are never taken without a solution as good as the one they were pruned with. Everything
// else decides who does the work and how soon news spreads.
package peer

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"time"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/core/internal/job"
	"github.com/coppice-project/coppice/core/internal/limits"
	"github.com/coppice-project/coppice/core/internal/member"
	"github.com/coppice-project/coppice/core/internal/search"
	"github.com/coppice-project/coppice/core/internal/tree"
	"github.com/coppice-project/coppice/internal/codec"
)

// Config is what a peer starts with.
type Config struct {
	ID      member.ID
	Job     *job.Job
	Problem core.Problem
	// Name is the volunteer's own choice, for the list of members.
	Name string
	// Server marks a gossip server: reports converge on it, and it forgets nothing.
	Server bool
	Seed   uint64
	// Sizes, if not zero, replaces the limits, so that a small test reaches a large swarm's code.
	Sizes Sizes
}

// Sizes are the limits of these names.
type Sizes struct{ SmallSwarm, LocalSplits, TableSplits int }

// Output is what the host must do. It is valid until the next call of Flush.
type Output struct {
	Messages []Envelope
	// Orders are for idle workers. Each must be answered by one call of Finish.
	Orders []Assignment
	// Interrupts are the workers that should finish their orders early.
	Interrupts []int
	// Close are the links that the peer has given up on, and already counts as down.
	Close []member.ID
	// Wake is when to call Flush again if nothing happens first.
	Wake time.Duration
}

// Envelope is a message for one link.
type Envelope struct {
	To   member.ID
	Data []byte
}

// Assignment is an order for one worker.
type Assignment struct {
	Worker int
	Order  search.Order
}

// never is a time before any other, with room to subtract it.
const never = time.Duration(math.MinInt64 / 4)

// Peer is one member of a swarm. Times are durations since any moment that the host chooses.
type Peer struct {
	config Config
	info   core.Info
	hash   job.Hash
	random *rand.Rand
	now    time.Duration
	out    Output
	closed []member.ID

	epoch uint32
	table *tree.Table
	// solution is nil until there is one. limit is its cost, or else the job's cutoff.
	solution []int64
	limit    core.Cost
	revision uint64

	links []*link
	// lives counts the links made.
	lives uint16
	workforce
	routing
	recovery
	gossip
	tally
	forecast
	climb
	trouble
	holes
	withholding

	stopReason string
	leaving    bool
}

// New returns a peer with an empty table, no links and no workers.
func New(now time.Duration, config Config) *Peer {
	config.Name = codec.Clip(config.Name, limits.NameBytes)
	if config.Sizes == (Sizes{}) {
		config.Sizes = Sizes{limits.SmallSwarm, limits.LocalSplits, limits.TableSplits}
	}
	p := &Peer{
		config: config, info: config.Problem.Info(), hash: config.Job.Hash(), limit: config.Job.Cutoff,
		random: rand.New(rand.NewPCG(config.Seed, binary.BigEndian.Uint64(config.ID[:]))), now: now,
	}
	p.out.Wake = now
	if p.view.Board = limits.PeerBoardMembers; config.Server {
		p.view.Board = limits.BoardMembers
	}
	p.route = p.ownRoute()
	p.progressAt, p.calmSince, p.pullingSince = never, now, never
	p.crowdedAt, p.trimmedAt, p.acceptedAt = never, never, never
	p.searchBegan, p.largeAt, p.wholeTableAt = never, never, now
	return p
}

// Flush decides what to do next.
func (p *Peer) Flush(now time.Duration) Output {
	p.advance(now)
	p.out = Output{
		Messages: p.out.Messages[:0], Orders: p.out.Orders[:0], Interrupts: p.out.Interrupts[:0],
		Wake: now + slowBeats*p.beat(),
	}
	p.watchLinks()
	p.chooseParent()
	p.chooseHeir()
	p.choosePilot()
	p.watchAside()
	p.watchCrowding()
	p.watchWithheld()
	if p.ended() {
		p.dropWork()
	} else {
		p.recoverLostWork()
		p.reissueHoles()
	}
	p.shareWork()
	p.spreadRumours()
	p.measureRate()
	for _, l := range p.links {
		p.send(l)
	}
	p.out.Close, p.closed = p.closed, nil
	return p.out
}

// advance moves the clock. A peer that finds it was frozen drops its work, as its heir has it.
func (p *Peer) advance(now time.Duration) {
	if now-max(p.now, p.out.Wake) > frozenBeats*p.beat() && p.heir != nil {
		p.dropWork()
		p.calmSince = now
	}
	if p.now = max(p.now, now); !p.ended() {
		p.searchEnded = p.now
	}
}

// due reports whether the time has come, and if not, asks to be woken then.
func (p *Peer) due(at time.Duration) bool {
	if at > p.now {
		p.out.Wake = min(p.out.Wake, at)
	}
	return at <= p.now
}

// learn merges news into the table and reports whether the table grew.
func (p *Peer) learn(news *tree.Table) bool {
	before := p.table
	if p.table = p.table.Merge(news); p.table == before {
		return false
	}
	p.revision++
	p.conclude()
	p.trim()
	return true
}

// conclude completes the root once its bound has reached the cost to beat.
func (p *Peer) conclude() {
	if p.table.Bound() >= p.limit {
		p.table = tree.Completed()
	}
}

// consider checks a solution against the instance, and keeps it if it is the best.
func (p *Peer) consider(solution []int64) error {
	cost, err := search.Check(p.config.Problem, solution)
	if err == nil && cost < p.limit {
		p.solution, p.limit = append([]int64{}, solution...), cost
		p.revision++
		p.conclude()
		p.interruptAll()
	}
	return err
}

// Offer takes a solution from the host.
func (p *Peer) Offer(solution []int64) error { return p.consider(solution) }

func (p *Peer) ended() bool { return p.table.Done() || p.stopReason != "" }

// Stop ends the job for the whole swarm, unproven.
func (p *Peer) Stop(reason string) {
	if !p.ended() {
		p.stopReason = codec.Clip(reason, limits.ReasonBytes)
		if p.stopReason == "" {
			p.stopReason = "stopped"
		}
	}
}

// Leave begins an orderly exit: workers stop, and work and news are handed over. The host should
// go on driving the peer until it is Settled, or for a short while.
func (p *Peer) Leave() {
	p.leaving = true
	p.SetWorkers(0)
	p.gossipAt = never
}

// Settled reports whether a peer that is leaving has nothing more to hand over.
func (p *Peer) Settled() bool {
	for i := range p.slots {
		if p.slots[i].running {
			return false
		}
	}
	for _, l := range p.links {
		if l.usable() && (l.owed != nil || len(l.unacknowledged) > 0 || l.gift != nil || (l == p.parent && l.told != p.table)) {
			return false
		}
	}
	return p.pool == nil || p.heir == nil
}
