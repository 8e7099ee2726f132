package peer

import (
	"slices"
	"time"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/core/internal/limits"
	"github.com/coppice-project/coppice/core/internal/member"
	"github.com/coppice-project/coppice/core/internal/tree"
	"github.com/coppice-project/coppice/core/internal/wire"
)

// link is what a peer knows of one neighbour.
type link struct {
	id member.ID
	delivery
	exchange

	heardAt, probedAt time.Duration
	// unanswered counts the probes since the neighbour was last heard.
	unanswered int
	suspect    bool
}

// exchange is the part of a link that is void when the other end starts afresh.
type exchange struct {
	// theirs is the latest header received, and ours the latest sent. Seq is 0 before the first.
	theirs, ours wire.Header
	// proven says that the neighbour has shown that it hears us.
	proven bool
	// events are the flags to set in the next message.
	events wire.Flags
	// limit is the best incumbent that the neighbour holds or has been sent.
	limit core.Cost

	// told is what a neighbour that is kept up to date knows of the table. owed is news to send
	// in any case.
	told, owed       *tree.Table
	syncedAt, owedAt time.Duration
	// grewAt is when a report from it last added to the table.
	grewAt time.Duration
	// syncSplits and owedSplits are the sizes of the latest of each.
	syncSplits, owedSplits int
	toldBound              core.Cost
	// pulling says that we wait for its table, and pulled that it waits for ours.
	pulling, pulled bool
	pulledAt        time.Duration

	// waiting says that its request was refused while a worker was slow to stop. It is served
	// unasked if it stays hungry, since that worker may be as slow for every request.
	requested, waiting bool
	// gift is work given and not yet acknowledged.
	gift                  *tree.Work
	giftDue               bool
	giftsGiven, giftsSeen uint32
	// repayment is news of its gifts, due to be sent.
	repayment *tree.Table

	// estate is the neighbour's work, if we are its heir.
	estate *tree.Work
	// withheld is its unpublished news, if we are its heir.
	withheld *tree.Table
	// mirrored is ours as it was last told, if it is our heir.
	mirrored   *tree.Table
	mirroredAt time.Duration
	// holdings is the version of our work that it was last told, if it is ours.
	holdings uint64
	estateAt time.Duration

	// reminders are later news of members than the neighbour has sent.
	reminders                         []member.Member
	membersDue, toldMembers, toldStop bool
	toldEstimate, toldLadder          uint64
	// passed and counted are the effort passed up this link, by us and to us.
	passed, counted wire.Effort
}

func newExchange() exchange {
	return exchange{
		limit: core.Infinite, toldBound: core.NoBound, events: wire.Urgent, membersDue: true,
		syncedAt: never, owedAt: never, pulledAt: never, estateAt: never,
	}
}

// usable reports whether messages are known to pass both ways.
func (l *link) usable() bool { return l.proven && !l.suspect }

func (l *link) is(state wire.Flags) bool { return l.usable() && l.theirs.Flags.Has(state) }

// LinkUp adds a neighbour. If it is one already, the link starts afresh.
func (p *Peer) LinkUp(now time.Duration, id member.ID) {
	p.LinkDown(now, id)
	if len(p.links) >= limits.Links || id == p.config.ID {
		p.closed = append(p.closed, id)
		return
	}
	p.lives++
	p.links = append(p.links, &link{
		id: id, exchange: newExchange(), heardAt: p.now, probedAt: p.now,
		delivery: delivery{life: p.lives, roundTrip: firstRoundTrip},
	})
}

// LinkDown removes a neighbour, and takes over whatever work depended on it.
func (p *Peer) LinkDown(now time.Duration, id member.ID) {
	p.advance(now)
	if l := p.linkTo(id); l != nil {
		p.suspectLink(l)
		p.links = slices.DeleteFunc(p.links, func(other *link) bool { return other == l })
	}
}

func (p *Peer) closeLink(l *link) {
	p.LinkDown(p.now, l.id)
	p.closed = append(p.closed, l.id)
}

func (p *Peer) linkTo(id member.ID) *link {
	for _, l := range p.links {
		if l.id == id {
			return l
		}
	}
	return nil
}

// anyLink returns a random link that passes the test, or nil.
func (p *Peer) anyLink(test func(*link) bool) *link {
	var chosen *link
	passed := 0
	for _, l := range p.links {
		if test(l) {
			if passed++; passed == 1 || p.random.IntN(passed) == 0 {
				chosen = l
			}
		}
	}
	return chosen
}

// watched reports whether the link beats at the full rate, because work or reports depend on it.
func (p *Peer) watched(l *link) bool {
	return l == p.parent || l == p.heir || l.theirs.Flags.Has(wire.Parent|wire.Heir)
}

func (p *Peer) heartbeat(l *link, pace time.Duration) time.Duration {
	if p.watched(l) {
		return beatFor(pace)
	}
	return slowBeats * beatFor(pace)
}

// watchLinks probes the neighbours that have missed a heartbeat. Probing, rather than waiting
// for more beats, tells a lossy link from a dead one quickly, and a peer that was itself held up
// accuses nobody.
func (p *Peer) watchLinks() {
	for i := len(p.links) - 1; i >= 0; i-- {
		l := p.links[i]
		p.resendOverdue(l)
		beat := beatFor(l.theirs.Pace)
		spacing, grace := max(beat/6, l.roundTrip*3/2), p.heartbeat(l, l.theirs.Pace)+beat/4+l.roundTrip
		if !l.proven {
			grace = 0
		}
		if l.unanswered > probes {
			spacing = lateBeats * beat
		}
		if !p.due(max(l.heardAt+grace, l.probedAt+spacing)) {
			continue
		}
		if l.unanswered >= probes {
			p.suspectLink(l)
		}
		if l.unanswered >= probes+lateProbes {
			p.closeLink(l)
			continue
		}
		l.unanswered++
		l.probedAt, l.events = p.now, l.events|wire.Urgent
		p.due(p.now + spacing)
	}
}

// suspectLink stops relying on a neighbour until it is heard again.
func (p *Peer) suspectLink(l *link) {
	wasUsable := l.usable()
	l.suspect = true
	p.reclaim(l)
	p.inherit(l)
	if wasUsable && !slices.ContainsFunc(p.links, (*link).usable) {
		p.stranded = true
	}
}

// reclaim takes back all that the neighbour may never have received.
func (p *Peer) reclaim(l *link) {
	for _, lost := range l.unacknowledged {
		p.resend(l, lost)
	}
	l.unacknowledged = nil
	p.learn(l.owed)
	p.publish(l.repayment)
	p.acquire(l.gift)
	l.gift, l.giftDue, l.requested, l.waiting, l.repayment = nil, false, false, false, nil
}
