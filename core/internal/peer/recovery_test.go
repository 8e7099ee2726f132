package peer_test

import (
	"slices"
	"testing"
	"time"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/core/internal/job"
	"github.com/coppice-project/coppice/core/internal/member"
	"github.com/coppice-project/coppice/core/internal/peer"
	"github.com/coppice-project/coppice/core/internal/search"
	"github.com/coppice-project/coppice/core/internal/wire"
)

// proofSwarm starts from the optimum, and all its peers branch alike, so the tree is fixed and
// any node beyond the sequential count is redundant.
func proofSwarm(t *testing.T, peers int) (s *swarm, sequential uint64) {
	return sizedProofSwarm(t, peers, peer.Sizes{})
}

// newProofSwarm has no peers yet. Its cutoff is the optimum, so its tree is fixed.
func newProofSwarm(t *testing.T, variables int, sizes peer.Sizes) *swarm {
	s := newSwarm(t, variables, 9)
	s.job.Cutoff, s.job.Focus, s.sizes = s.optimum, job.FocusProof, sizes
	return s
}

func sizedProofSwarm(t *testing.T, peers int, sizes peer.Sizes) (s *swarm, sequential uint64) {
	build := func(peers int) *swarm {
		s := newProofSwarm(t, 15, sizes)
		s.add(0)
		for range peers {
			s.addWith(s.instance, 1, s.nodes...)
			s.run(100 * time.Millisecond)
		}
		return s
	}
	alone := build(1)
	return build(peers), alone.wantCutoff()
}

// wantCutoff runs a proofSwarm to its end, and returns the nodes that all its peers expanded.
func (s *swarm) wantCutoff() (nodes uint64) {
	s.t.Helper()
	s.runUntil(time.Hour, s.allEnded)
	for _, n := range s.nodes {
		status := n.Status()
		if nodes += status.LocalNodes; !n.crashed && (status.Outcome != peer.Cutoff || status.Best != core.Infinite) {
			s.t.Fatalf("want a proof of the cutoff, got %+v", status)
		}
	}
	return nodes
}

func (s *swarm) awaitAllWorking() {
	s.t.Helper()
	s.await("everyone to hold work", func() bool {
		return s.now > 3*time.Second && !slices.ContainsFunc(s.nodes[1:], func(n *node) bool { return n.Held() == nil })
	})
}

func TestWithoutFaultsNoNodeIsExpandedTwice(t *testing.T) {
	s, sequential := proofSwarm(t, 5)
	if nodes := s.wantCutoff(); nodes != sequential {
		t.Fatalf("%d nodes, and %d alone", nodes, sequential)
	}
	s.run(2 * time.Second)
	for i, n := range s.nodes {
		if status := n.Status(); status.Nodes != sequential || status.Peers != 5 || (i > 0 && status.LocalNodes < sequential/10) {
			t.Fatalf("peer %d of a search of %d nodes has %+v", i, sequential, status)
		}
	}
}

func TestAWorkerThatIsSlowToInterruptStillSharesItsWork(t *testing.T) {
	s, _ := proofSwarm(t, 1)
	s.rest = 900 * time.Millisecond
	s.run(time.Second)
	thieves := []*node{s.addWith(s.instance, 1, s.nodes...), s.addWith(s.instance, 1, s.nodes...)}
	if !s.runUntil(10*time.Second, func() bool {
		return !slices.ContainsFunc(thieves, func(n *node) bool { return n.Status().LocalNodes == 0 })
	}) {
		t.Fatal("a newcomer is still without work")
	}
	s.wantCutoff()
}

func TestOneSlowStartDoesNotHoldUpTheEstimate(t *testing.T) {
	s := newSwarm(t, 10, 1)
	p := peer.New(0, peer.Config{Job: &s.job, Problem: s.instance})
	p.SetWorkers(1)
	var now time.Duration
	order := p.Flush(now).Orders[0].Order
	for _, nodes := range []uint64{1, 100_000} {
		now += time.Second
		p.Finish(now, 0, search.Result{Left: order.Work, Nodes: nodes, Searched: time.Second})
		order = p.Flush(now).Orders[0].Order
	}
	if order.Survey.Open == nil {
		t.Fatal("nodes of 10 µs are still taken to be too dear for a survey")
	}
}

