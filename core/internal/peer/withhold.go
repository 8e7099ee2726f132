package peer

import (
	"time"

	"github.com/coppice-project/coppice/core/internal/limits"
	"github.com/coppice-project/coppice/core/internal/tree"
	"github.com/coppice-project/coppice/core/internal/wire"
)

// withholding spares the collector of a large swarm, whose line could not carry every peer's path
// in every beat. A peer keeps its own news, with a copy at its heir, and publishes it in its turn.
// Most of it has contracted away by then.
type withholding struct {
	withheld *tree.Table
	// withheldAt is when the oldest of it came, and turnAt when it is next published in any case.
	withheldAt, turnAt time.Duration
	// patient says that the collector is not waiting for news.
	patient bool
	// contentAt is the collector's last progress while most of its neighbours had work.
	contentAt time.Duration
}

// withhold books what this peer's workers, or its thieves, have found out.
func (p *Peer) withhold(news *tree.Table) {
	if p.withheld == nil {
		p.withheldAt = p.now
	}
	if p.withheld = p.withheld.Merge(news); !p.withholds() || p.withheld.Splits() > limits.WithheldSplits {
		p.publishWithheld()
	}
}

func (p *Peer) withholds() bool {
	return !p.smallSwarm() && p.parent != nil && p.workers > 0 && !p.ended()
}

func (p *Peer) publishWithheld() {
	p.publish(p.withheld)
	p.withheld = nil
}

func (p *Peer) watchWithheld() {
	wasPatient := p.patient
	if p.patient = p.collectorPatient(); p.patient && !wasPatient {
		// In step, peers would leave the collector in silence between their turns.
		p.turnAt = p.now + time.Duration(p.random.Int64N(int64(p.turn())))
	}
	switch {
	case p.withheld == nil:
	case !p.withholds() || (!p.patient && p.due(p.withheldAt+p.shortTurn())):
		p.publishWithheld()
	case p.patient && p.due(p.turnAt):
		p.publishWithheld()
		p.turnAt = p.now + p.turn()
	}
}

// collectorPatient turns false soon enough that withheld news starts no round and counts as no hole.
func (p *Peer) collectorPatient() bool {
	if p.parent != nil {
		return p.parent.is(wire.Patient)
	}
	if !p.mostlyHungry() {
		p.contentAt = p.progressAt
	}
	return !p.smallSwarm() && p.collectorSettled() && !p.due(p.contentAt+p.beat())
}

// addWithheld needs no receipt, as a lost copy is soon replaced. It always goes with an estate,
// which leaves out what it has completed.
func (p *Peer) addWithheld(l *link, m *wire.Message) {
	if l != p.heir || p.withheld == nil {
		return
	}
	gap := max(p.beat()/2, airtime(p.withheld.Splits()*bytesPerSplit, p.upRate()))
	if m.Flags.Has(wire.NewEstate) || (p.withheld != l.mirrored && p.due(l.mirroredAt+gap)) {
		m.Withheld, l.mirrored, l.mirroredAt = p.withheld, p.withheld, p.now
	}
}

func (l *link) hearWithheld(m *wire.Message) {
	if m.Withheld != nil || !m.Flags.Has(wire.Heir) {
		l.withheld = m.Withheld
	}
}
