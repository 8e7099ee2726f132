package peer

import (
	"slices"
	"time"

	"github.com/coppice-project/coppice/core/internal/limits"
	"github.com/coppice-project/coppice/core/internal/tree"
)

// custody keeps what the parent has acknowledged until the collector has it, since a relay may
// leave with reports in hand. Each header says how far behind its sender's news may be, so no
// acknowledgement has to travel back along the route.
type custody struct {
	entrusted []entrusted
	// deliveredAt is a time by which all that this peer knew has reached the collector.
	deliveredAt time.Duration
}

// entrusted is a report that the parent acknowledged at a time. With it the parent had all that
// this peer knew at knownAt.
type entrusted struct {
	report      *tree.Table
	at, knownAt time.Duration
}

func (p *Peer) entrust(r receipt) {
	if p.smallSwarm() {
		// Nobody forgets, and a new parent is sent the whole table.
		r.report = nil
	}
	if n := len(p.entrusted); n >= limits.Unacknowledged {
		r.report, r.knownAt = r.report.Merge(p.entrusted[n-1].report), max(r.knownAt, p.entrusted[n-1].knownAt)
		p.entrusted = p.entrusted[:n-1]
	}
	if r.report.Splits() > limits.MessageSplits {
		r.report = nil
	}
	p.entrusted = append(p.entrusted, entrusted{r.report, p.now, r.knownAt})
}

// release lets go of what has reached the collector.
func (p *Peer) release() {
	l := p.parent
	if l == nil {
		p.deliveredAt = p.now
		return
	}
	safe := 0
	for _, e := range p.entrusted {
		if p.route.Hops > 1 && e.at > l.heardAt-l.theirs.Lag-l.roundTrip {
			break
		}
		p.deliveredAt, safe = max(p.deliveredAt, e.knownAt), safe+1
	}
	p.entrusted = slices.Delete(p.entrusted, 0, safe)
	if len(p.entrusted) == 0 && l.told == p.table && l.owed == nil && !l.awaitsReport() {
		p.deliveredAt = p.now
	}
}

// takeBack returns all that a former parent has not been sent, or may not have passed on.
func (p *Peer) takeBack(former *link) *tree.Table {
	undelivered := p.table.Minus(former.told).Merge(former.owed)
	for _, r := range former.unacknowledged {
		undelivered = undelivered.Merge(r.report)
	}
	for _, e := range p.entrusted {
		undelivered = undelivered.Merge(e.report)
	}
	p.entrusted = nil
	return undelivered
}