func TestAnHeirTakesOverWithoutARound(t *testing.T) {
	s, sequential := proofSwarm(t, 3)
	s.awaitAllWorking()
	s.nodes[2].crashed = true
	secondOfWork := uint64(time.Second / s.stepCost)
	if nodes := s.wantCutoff(); nodes > sequential+2*secondOfWork || s.nodes[0].Status().Round != 1 {
		t.Fatalf("%d nodes against %d, in round %d", nodes, sequential, s.nodes[0].Status().Round)
	}
}

func TestLeavingInGoodOrderLosesNothing(t *testing.T) {
	s, sequential := proofSwarm(t, 3)
	s.awaitAllWorking()
	leaver := s.nodes[1]
	leaver.Leave()
	s.flush(leaver)
	if !s.runUntil(time.Second, leaver.Settled) {
		t.Fatal("the leaver did not settle")
	}
	leaver.crashed = true
	if nodes := s.wantCutoff(); nodes != sequential || s.nodes[0].Status().Round != 1 {
		t.Fatalf("%d nodes against %d, in round %d", nodes, sequential, s.nodes[0].Status().Round)
	}
}

func TestOneSurvivorFinishes(t *testing.T) {
	s, _ := proofSwarm(t, 6)
	s.awaitAllWorking()
	for _, n := range s.nodes[:6] {
		n.crashed = true
	}
	s.wantCutoff()
}

func TestANewcomerCarriesOnFromTheServersTable(t *testing.T) {
	s, sequential := proofSwarm(t, 2)
	s.await("half of the search", func() bool { return s.nodes[0].Status().Nodes > sequential/2 })
	s.nodes[1].crashed, s.nodes[2].crashed = true, true
	s.run(10 * time.Second)
	newcomer := s.addWith(s.instance, 1, s.nodes[0])
	if !s.runUntil(200*time.Millisecond, func() bool { return newcomer.Held() != nil }) {
		t.Fatal("the only peer with workers did not start at once")
	}
	if s.wantCutoff(); newcomer.Status().LocalNodes > sequential/2 {
		t.Fatalf("the newcomer expanded %d nodes of %d", newcomer.Status().LocalNodes, sequential)
	}
}

func TestADeafPeerStartsNoRoundsForOthers(t *testing.T) {
	s, _ := proofSwarm(t, 3)
	deaf := s.addWith(s.instance, 1, s.nodes...)
	s.tap = func(_, to *node, _ *wire.Message) bool { return to != deaf }
	for !s.runUntil(2*time.Second, func() bool { return s.nodes[0].Table().Done() }) {
		s.linkAll()
	}
	if round := s.nodes[0].Status().Round; round != 1 {
		t.Fatalf("the others went through %d rounds", round)
	}
}

func TestNodesSlowerThanAnyTimeOutGetTheirTime(t *testing.T) {
	s := newSwarm(t, 5, 10)
	s.stepCost = 20 * time.Minute
	s.add(1, s.add(1, s.add(1)))
	s.wantOptimum(64 * s.stepCost)
}

func TestASolutionCrossesEachLinkOnce(t *testing.T) {
	s := newSwarm(t, 12, 11)
	s.add(1, s.add(1, s.add(0)))
	type crossing struct {
		from, to *node
		cost     core.Cost
	}
	seen := map[crossing]bool{}
	s.tap = func(from, to *node, m *wire.Message) bool {
		if c := (crossing{from, to, m.Limit}); m.Solution != nil && seen[c] {
			t.Fatalf("cost %d was sent twice", c.cost)
		} else if m.Solution != nil {
			seen[c] = true
		}
		return true
	}
	if s.wantOptimum(time.Hour); len(seen) == 0 {
		t.Fatal("no solution was sent")
	}
}

func TestMembersAreHeardOfThroughOthersAndTimeOut(t *testing.T) {
	s := newSwarm(t, 15, 12)
	s.stepCost = 100 * time.Millisecond
	near := s.add(1)
	far := s.add(1, s.add(1, s.add(1, near)))
	alive := func() bool {
		return slices.ContainsFunc(near.Members(), func(m member.Member) bool { return m.ID == far.id && m.Alive })
	}
	s.await("gossip to cross three links", alive)
	if s.runUntil(30*time.Second, func() bool { return !alive() }) {
		t.Fatal("a live member timed out")
	}
	far.crashed = true
	s.await("the member to time out", func() bool { return !alive() })
}
