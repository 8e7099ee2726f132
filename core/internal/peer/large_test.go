package peer_test

import (
	"encoding/binary"
	"testing"
	"time"

	"github.com/coppice-project/coppice/core/internal/limits"
	"github.com/coppice-project/coppice/core/internal/peer"
	"github.com/coppice-project/coppice/core/internal/tree"
	"github.com/coppice-project/coppice/core/internal/wire"
)

// large makes a swarm of any size behave as a large one, whose relays forget at once.
var large = peer.Sizes{LocalSplits: 2, TableSplits: limits.TableSplits}

// addRelay starts a peer that has no workers and is no server.
func (s *swarm) addRelay(neighbours ...*node) *node {
	n := s.add(1, neighbours...)
	s.after(0, n, func() { n.SetWorkers(0) })
	return n
}

func TestAReportOutlivesTheRelayThatAcknowledgedIt(t *testing.T) {
	s := newProofSwarm(t, 15, large)
	server := s.add(0)
	first := s.addRelay(server)
	second := s.addRelay(first)
	s.run(time.Second)
	worker := s.add(1, second)
	s.tap = func(from, _ *node, m *wire.Message) bool { return from != first || m.Report == nil }
	s.run(10 * time.Second)
	worker.stalled = true
	s.run(10 * time.Second)
	if server.Table() != nil || second.Table().Splits() >= worker.Table().Splits() {
		t.Fatal("the scenario needs reports that only the first relay holds")
	}
	first.crashed = true
	s.link(second, server)
	if s.run(10 * time.Second); worker.Table().Minus(server.Table()) != nil {
		t.Fatalf("the server has %d splits of %d", server.Table().Splits(), worker.Table().Splits())
	}
}

func TestLagStaysShortAlongARoute(t *testing.T) {
	s := newProofSwarm(t, 15, large)
	s.stepCost = 100 * time.Millisecond
	last := s.add(0)
	for range 4 {
		last = s.addWith(s.instance, 1, last)
	}
	var longest time.Duration
	s.tap = func(_, _ *node, m *wire.Message) bool {
		longest = max(longest, m.Lag)
		return true
	}
	if s.run(time.Minute); s.allEnded() || longest < time.Second || longest > 30*time.Second {
		t.Fatalf("the longest lag was %v", longest)
	}
}

func TestStaleHolesAreHandedOutWithoutARound(t *testing.T) {
	s, _ := sizedProofSwarm(t, 5, large)
	s.awaitAllWorking()
	rounds := s.nodes[0].Status().Round
	s.nodes[3].stalled = true
	if s.wantCutoff(); s.nodes[0].Status().Round != rounds {
		t.Fatalf("it took %d more rounds", s.nodes[0].Status().Round-rounds)
	}
}

func TestACrowdedTableSaysSoAndCostsLittle(t *testing.T) {
	const room = 40
	s, sequential := sizedProofSwarm(t, 8, peer.Sizes{SmallSwarm: limits.SmallSwarm, LocalSplits: limits.LocalSplits, TableSplits: room})
	s.await("every peer to know that the table is crowded", func() bool { return s.nodes[0].Status().Crowded && s.nodes[8].Status().Crowded })
	if nodes := s.wantCutoff(); nodes > sequential*3/2 || s.nodes[0].Status().Crowded {
		t.Fatalf("%d nodes, and %d alone", nodes, sequential)
	}
}

// moveWorker has a worker report through one relay, and then stall and lose that relay for another.
func moveWorker(t *testing.T) (s *swarm, worker, relay *node) {
	s = newProofSwarm(t, 15, peer.Sizes{LocalSplits: limits.LocalSplits, TableSplits: limits.TableSplits})
	server := s.add(0)
	first, relay := s.addRelay(server), s.addRelay(server)
	s.run(time.Second)
	worker = s.add(1, first)
	s.run(10 * time.Second)
	worker.stalled = true
	s.run(10 * time.Second)
	s.link(worker, relay)
	s.run(time.Second)
	if first.crashed = true; worker.Table().Splits() == 0 || worker.Table().Minus(server.Table()) != nil {
		t.Fatal("the scenario needs a table that has reached the server")
	}
	return s, worker, relay
}

