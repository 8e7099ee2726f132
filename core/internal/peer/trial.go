package peer

import (
	"time"

	"github.com/coppice-project/coppice/core/internal/wire"
)

// trial keeps reports off routes that lead nowhere. When a collector goes, a large swarm tries one
// stale route after another. Each new parent would be sent all that is undelivered and keep it in
// custody, until every peer held everyone's reports and no line had room for a heartbeat.
type trial struct {
	// routeAt is when the route last changed, and acceptedAt when a parent last passed its trial.
	routeAt, acceptedAt time.Duration
	accepted            bool
}

// tryRoute is told the route that is about to be taken. A new parent is accepted once the route has
// stood still for a moment, if the collector has been heard since the last parent was accepted.
func (p *Peer) tryRoute(route wire.Route, parent *link) {
	if route != p.route || parent != p.parent {
		p.routeAt, p.accepted = p.now, p.accepted && parent == p.parent
	}
	if parent != nil && !p.accepted && p.collectorHeardAt(parent) > p.acceptedAt && p.due(p.routeAt+p.beat()/4+parent.roundTrip) {
		p.accepted, p.acceptedAt = true, p.now
	}
}

// collectorHeardAt is when the collector sent the latest that has come through this parent.
func (p *Peer) collectorHeardAt(parent *link) time.Duration {
	if parent == nil {
		return p.now
	}
	return parent.heardAt - parent.theirs.Silence - parent.roundTrip
}

func (p *Peer) routeOnTrial() bool { return !p.accepted && !p.smallSwarm() && !p.leaving && !p.ended() }
