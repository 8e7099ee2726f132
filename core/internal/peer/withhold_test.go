package peer_test

import (
	"slices"
	"testing"
	"time"

	"github.com/coppice-project/coppice/core/internal/tree"
	"github.com/coppice-project/coppice/core/internal/wire"
)

// largeSwarm is a server and working peers, all linked. Twenty of them have turns of six beats.
func largeSwarm(t *testing.T, peers int) *swarm {
	s := newProofSwarm(t, 18, large)
	s.sizes.SmallSwarm = peers / 5
	s.add(0)
	for range peers {
		s.addWith(s.instance, 1, s.nodes...)
	}
	return s
}

// awaitWithheld waits for the author's heir to be sent news that the server lacks, and returns it.
func (s *swarm) awaitWithheld(author *node) (news *tree.Table) {
	s.t.Helper()
	s.awaitAllWorking()
	s.tap = func(from, _ *node, m *wire.Message) bool {
		if from == author && m.Withheld.Minus(s.nodes[0].Table()).Splits() > 0 {
			news = m.Withheld
		}
		return true
	}
	s.await("withheld news", func() bool { return news != nil })
	s.tap = nil
	return news
}

func (s *swarm) stallAll() {
	for _, n := range s.nodes {
		n.stalled = true
	}
}

func (s *swarm) wantAtServer(news *tree.Table, within time.Duration) {
	s.t.Helper()
	if server := s.nodes[0]; !s.runUntil(within, func() bool { return news.Minus(server.Table()) == nil }) {
		s.t.Fatalf("after %v the server lacks %d splits of %d", within, news.Minus(server.Table()).Splits(), news.Splits())
	}
}

func TestALargeSwarmReportsInTurnsThatAreOutOfStep(t *testing.T) {
	const peers, span = 20, 12
	s := largeSwarm(t, peers)
	s.awaitAllWorking()
	reports := 0
	s.tap = func(_, to *node, m *wire.Message) bool {
		if to == s.nodes[0] && m.Report != nil {
			reports++
		}
		return true
	}
	if s.run(span * time.Second); s.allEnded() || reports < peers || reports > peers*span/3 {
		t.Fatalf("%d peers sent the server %d reports in %d beats", peers, reports, span)
	}
}

func TestWithheldNewsOutlivesItsAuthor(t *testing.T) {
	s := largeSwarm(t, 20)
	news := s.awaitWithheld(s.nodes[3])
	s.nodes[3].crashed = true
	s.stallAll()
	s.wantAtServer(news, 10*time.Second)
}

func TestACollectorThatHearsNothingCallsForWhatIsWithheld(t *testing.T) {
	s := largeSwarm(t, 20)
	s.awaitAllWorking()
	server, author := s.nodes[0], slices.MaxFunc(s.nodes, func(a, b *node) int { return a.Held().Nodes() - b.Held().Nodes() })
	s.stallAll()
	author.stalled = false
	for range 12 {
		before := server.Table()
		if !s.runUntil(2500*time.Millisecond, func() bool { return server.Table() != before }) {
			t.Fatalf("at %v the server has heard nothing for nearly as long as a round waits; the author holds %d nodes", s.now, author.Held().Nodes())
		}
		s.run(time.Second)
	}
}

func TestWithheldNewsIsStoredAndHandedOver(t *testing.T) {
	s := largeSwarm(t, 20)
	author := s.nodes[3]
	news := s.awaitWithheld(author)
	restored := s.add(0)
	if err := restored.Restore(author.Snapshot()); err != nil || news.Minus(restored.Table()) != nil {
		t.Fatalf("the snapshot lacks withheld news (%v)", err)
	}
	author.stalled = true
	s.after(0, author, author.Leave)
	s.wantAtServer(news, 100*time.Millisecond)
}

func TestAThiefRepaysItsDonor(t *testing.T) {
	s, sequential := sizedProofSwarm(t, 8, large)
	repaid := 0
	gifts := map[[2]*node][]*tree.Work{}
	s.tap = func(from, to *node, m *wire.Message) bool {
		if m.Gift != nil {
			gifts[[2]*node{from, to}] = append(gifts[[2]*node{from, to}], m.Gift)
		}
		if slices.ContainsFunc(gifts[[2]*node{to, from}], func(gift *tree.Work) bool { return gift.Without(m.Repayment) == nil }) {
			repaid++
		}
		return true
	}
	if nodes := s.wantCutoff(); nodes > sequential*101/100 || repaid < 10 {
		t.Fatalf("%d nodes, and %d alone, with %d repayments", nodes, sequential, repaid)
	}
}

func TestALostRepaymentIsPublished(t *testing.T) {
	s := largeSwarm(t, 20)
	var lost *tree.Table
	s.tap = func(_, _ *node, m *wire.Message) bool {
		lost = lost.Merge(m.Repayment)
		return m.Repayment == nil
	}
	s.await("a repayment", func() bool { return lost != nil })
	s.stallAll()
	s.wantAtServer(lost, 5*time.Second)
}

func TestNoTableIsTakenWithoutItsIncumbent(t *testing.T) {
	for name, fill := range map[string]func(*wire.Message){
		"withheld":  func(m *wire.Message) { m.Withheld = tree.Completed() },
		"repayment": func(m *wire.Message) { m.Repayment = tree.Completed() },
	} {
		t.Run(name, func(t *testing.T) {
			s := largeSwarm(t, 2)
			s.awaitAllWorking()
			var m *wire.Message
			s.tap = func(from, to *node, sent *wire.Message) bool {
				if from == s.nodes[1] && to == s.nodes[2] {
					m = &wire.Message{Header: sent.Header}
				}
				return m == nil
			}
			s.await("a message to the heir", func() bool { return m != nil && m.Flags.Has(wire.Heir) })
			m.Limit--
			fill(m)
			if err := s.nodes[2].Receive(s.now, s.nodes[1].id, m.Encode()); err != nil {
				t.Fatal(err)
			}
			s.nodes[2].LinkDown(s.now, s.nodes[1].id)
			s.stallAll()
			if s.run(5 * time.Second); s.nodes[2].Table().Done() {
				t.Fatal("it was believed")
			}
		})
	}
}
