package peer

import (
	"slices"
	"time"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/core/internal/tree"
	"github.com/coppice-project/coppice/core/internal/wire"
)

// delivery numbers a link's messages and finds out which were lost. A lost message is not sent
// again as it was: its parts become due again, and travel with whatever is newer.
type delivery struct {
	life           uint16
	sent           uint32
	sentAt         time.Duration
	ack, missing   uint32
	unacknowledged []receipt

	roundTrip time.Duration
	// timeouts counts the receipts in a row that fell overdue. Each doubles the next wait.
	timeouts int
	measured bool
	// timed is an urgent message whose acknowledgement will measure the round trip.
	timed   uint32
	timedAt time.Duration
	// ackDue says that the neighbour waits for an acknowledgement.
	ackDue bool
}

// receipt is what one message carried.
type receipt struct {
	seq               uint32
	overdue           time.Duration
	report, repayment *tree.Table
	// knownAt, if not never, is a time of which the report completes the news.
	knownAt                time.Duration
	gift                   uint32
	events                 wire.Flags
	solution, stop, ladder bool
}

const mostBackOff = 4

// record notes the arrival of a message.
func (d *delivery) record(seq uint32) {
	switch {
	case seq < d.ack:
		d.missing &^= 1 << (d.ack - 1 - seq)
	case seq > d.ack:
		gap := seq - d.ack
		d.missing = d.missing<<gap | (1<<(gap-1) - 1)
		d.ack = seq
	}
}

// acknowledged settles the receipts that a header speaks of.
func (p *Peer) acknowledged(l *link, h *wire.Header) {
	if h.Ack == 0 || h.Ack > l.sent {
		return
	}
	l.proven = true
	if l.timed != 0 && h.Ack >= l.timed && !h.Received(l.timed) {
		l.timed = 0
	} else if l.timed != 0 && h.Ack >= l.timed {
		// An answer held up by a freeze at either end must not slow every later time-out.
		sample := min(p.now-l.timedAt, 4*l.roundTrip+shortestBeat)
		if l.measured {
			sample = (3*l.roundTrip + sample) / 4
		}
		l.roundTrip, l.measured, l.timed = sample, true, 0
	}
	for len(l.unacknowledged) > 0 && l.unacknowledged[0].seq <= h.Ack {
		r := l.takeReceipt()
		if !h.Received(r.seq) {
			p.resend(l, r)
			continue
		}
		if r.report != nil && l == p.parent {
			p.entrust(r)
		}
		if l.timeouts = 0; r.gift == l.giftsGiven {
			l.gift, l.giftDue = nil, false
		}
	}
}

func (d *delivery) awaitsReport() bool {
	return slices.ContainsFunc(d.unacknowledged, func(r receipt) bool { return r.report != nil })
}

func (d *delivery) takeReceipt() receipt {
	r := d.unacknowledged[0]
	d.unacknowledged[0] = receipt{}
	d.unacknowledged = d.unacknowledged[1:]
	return r
}

func (p *Peer) resendOverdue(l *link) {
	waiting := l.unacknowledged[:0]
	for _, r := range l.unacknowledged {
		if p.due(r.overdue) {
			p.resend(l, r)
			l.timeouts = min(l.timeouts+1, mostBackOff)
		} else {
			waiting = append(waiting, r)
		}
	}
	clear(l.unacknowledged[len(waiting):])
	l.unacknowledged = waiting
}

func (p *Peer) resend(l *link, r receipt) {
	// The donor may have gone, and the end cannot wait to find out.
	p.publish(r.repayment)
	l.owed = l.owed.Merge(r.report)
	l.events |= r.events & wire.Inherited
	l.giftDue = l.giftDue || (l.gift != nil && r.gift == l.giftsGiven)
	l.toldStop = l.toldStop && !r.stop
	if r.events.Has(wire.NewEstate) {
		l.holdings = 0
	}
	if r.ladder {
		l.toldLadder = 0
	}
	if r.solution {
		l.limit = core.Infinite
		if l.theirs.Seq > 0 {
			l.limit = l.theirs.Limit
		}
	}
}

// answerTime is how long an urgent message may go unanswered.
func (d *delivery) answerTime() time.Duration { return 2*d.roundTrip + 5*brisk }

// transmit numbers a message, sends it and keeps a receipt.
func (p *Peer) transmit(l *link, m *wire.Message) {
	l.sent++
	m.Life, m.Seq, m.Ack, m.Missing = l.life, l.sent, l.ack, l.missing
	data := m.Encode()
	p.out.Messages = append(p.out.Messages, Envelope{To: l.id, Data: data})
	l.ours, l.sentAt, l.events, l.ackDue = m.Header, p.now, 0, false

	wait := l.answerTime()<<l.timeouts + airtime(len(data), slowestLink)
	if !m.Flags.Has(wire.Urgent) {
		wait += 2 * p.heartbeat(l, l.theirs.Pace)
	} else if l.timed == 0 {
		l.timed, l.timedAt = l.sent, p.now
	}
	r := receipt{report: m.Report, repayment: m.Repayment, gift: m.GiftNumber, events: m.Flags & (wire.NewEstate | wire.Inherited), solution: m.Solution != nil, stop: m.Stop != "", ladder: m.Ladder != nil}
	if r == (receipt{}) {
		return
	}
	r.seq, r.overdue, r.knownAt = l.sent, p.now+wait, never
	if l.owed == nil && l.told == p.table {
		r.knownAt = p.now
	} else if l.owed == nil {
		r.knownAt = l.syncedAt
	}
	l.unacknowledged = append(l.unacknowledged, r)
	p.due(r.overdue)
}
