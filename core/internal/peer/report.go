package peer

import (
	"slices"
	"time"

	"github.com/coppice-project/coppice/core/internal/limits"
	"github.com/coppice-project/coppice/core/internal/tree"
	"github.com/coppice-project/coppice/core/internal/wire"
)

// Work reports go to two members: the parent gets all news, and the heir this peer's own. In a
// small swarm the whole table also flows back from the collector, at a leisurely rate. In a large
// one only the collector's neighbours get it, and the rest forget what they have passed on.
// There a peer's own news is first withheld for a while.

// keptUpToDate reports whether the neighbour is sent everything that the table learns.
func (p *Peer) keptUpToDate(l *link) bool {
	return l == p.parent || (l.is(wire.Parent) && (p.smallSwarm() || l.is(wire.Keeper) || (p.parent == nil && p.collectorSettled()))) ||
		p.table.Done() || (p.leaving && l == p.heir)
}

// reportGap is how long news of the given size waits, so that it can contract.
func (p *Peer) reportGap(splits int) time.Duration {
	gap := p.beat() / 2
	switch {
	case p.leaving || p.ended():
		return 0
	case !p.busy() || p.newCodes >= reportCodes:
		gap = brisk
	}
	return max(gap, airtime(min(splits, p.table.Splits())*bytesPerSplit, p.upRate()))
}

func (p *Peer) syncGap(l *link) time.Duration {
	gap := p.reportGap(l.syncSplits)
	switch {
	case p.leaving || p.ended():
		return gap
	case l != p.parent:
		return max(p.beat(), airtime(min(l.syncSplits, p.table.Splits())*bytesPerSplit, p.downRate()))
	case !p.busy() || l != p.heir || l.told == nil || p.newCodes >= reportCodes:
		return gap
	}
	// This peer's own news goes at once, as the parent is its heir. The rest can ride with it.
	wait := p.beat()
	if p.patient {
		wait *= relayBeats
	}
	if l.owed == nil {
		wait += p.slack()
	}
	return max(gap, wait)
}

// hurried reports whether a link of a large swarm may send more now, because the end or a round
// may be waiting for it. One report is under way at a time, so a busy line slows it down.
func (p *Peer) hurried(l *link) bool {
	if p.smallSwarm() || (l.owed == nil && l.told == p.table) {
		return false
	}
	awaited := (l == p.parent && !p.busy()) ||
		(l.pulled && l == p.links[slices.IndexFunc(p.links, func(l *link) bool { return l.pulled })])
	return awaited && !l.awaitsReport() && p.due(l.owedAt+max(brisk, airtime(l.owedSplits*bytesPerSplit, fastRate)))
}

func (p *Peer) addReport(l *link, m *wire.Message) {
	if l == p.parent && p.routeOnTrial() {
		return
	}
	if bound := p.table.Bound(); l.is(wire.Parent) && bound > l.toldBound && (bound >= p.target() || p.due(l.owedAt+p.beat())) {
		l.owed, l.toldBound = l.owed.Merge(p.table.Root()), bound
	}
	synced, hurried := false, p.hurried(l)
	if !p.keptUpToDate(l) {
		l.told = nil
	} else if l.told != p.table && (hurried || p.due(l.syncedAt+p.syncGap(l))) {
		news := p.table.Minus(l.told)
		l.owed, l.told, l.syncedAt, l.syncSplits = l.owed.Merge(news), p.table, p.now, news.Splits()
		synced = true
	}
	hurried = hurried || (synced && l.owedSplits < p.reportSplits()/2) || (l.pulled && p.smallSwarm())
	if l.owed != nil && (hurried || p.due(l.owedAt+p.reportGap(l.owedSplits))) {
		m.Report, l.owed = l.owed.Portion(p.reportSplits(), limits.MessageSplits)
		l.owedAt, l.owedSplits = p.now, m.Report.Splits()
	}
	if l.owed != nil && m.Report != nil {
		p.due(p.now + brisk)
	}
	if l.pulled && l.owed == nil {
		m.Flags, l.pulled = m.Flags|wire.Pulled, false
	}
	if m.Report != nil && (l == p.parent || p.parent == nil) {
		p.newCodes = 0
	}
	if synced && l == p.parent {
		p.forgetPassedOn()
	}
}

// forgetPassedOn keeps memory constant in a large swarm. What has yet to reach the collector is
// still in the link's receipts or in custody, and returns to the table if the parent is lost.
func (p *Peer) forgetPassedOn() {
	if !p.smallSwarm() && !p.config.Server && p.route.Hops > 1 && p.table.Splits() > p.config.Sizes.LocalSplits {
		p.table = p.table.Forget(p.config.Sizes.LocalSplits/2, p.Held())
		p.parent.told = p.table
	}
}

func (p *Peer) hearReport(l *link, m *wire.Message) {
	if m.Report != nil {
		from := l.theirs.Flags
		if from.Has(wire.Parent | wire.Heir) {
			// It is searching what someone else has finished, and may never hear so otherwise.
			l.owed = l.owed.Merge(p.table.Overtaking(m.Report))
		}
		upToDate := l.told == p.table
		if p.learn(m.Report) && l != p.parent && from.Has(wire.Parent|wire.Heir) {
			p.progressAt, l.grewAt = p.now, p.now
		}
		if p.keptUpToDate(l) && upToDate {
			l.told = p.table
		} else if p.keptUpToDate(l) {
			l.told = l.told.Merge(m.Report)
		}
		l.estate = l.estate.Below(m.Report, p.target())
		p.interruptRedundant(m.Report)
	}
	if m.Flags.Has(wire.Pull) && !l.pulled {
		l.owed, l.pulled = l.owed.Merge(p.table.Minus(l.told)), true
		if p.keptUpToDate(l) {
			l.told = p.table
		}
	}
	if m.Flags.Has(wire.Pulled) {
		l.pulling = false
	}
}

// publish puts news that this peer answers for on its way to the collector.
func (p *Peer) publish(progress *tree.Table) {
	before := p.table
	if !p.learn(progress) {
		return
	}
	p.progressAt = p.now
	p.newCodes += progress.Splits()
	if l := p.heir; l != nil {
		if l.owed = l.owed.Merge(progress); l.told == before {
			l.told = p.table
		}
	}
}
