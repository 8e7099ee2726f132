package peer

import (
	"github.com/coppice-project/coppice/core/internal/limits"
	"github.com/coppice-project/coppice/core/internal/wire"
)

// send sends one message on a link if anything is due.
func (p *Peer) send(l *link) {
	m := wire.Message{Header: p.header(l)}
	due := l.events != 0 || l.ackDue
	if l.usable() {
		due = (len(l.unacknowledged) < limits.Unacknowledged && p.addParts(l, &m)) || due
		due = due || p.due(l.sentAt+p.heartbeat(l, p.pace)+p.slack()) || (p.headerIsNews(l, &m.Header) && p.due(l.sentAt+brisk))
	}
	if !due {
		return
	}
	if l == p.parent {
		l.passed, p.unpassed = l.passed.Plus(p.unpassed), wire.Effort{}
	}
	m.Passed = l.passed
	if p.onRoute(l) && p.estimate.At > l.toldEstimate {
		m.Estimate, l.toldEstimate = p.estimate, p.estimate.At
	}
	if p.onRoute(l) && p.ladder.Serial > l.toldLadder && len(l.unacknowledged) < limits.Unacknowledged {
		m.Ladder, l.toldLadder = &p.ladder, p.ladder.Serial
	}
	p.transmit(l, &m)
	p.due(p.now + p.heartbeat(l, p.pace) + p.slack())
}

func (p *Peer) header(l *link) wire.Header {
	return wire.Header{
		Job: p.jobTag(), Epoch: p.epoch, Round: p.round, Limit: p.limit,
		Flags: l.events | wire.Working.If(p.workers > 0) | wire.Spare.If(p.spare) | wire.Hungry.If(p.hungry) |
			wire.Parent.If(l == p.parent) | wire.Heir.If(l == p.heir) | wire.Keeper.If(p.config.Server) |
			wire.Pilot.If(l == p.pilot) | wire.Crowded.If(p.crowded) | wire.Patient.If(p.patient),
		Quiet: p.now - p.progressAt, Pace: p.pace, Lag: p.now - p.deliveredAt, Silence: p.now - p.collectorHeardAt(p.parent),
		Route: p.advertisedRoute(), Crew: p.crewFor(l), Effort: p.effort(),
	}
}

// headerIsNews reports whether the neighbour would act on a change that it has not been told of.
func (p *Peer) headerIsNews(l *link, h *wire.Header) bool {
	changed, raised := h.Flags^l.ours.Flags, h.Flags&^l.ours.Flags
	return h.Round != l.ours.Round || h.Route != l.ours.Route || h.Epoch != l.ours.Epoch ||
		changed.Has(wire.Working|wire.Parent|wire.Heir|wire.Pilot) ||
		(changed.Has(wire.Crowded|wire.Patient) && l.is(wire.Parent)) ||
		// The collector takes its neighbours as a sample of the swarm.
		(changed.Has(wire.Hungry) && l == p.parent && p.route.Hops == 1 && !p.smallSwarm()) ||
		(raised.Has(wire.Spare) && l.theirs.Flags.Has(wire.Hungry)) ||
		(raised.Has(wire.Hungry) && p.asked == nil && l.theirs.Flags.Has(wire.Working))
}

// addParts fills in the parts that are due, and reports whether there were any.
func (p *Peer) addParts(l *link, m *wire.Message) bool {
	if p.solution != nil && p.limit < l.limit {
		m.Solution, l.limit = p.solution, p.limit
	}
	if l.giftDue {
		m.Gift, m.GiftNumber, l.giftDue = l.gift, l.giftsGiven, false
		m.Faults = p.faults
	}
	m.Repayment, l.repayment = l.repayment, nil
	if p.stopReason != "" && !l.toldStop {
		m.Stop, l.toldStop = p.stopReason, true
	}
	if p.hasRoom(m) {
		p.addEstate(l, m)
		p.addWithheld(l, m)
	}
	if p.hasRoom(m) {
		p.addReport(l, m)
	}
	if l.membersDue {
		m.Members, l.membersDue = p.memberSample(l), false
	}
	awaited := m.Solution != nil || m.Gift != nil || m.Repayment != nil || m.Stop != "" || m.Flags.Has(wire.NewEstate)
	// With no work of its own a peer sends little, and would notice a loss only a beat later.
	if awaited || (m.Report != nil && (p.ended() || !p.busy())) {
		m.Flags |= wire.Urgent
	}
	return awaited || m.Report != nil || m.Withheld != nil || m.Members != nil || m.Flags.Has(wire.Pulled)
}

// hasRoom keeps a message under its size limit by allowing it one large trie.
func (p *Peer) hasRoom(m *wire.Message) bool {
	return m.Gift.Splits()+m.Estate.Splits() < limits.MessageSplits/8 || p.due(p.now+brisk)
}
