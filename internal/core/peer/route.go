package peer

import (
	"encoding/binary"
	"math"

	"github.com/coppice-project/coppice/internal/core/limits"
	"github.com/coppice-project/coppice/internal/core/wire"
)

// routing makes reports meet. Each peer passes its news to the neighbour nearest the collector,
// which is simply the lowest-ranked peer in reach. The collector decides nothing: when it goes,
// distances to it count up to limits.Hops and the next in rank takes its place.
type routing struct {
	route wire.Route
	// parent is nil at the collector.
	parent *link
	// crew is the whole swarm, as counted along the routes.
	crew wire.Crew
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
		p.calmSince = p.now
	}
	if old := p.parent; old != nil && old != parent {
		p.learn(old.owed)
		for _, r := range old.unacknowledged {
			p.learn(r.report)
		}
	}
	p.route, p.parent = best, parent

	p.crew = wire.Crew{Peers: 1, Workers: p.workers}
	if p.leaving || (p.config.Server && p.workers == 0) {
		p.crew.Peers = 0
	}
	for _, l := range p.links {
		if p.onRoute(l) {
			p.crew.Peers += l.theirs.Crew.Peers
			p.crew.Workers += l.theirs.Crew.Workers
		}
	}
	if parent == nil {
		p.unpassed = 0
	} else {
		p.progressAt = max(p.progressAt, parent.heardAt-parent.theirs.Quiet)
	}
}

func (p *Peer) onRoute(l *link) bool { return l == p.parent || l.is(wire.Parent) }

// crewBesides is the crew without those who were counted through this link.
func (p *Peer) crewBesides(l *link) wire.Crew {
	if !p.onRoute(l) {
		return p.crew
	}
	return wire.Crew{Peers: p.crew.Peers - l.theirs.Crew.Peers, Workers: p.crew.Workers - l.theirs.Crew.Workers}
}
