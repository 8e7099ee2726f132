package peer

import (
	"time"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/core/internal/limits"
	"github.com/coppice-project/coppice/core/internal/search"
	"github.com/coppice-project/coppice/core/internal/tree"
)

// workforce is this peer's workers and the work that it holds.
type workforce struct {
	workers int
	// slots may outnumber workers, until dismissed workers have returned their orders.
	slots []slot
	// pool is the work that no worker has.
	pool *tree.Work
	// holdings changes whenever work comes or goes other than by being searched.
	holdings uint64
	// newCodes counts this peer's codes since its last report.
	newCodes int

	// pace is the mean cost of a node: measured here, or until then, what neighbours say.
	pace    time.Duration
	paced   bool
	unpaced time.Duration

	market
}

// slot is one worker. While it is running, work is as it was when the order was given.
type slot struct {
	work    *tree.Work
	running bool
	paused  bool
	// errand is what it is running in place of work. It may be given work meanwhile.
	errand errand
	// exhausted says that it has no heuristic with more to give.
	exhausted bool
	// void says that the work was dropped while the worker had it.
	void bool
	// leftover says that the work is one dropped node, kept only until it is expanded.
	leftover      bool
	interrupted   bool
	interruptSent bool
	interruptedAt time.Duration
	// fedAt is when its work began to ripen, which is when it last came from outside itself.
	fedAt time.Duration
}

type errand uint8

const (
	none errand = iota
	scouting
	// improving is the heuristic, for want of work.
	improving
)

func (s *slot) wantsWork() bool { return s.work == nil && (!s.running || s.errand == improving) }

// SetWorkers changes the number of workers. With none, work goes to the heir if there is one.
func (p *Peer) SetWorkers(n int) {
	if p.leaving || p.aside != nil {
		n = 0
	}
	p.workers = min(max(n, 0), limits.Workers)
	_, heuristic := p.config.Problem.(core.Improver)
	for len(p.slots) < p.workers {
		p.slots = append(p.slots, slot{exhausted: !heuristic})
	}
	for i := p.workers; i < len(p.slots); i++ {
		p.interrupt(&p.slots[i])
	}
}

// Finish takes the result of a worker's order.
func (p *Peer) Finish(now time.Duration, worker int, result search.Result) {
	p.advance(now)
	s := &p.slots[worker]
	s.running = false
	if result.Found {
		if err := p.consider(result.Solution); err != nil {
			// Its codes were pruned with a solution that we do not hold.
			result = search.Result{Left: s.work, Failure: "a worker's solution failed its check: " + err.Error()}
		}
	}
	p.countResult(result)
	p.measurePace(result)
	p.noteSurvey(result)
	errand := s.errand
	s.errand, s.exhausted = none, !result.Improving
	if errand == scouting {
		p.hearScout(result)
		return
	}
	if p.withhold(result.Progress); result.Left == nil {
		p.repay()
	}
	switch {
	case errand == improving:
		result.Paused = false
	case !s.void && !s.leftover:
		s.work = result.Left
	case result.Paused && !p.ended() && (!s.leftover || result.Left.Splits() == s.work.Splits()):
		// Finishing a node that is under way costs less than starting it again in each round.
		// Its subtree is the new round's.
		s.work, _ = result.Left.Take(1)
		s.leftover = true
	default:
		s.work = nil
	}
	s.paused, s.void = result.Paused, false
	if result.Failure != "" {
		p.nodeFailed(result)
	}
}

func (p *Peer) measurePace(result search.Result) {
	if p.unpaced += result.Searched; result.Nodes == 0 {
		return
	}
	// The pace so far counts as a few nodes, so one held-up node is soon outweighed.
	var memory time.Duration
	if p.paced || p.pace > 0 {
		memory = 7
	}
	p.pace = (p.pace*memory + p.unpaced) / (memory + time.Duration(result.Nodes))
	p.paced, p.unpaced = true, 0
}

func (p *Peer) hearPace(pace time.Duration) {
	switch {
	case p.paced || pace == 0:
	case p.pace == 0:
		p.pace = pace
	default:
		p.pace = (3*p.pace + pace) / 4
	}
}

func (p *Peer) dearNodes() bool { return p.pace >= dearNode }

// busy reports whether this peer holds any work.
func (p *Peer) busy() bool {
	for i := range p.slots {
		if p.slots[i].work != nil {
			return true
		}
	}
	return p.pool != nil
}

// Held returns all the work that this peer holds.
func (p *Peer) Held() *tree.Work {
	var held *tree.Work
	for i := range p.slots {
		if !p.slots[i].void {
			held = held.Join(p.slots[i].work)
		}
	}
	return held.Join(p.pool)
}

func (p *Peer) acquire(work *tree.Work) {
	if work != nil {
		p.pool = p.pool.Join(work)
		p.holdings++
	}
}

