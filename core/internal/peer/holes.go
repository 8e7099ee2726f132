package peer

import (
	"slices"
	"time"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/core/internal/tree"
	"github.com/coppice-project/coppice/core/internal/wire"
)

// holes finds lost work without a round, which stops everyone and has to wait until nobody at all
// makes progress. When most of a large swarm is idle, any work that is held is soon stolen and
// searched. So what stays unchanged in the collector's table is lost, and it hands that out.
type holes struct {
	// watchedTable is the table at watchedAt, since when the swarm has been idle.
	watchedTable *tree.Table
	watchedAt    time.Duration
	// crowded says that the table is near its limit, here or nearer the collector.
	crowded              bool
	crowdedAt, trimmedAt time.Duration
	// proofSplits is the size of the table when the current rung began, which it cannot shrink.
	proofSplits int
}

func (p *Peer) reissueHoles() {
	if p.parent != nil || (p.smallSwarm() && !p.crowded) || p.patient || !p.swarmIdle() || !p.collectorSettled() {
		p.watchedTable = nil
		return
	}
	if p.watchedTable != nil {
		if !p.due(p.watchedAt + max(staleBeats*p.beat(), staleNodes*p.pace)) {
			return
		}
		if !p.busy() {
			p.acquire(p.table.Unchanged(p.watchedTable, p.target()))
		}
	}
	p.watchedTable, p.watchedAt = p.table, p.now
}

// swarmIdle takes the neighbours as a sample: most want work, and none has news queued.
func (p *Peer) swarmIdle() bool {
	return p.mostlyHungry() && !slices.ContainsFunc(p.links, func(l *link) bool {
		return l.is(wire.Hungry) && l.theirs.Lag > staleBeats*p.beat() && p.now < l.grewAt+p.beat()
	})
}

func (p *Peer) mostlyHungry() bool {
	working, hungry := 0, 0
	for _, l := range p.links {
		if l.is(wire.Working) {
			working++
		}
		if l.is(wire.Hungry) {
			hungry++
		}
	}
	return 2*hungry > working
}

// watchCrowding acts before the table has to forget. A table has a path for each busy worker, so
// while it is crowded idle peers get no work and selection is depth first. The swarm then runs at
// the size that the table can hold.
func (p *Peer) watchCrowding() {
	room := p.config.Sizes.TableSplits - p.proofSplits
	p.crowded = p.table.Splits()-p.proofSplits > room*3/4 || p.now < p.trimmedAt+trimmedBeats*p.beat()
	if p.parent != nil {
		p.crowded = p.parent.is(wire.Crowded)
	}
	if p.crowded {
		p.crowdedAt = p.now
	}
}

// trim keeps the table within its limit. A rung's detail goes before any completed code does.
func (p *Peer) trim() {
	most := p.config.Sizes.TableSplits
	if p.table.Splits() <= most {
		return
	}
	p.crowdedAt, p.trimmedAt = p.now, p.now
	if p.target() != core.Infinite {
		if proof := p.table.Proof(); proof.Splits() <= most {
			p.table = proof.Merge(p.table.Forget((most-proof.Splits())/2, nil))
			return
		}
	}
	p.table = p.table.Forget(most*5/8, p.Held())
}