func TestOnlyANewCollectorIsSentWhatWasDelivered(t *testing.T) {
	s, worker, relay := moveWorker(t)
	var resent *tree.Table
	adopted := false
	s.tap = func(from, to *node, m *wire.Message) bool {
		if from == worker && to == relay {
			resent, adopted = resent.Merge(m.Report), m.Flags.Has(wire.Parent)
		}
		return true
	}
	if s.run(20 * time.Second); !adopted || resent != nil {
		t.Fatalf("adopted: %v; %d splits were sent again", adopted, resent.Splits())
	}
	s.nodes[0].crashed = true
	s.add(0, relay)
	if s.run(20 * time.Second); worker.Table().Minus(resent) != nil {
		t.Fatalf("%d splits of %d were sent again", resent.Splits(), worker.Table().Splits())
	}
}

func TestACopyOfTheTableIsNotPassedOnAfterAMomentWithAnotherCollector(t *testing.T) {
	s := newProofSwarm(t, 15, large)
	server := s.add(0)
	worker := s.add(1, server)
	s.run(time.Second)
	mover, standIn := s.addRelay(), s.addRelay()
	if rank := func(n *node) uint32 { return binary.BigEndian.Uint32(n.id[:]) << 1 }; rank(mover) < rank(standIn) {
		mover, standIn = standIn, mover
	}
	mover.stalled, standIn.stalled = true, true
	s.link(mover, server)
	s.link(mover, standIn)
	s.run(20 * time.Second)
	worker.stalled = true
	s.run(10 * time.Second)
	copied := mover.Table().Splits()

	passedOn, adopted := 0, false
	s.tap = func(from, to *node, m *wire.Message) bool {
		if from == mover && to == worker {
			passedOn, adopted = passedOn+m.Report.Splits(), m.Flags.Has(wire.Parent)
		}
		return true
	}
	unlink(mover, server)
	s.after(0, mover, func() { mover.LinkDown(s.now, server.id) })
	s.run(time.Second)
	s.link(mover, worker)
	if s.run(20 * time.Second); !adopted || copied < 10 || passedOn > copied/2 {
		t.Fatalf("adopted: %v; it passed on %d splits of a copy of %d", adopted, passedOn, copied)
	}
}

func TestReportsWaitForARouteThatLeadsSomewhere(t *testing.T) {
	s := newProofSwarm(t, 15, large)
	server := s.add(0)
	gate := s.addRelay(server)
	relays := []*node{s.addRelay(gate), s.addRelay(gate), s.addRelay(gate)}
	s.run(time.Second)
	worker := s.add(1, relays...)
	s.run(10 * time.Second)

	// The gate goes on offering a route, along which nothing more is heard of the server.
	deaf := true
	var parent *node
	reported := map[*node]bool{}
	s.tap = func(from, to *node, m *wire.Message) bool {
		if from == worker && m.Flags.Has(wire.Parent) {
			parent, reported[to] = to, reported[to] || m.Report != nil
		}
		if from != gate || to == server || !deaf {
			return true
		}
		m.Silence += s.now - 11*time.Second
		s.after(s.delay, to, func() { _ = to.Receive(s.now, gate.id, m.Encode()) })
		return false
	}
	loseParent := func() {
		gone := parent
		gone.crashed = true
		s.after(0, worker, func() { worker.LinkDown(s.now, gone.id) })
		s.run(5 * time.Second)
	}
	s.run(2 * time.Second)
	if loseParent(); !reported[parent] {
		t.Fatal("the first new parent was sent nothing")
	}
	if loseParent(); reported[parent] || parent.crashed {
		t.Fatal("the second was sent reports, though the collector had been silent since the first")
	}
	deaf = false
	if s.run(5 * time.Second); !reported[parent] {
		t.Fatal("nothing was sent once the collector was heard")
	}
}
