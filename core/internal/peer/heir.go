package peer

import (
	"github.com/coppice-project/coppice/core/internal/limits"
	"github.com/coppice-project/coppice/core/internal/wire"
)

// A peer keeps one neighbour, its heir, told of the work that it holds. The heir takes that over
// as soon as the link fails. This is only a short cut: a round finds whatever heirs miss.

func (p *Peer) chooseHeir() {
	before := p.heir
	switch {
	case p.workers == 0 && !p.busy():
		if before != nil && !before.is(wire.Working) {
			p.heir = nil
		}
	case p.parent != nil && p.parent.is(wire.Working):
		// The parent is sent this peer's progress anyway.
		p.heir = p.parent
	case before == nil || !before.is(wire.Working):
		p.heir = p.anyLink(func(l *link) bool { return l.is(wire.Working) })
	}
	if p.heir != nil && p.heir != before {
		p.heir.holdings = 0
	}
}

func (p *Peer) addEstate(l *link, m *wire.Message) {
	if l != p.heir || l.holdings == p.holdings || p.ended() || !p.due(l.estateAt) {
		return
	}
	m.Estate = p.Held()
	for m.Estate.Splits() > limits.MessageSplits {
		m.Estate, _ = m.Estate.Take(m.Estate.Nodes() / 2)
	}
	m.Flags |= wire.NewEstate
	l.holdings, l.estateAt = p.holdings, p.now+brisk+airtime(m.Estate.Splits()*bytesPerSplit, p.upRate())
}

func (p *Peer) hearEstate(l *link, m *wire.Message, latest bool) {
	switch {
	case !l.theirs.Flags.Has(wire.Heir) || l.theirs.Round != p.round:
		l.estate = nil
	case m.Flags.Has(wire.NewEstate) && latest:
		l.estate = m.Estate.Below(m.Report, p.target())
	}
	if m.Flags.Has(wire.Inherited) && m.Round == p.round && l.holdings == p.holdings {
		p.dropWork()
	}
}

func (p *Peer) inherit(l *link) {
	p.publish(l.withheld)
	l.withheld = nil
	if l.estate != nil {
		p.acquire(l.estate)
		p.inheritances++
		l.estate, l.events = nil, l.events|wire.Inherited
	}
}
