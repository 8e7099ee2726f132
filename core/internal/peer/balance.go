package peer

import (
	"slices"
	"time"

	"github.com/coppice-project/coppice/core/internal/limits"
	"github.com/coppice-project/coppice/core/internal/tree"
	"github.com/coppice-project/coppice/core/internal/wire"
)

// market hands work over on request. A hungry peer asks one neighbour at a time, of those who
// say that they have work to spare. If none does it says that it is hungry and waits, since they
// speak up when that changes. So an idle swarm is silent.
type market struct {
	spare, hungry bool
	asked         *link
	askedAt       time.Duration
	loans         []loan
}

// leastHold keeps workers of one peer from passing tiny nodes to and fro.
const leastHold = 200 * time.Microsecond

// shareWork gets the work that this peer holds to its own workers first, and then to thieves.
func (p *Peer) shareWork() {
	p.collect()
	p.sendScout()
	p.feed()
	for _, l := range p.links {
		if l.gift == nil && l.usable() {
			if (l.requested || l.waiting) && p.mayShare() {
				p.give(l, p.spareWork(l))
			} else if l == p.heir && p.workers == 0 {
				p.give(l, p.takeFromPool(p.pool.Nodes()))
			}
		}
	}
	p.launch()

	p.hungry, p.spare = false, p.pool != nil
	ripe := p.spare
	for i := range p.slots[:p.workers] {
		s := &p.slots[i]
		if p.divisible(s) {
			p.spare, ripe = true, ripe || p.due(s.fedAt+p.ripening())
		}
		if s.wantsWork() {
			p.hungry = !p.ended()
			p.interruptForShare(leastHold)
		}
	}
	// While its own workers wait, a peer has nothing to spare and no need to ask.
	p.spare, p.hungry = ripe && !p.hungry && p.mayShare(), p.hungry && !p.spare
	p.answerRequests()
	p.ask()
	p.sendInterrupts()
}

// mayShare keeps a crowded table from gaining paths. What lies in a pool has its path already.
func (p *Peer) mayShare() bool { return !p.crowded || p.pool != nil }

// divisible reports whether interrupting the worker is likely to free some work soon.
func (p *Peer) divisible(s *slot) bool {
	return !p.overdue(s) && s.running && s.errand == none && !s.void && !p.dearNodes() && (!s.paused || s.work.Nodes() > 1)
}

func (p *Peer) overdue(s *slot) bool {
	return s.interrupted && p.due(s.interruptedAt+interruptGrace) && s.running
}

// interruptForShare interrupts the worker that has held its work longest, if that is long enough.
func (p *Peer) interruptForShare(heldFor time.Duration) {
	var oldest *slot
	for i := range p.slots[:p.workers] {
		if s := &p.slots[i]; p.divisible(s) && !s.interrupted && (oldest == nil || s.fedAt < oldest.fedAt) {
			oldest = s
		}
	}
	if oldest != nil && p.due(oldest.fedAt+heldFor) {
		p.interrupt(oldest)
	}
}

// holdFor is how long work is searched before a thief gets any. Without it the largest node
// would spend its life on the wire, losing a sliver at each stop.
func holdFor(l *link) time.Duration { return min(l.roundTrip, firstRoundTrip)/2 + leastHold }

func (p *Peer) spareWork(l *link) *tree.Work {
	if p.pool = p.remaining(p.pool); p.pool == nil {
		p.pool = p.splitWaiting(holdFor(l))
		return p.takeFromPool(p.pool.Nodes())
	}
	_, share := p.pool.Share()
	return p.takeFromPool(max(share.Nodes(), 1))
}

// takeFromPool takes the last open nodes: so many, or fewer if they would not fit a message.
func (p *Peer) takeFromPool(nodes int) *tree.Work {
	for {
		kept, taken := p.pool.Take(p.pool.Nodes() - nodes)
		if taken.Splits() <= limits.MessageSplits {
			p.pool = kept
			return taken
		}
		nodes /= 2
	}
}

func (p *Peer) give(l *link, work *tree.Work) {
	if work != nil {
		l.gift, l.giftDue, l.requested, l.waiting = work, true, false, false
		l.giftsGiven++
		p.holdings++
	}
}

func (p *Peer) answerRequests() {
	for _, l := range p.links {
		switch {
		case !l.requested || l.gift != nil:
		case p.spare:
			p.interruptForShare(holdFor(l))
		default:
			l.requested, l.events = false, l.events|wire.Refusal
			l.waiting = slices.ContainsFunc(p.slots, func(s slot) bool { return p.overdue(&s) })
		}
	}
}

func (p *Peer) ask() {
	if l := p.asked; l != nil {
		if l.usable() && !p.due(p.askedAt+l.answerTime()+interruptGrace) {
			return
		}
		// It may be dead, so it is not asked again until it speaks.
		l.theirs.Flags &^= wire.Spare
		p.asked = nil
	}
	if !p.hungry {
		return
	}
	if p.asked = p.anyLink(func(l *link) bool { return l.is(wire.Spare) }); p.asked != nil {
		p.askedAt = p.now
		p.asked.events |= wire.Request
		p.due(p.now + p.asked.answerTime() + interruptGrace)
	}
}

func (p *Peer) hearWork(l *link, m *wire.Message) {
	l.requested = (l.requested || m.Flags.Has(wire.Request)) && l.theirs.Flags.Has(wire.Hungry)
	l.waiting = l.waiting && l.theirs.Flags.Has(wire.Hungry)
	if l == p.asked && (m.Gift != nil || m.Flags.Has(wire.Refusal)) {
		p.asked = nil
	}
	if m.Gift != nil && m.GiftNumber > l.giftsSeen {
		l.giftsSeen = m.GiftNumber
		for _, fault := range m.Faults {
			p.hearFault(fault)
		}
		if m.Round == p.round {
			p.acquire(m.Gift)
			p.borrow(l, m.Gift)
		}
	}
}
