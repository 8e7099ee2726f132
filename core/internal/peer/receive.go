package peer

import (
	"encoding/binary"
	"errors"
	"time"

	"github.com/coppice-project/coppice/core/internal/member"
	"github.com/coppice-project/coppice/core/internal/wire"
	"github.com/coppice-project/coppice/internal/codec"
)

var errOtherJob = errors.New("the peer is working on another job")

// Receive takes a message from a link. A bad one is dropped and counted, and its error returned
// for the log. A neighbour of another version or job also loses its link.
func (p *Peer) Receive(now time.Duration, from member.ID, data []byte) error {
	p.advance(now)
	l := p.linkTo(from)
	if l == nil {
		return nil
	}
	m, err := wire.Decode(data, p.info.Variables)
	if err == nil && m.Job != p.jobTag() {
		err = errOtherJob
	}
	if err == nil && m.Solution != nil {
		err = p.consider(m.Solution)
	}
	if err != nil {
		p.dropped++
		if version := (*codec.VersionError)(nil); errors.As(err, &version) || errors.Is(err, errOtherJob) {
			p.closeLink(l)
		}
		return err
	}
	p.hear(l, m)
	return nil
}

func (p *Peer) jobTag() uint32 { return binary.BigEndian.Uint32(p.hash[:]) }

func (p *Peer) hear(l *link, m *wire.Message) {
	if l.theirs.Seq > 0 && m.Life != l.theirs.Life {
		if int16(m.Life-l.theirs.Life) < 0 {
			return
		}
		p.reclaim(l)
		l.exchange, l.ack, l.missing = newExchange(), 0, 0
	}
	l.ackDue = l.ackDue || m.Flags.Has(wire.Urgent)
	latest := m.Seq > l.theirs.Seq
	if latest {
		p.hearHeader(l, &m.Header)
	}
	p.hearEstimate(m.Estimate)
	p.hearLadder(m.Ladder)
	p.hearMembers(l, m.Members)
	if m.Stop != "" {
		p.Stop(m.Stop)
		l.toldStop = true
	}

	// The sender pruned with a solution that we lack. Left unacknowledged, this comes again.
	if m.Limit < p.limit && (m.Report != nil || m.Gift != nil || m.Estate != nil || m.Withheld != nil || m.Repayment != nil) {
		return
	}
	l.record(m.Seq)
	if m.Epoch != p.epoch {
		return
	}
	p.hearReport(l, m)
	p.hearRepayment(m)
	p.hearWork(l, m)
	p.hearEstate(l, m, latest)
	if latest {
		l.hearWithheld(m)
	}
}

func (p *Peer) hearHeader(l *link, h *wire.Header) {
	before, wasUsable := l.theirs, l.usable()
	p.acknowledged(l, h)
	l.theirs, l.limit = *h, min(l.limit, h.Limit)
	if !l.proven {
		// It may not hear us. Nothing that it says of the swarm counts until it shows that it does.
		return
	}
	l.heardAt, l.unanswered, l.suspect = p.now, 0, false
	if !wasUsable {
		p.rejoin(h)
	}
	if h.Epoch == p.epoch && h.Round.After(p.round) {
		p.enterRound(h.Round)
	}
	p.hearPace(h.Pace)
	p.countEffort(l, &before)
}