func (p *Peer) dropWork() {
	p.pool = nil
	p.holdings++
	for i := range p.slots {
		s := &p.slots[i]
		if s.void = s.running && s.errand == none; !s.void {
			s.work = nil
		}
		if s.void || p.ended() {
			p.interrupt(s)
		}
	}
	for _, l := range p.links {
		l.gift, l.giftDue = nil, false
	}
}

func (p *Peer) interrupt(s *slot) {
	if s.running && !s.interrupted {
		s.interrupted, s.interruptedAt = true, p.now
	}
}

func (p *Peer) interruptAll() {
	for i := range p.slots {
		p.interrupt(&p.slots[i])
	}
}

// interruptRedundant stops the workers whose orders the news has overtaken.
func (p *Peer) interruptRedundant(news *tree.Table) {
	for i := range p.slots {
		if s := &p.slots[i]; s.running && s.work.Below(news, p.target()) != s.work {
			p.interrupt(s)
		}
	}
}

func (p *Peer) selection() tree.Selection { return p.config.Job.Select.For(p.info) }

// collect brings the work of waiting workers up to date, and pools what they should not keep.
func (p *Peer) collect() {
	for i := range p.slots {
		s := &p.slots[i]
		if s.running || s.work == nil {
			continue
		}
		before := s.work
		s.work = p.remaining(s.work)
		switch {
		case s.leftover && (i >= p.workers || s.work.Splits() != before.Splits()):
			s.work = nil
		case i >= p.workers || (p.dearNodes() && !s.paused):
			p.pool, s.work = s.work.Join(p.pool), nil
		case p.dearNodes():
			var rest *tree.Work
			s.work, rest = s.work.Take(1)
			p.pool = rest.Join(p.pool)
		}
	}
}

// feed finds work for idle workers among what this peer holds.
func (p *Peer) feed() {
	for i := range p.slots[:p.workers] {
		s := &p.slots[i]
		if !s.wantsWork() {
			continue
		}
		switch p.pool = p.remaining(p.pool); {
		case p.pool == nil:
			s.work = p.splitWaiting(0)
		case p.dearNodes():
			if p.pool.Nodes() < p.poolLimit() {
				p.pool = p.pool.Prefer(p.selection())
			}
			s.work, p.pool = p.pool.Take(1)
		default:
			s.work, p.pool = p.pool, nil
		}
		s.paused, s.leftover, s.fedAt = false, false, p.now
		if s.work != nil {
			p.interrupt(s)
		}
	}
}

// splitWaiting takes a share from a worker between orders that has had its work for so long.
func (p *Peer) splitWaiting(heldFor time.Duration) (share *tree.Work) {
	for i := range p.slots {
		if s := &p.slots[i]; !s.running && s.work.Nodes() > 1 && p.now-s.fedAt >= heldFor {
			s.work, share = s.work.Share()
			if !p.smallSwarm() {
				// What is left must ripen again, or the end would go in crumbs.
				s.fedAt = p.now
			}
			return share
		}
	}
	return nil
}

func (p *Peer) poolLimit() int {
	if p.crowded {
		return 0
	}
	return max(limits.PoolNodes/max(p.crew.Workers/2, 1), limits.LeastPoolNodes)
}

// launch gives orders to the waiting workers that have work, or that can improve the incumbent.
func (p *Peer) launch() {
	for i := range p.slots[:p.workers] {
		switch s := &p.slots[i]; {
		case s.running:
		case s.work == nil:
			if !s.exhausted && !p.ended() && p.heuristicShare() > 0 {
				s.errand = improving
				p.order(i, nil, core.Infinite, fullSlice)
			}
		case p.dearNodes() || (s.paused && s.work.Nodes() == 1):
			p.order(i, s.work, p.target(), dearSlice)
		default:
			p.order(i, s.work, p.target(), p.earlySlice())
		}
	}
}

func (p *Peer) order(worker int, work *tree.Work, target core.Cost, slice time.Duration) {
	order := search.Order{
		Work: work, Limit: p.limit, Climbing: target != core.Infinite, Target: target,
		Select: p.selection(), Pool: p.poolLimit(), Slice: slice,
		Improve: true, Share: p.heuristicShare(), Solution: p.solution,
	}
	if work != nil {
		order.Survey = p.survey()
	}
	if order.Survey.Open != nil {
		// The estimate comes back with the result.
		order.Slice = time.Millisecond
	}
	s := &p.slots[worker]
	s.running, s.interrupted, s.interruptSent = true, false, false
	p.out.Orders = append(p.out.Orders, Assignment{Worker: worker, Order: order})
	if p.searchBegan == never {
		p.searchBegan = p.now
	}
}

func (p *Peer) sendInterrupts() {
	for i := range p.slots {
		if s := &p.slots[i]; s.running && s.interrupted && !s.interruptSent {
			s.interruptSent = true
			p.out.Interrupts = append(p.out.Interrupts, i)
		}
	}
}
