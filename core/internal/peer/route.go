package peer

import (
	"encoding/binary"
	"math"
	"time"

	"github.com/coppice-project/coppice/core/internal/limits"
	"github.com/coppice-project/coppice/core/internal/tree"
	"github.com/coppice-project/coppice/core/internal/wire"
)

// routing makes reports meet. Each peer passes its news to the neighbour nearest the collector,
// which is simply the lowest-ranked peer in reach. The collector decides nothing: when it goes,
// distances to it count up to limits.Hops and the next in rank takes its place.
type routing struct {
	route wire.Route
	// parent is nil at the collector.
	parent *link
	// crew is the whole swarm, and branch is this peer and those whose routes pass through it.
	crew, branch wire.Crew
	// largeAt is when the swarm last counted as large, and collectorAt when the collector changed.
	// Both outlast the moments in which a branch is cut off and takes itself for the whole swarm.
	largeAt, collectorAt time.Duration
	// served is the latest collector that settled in.
	served uint32
	// shelved is this peer's copy of that collector's table, from when it was its neighbour. It is
	// kept for a while in case the collector has gone.
	shelved   *tree.Table
	shelvedAt time.Duration
	custody
	trial
}

var noRoute = wire.Route{Collector: math.MaxUint32, Hops: limits.Hops}

// ownRoute ranks servers before all other peers.
func (p *Peer) ownRoute() wire.Route {
	const volunteer = 1 << 31
	rank := binary.BigEndian.Uint32(p.config.ID[:]) &^ volunteer
	if !p.config.Server {
		rank |= volunteer
	}
	return wire.Route{Collector: rank}
}

func (p *Peer) advertisedRoute() wire.Route {
	if p.leaving {
		return noRoute
	}
	return p.route
}

func shorter(a, b wire.Route) bool {
	return a.Collector < b.Collector || (a.Collector == b.Collector && a.Hops < b.Hops)
}

func (p *Peer) chooseParent() {
	best, parent := p.ownRoute(), (*link)(nil)
	if p.leaving {
		best = noRoute
	}
	for _, l := range p.links {
		if !l.usable() || l.is(wire.Parent) || l.theirs.Route.Hops+1 >= limits.Hops {
			continue
		}
		via := wire.Route{Collector: l.theirs.Route.Collector, Hops: l.theirs.Route.Hops + 1}
		if shorter(via, best) || (via == best && l == p.parent) {
			best, parent = via, l
		}
	}
	if best.Collector != p.route.Collector {
		// News of progress may have been held up, so silence so far proves nothing.
		p.calmSince, p.collectorAt = p.now, p.now
	}
	if old := p.parent; old != nil && old != parent {
		p.changeParent(old, parent)
	}
	p.tryRoute(best, parent)
	p.route, p.parent = best, parent

	p.countCrew()
	p.watchCollector()
	p.release()
	if parent == nil {
		p.unpassed = wire.Effort{}
	} else {
		p.progressAt = max(p.progressAt, parent.heardAt-parent.theirs.Quiet)
	}
}

// changeParent owes the new parent of a large swarm only what the collector may lack. The rest of
// the table is mostly stale, and would crowd out real news whenever a relay leaves.
func (p *Peer) changeParent(old, parent *link) {
	undelivered, large := p.takeBack(old), !p.smallSwarm() && !p.config.Server
	if large && p.route == (wire.Route{Collector: p.served, Hops: 1}) {
		p.shelved, p.shelvedAt = p.shelved.Merge(p.table), p.now
		p.table = p.table.Forget(p.config.Sizes.LocalSplits/2, p.Held())
	}
	if p.learn(undelivered); !large {
		return
	}
	if old.owed = nil; parent != nil {
		parent.owed, parent.told = parent.owed.Merge(undelivered), p.table
	}
}

// watchCollector sends all that this peer knows to a new collector, once that has settled in. The
// last one may have taken it along.
func (p *Peer) watchCollector() {
	if p.route.Collector != p.served && p.collectorSettled() {
		p.learn(p.shelved)
		p.served, p.shelved = p.route.Collector, nil
		if p.parent != nil && !p.smallSwarm() {
			p.parent.told = nil
		}
	}
	if p.shelved != nil && p.due(p.shelvedAt+shelfBeats*p.beat()) {
		p.shelved = nil
	}
}

func (p *Peer) collectorSettled() bool { return p.due(p.collectorAt + settleBeats*p.beat()) }

func (p *Peer) onRoute(l *link) bool { return l == p.parent || l.is(wire.Parent) }

// countCrew sums the crew on the way to the collector, and copies the sum on the way back. A
// child counts only while it is one hop further, or a sum would grow as it went round a loop.
func (p *Peer) countCrew() {
	p.branch = wire.Crew{Peers: 1, Workers: p.workers}
	if p.leaving || (p.config.Server && p.workers == 0) {
		p.branch.Peers = 0
	}
	below := wire.Route{Collector: p.route.Collector, Hops: p.route.Hops + 1}
	for _, l := range p.links {
		if l.is(wire.Parent) && l.theirs.Route == below {
			p.branch.Peers += l.theirs.Crew.Peers
			p.branch.Workers += l.theirs.Crew.Workers
		}
	}
	p.crew = p.branch
	if p.parent != nil {
		all := p.parent.theirs.Crew
		p.crew = wire.Crew{Peers: max(all.Peers, p.branch.Peers), Workers: max(all.Workers, p.branch.Workers)}
	}
	if p.crew.Peers > p.config.Sizes.SmallSwarm {
		p.largeAt = p.now
	}
}

func (p *Peer) crewFor(l *link) wire.Crew {
	if l == p.parent {
		return p.branch
	}
	return p.crew
}
