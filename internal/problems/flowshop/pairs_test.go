package flowshop

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/internal/problems/problemtest"
)

// eager uses every pair from the first node on, where the product would wait and then choose.
type eager struct{ *problem }

func (e eager) NewSearch() core.Search {
	s := e.problem.NewSearch().(*search)
	if s.suitsPairs() {
		s.usePairs(allPairs(e.Instance))
	}
	return s
}

// With two machines the pair is the whole problem, so its bound must be the optimum.
func TestPairIsExactForTwoMachines(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	for range 200 {
		p := randomProblem(t, random, 1+random.IntN(6), 2, []int64{3, 99}[random.IntN(2)])
		root := newSchedule(p.Instance)
		root.settle(p, newDecisions(p.Jobs).jobAt)
		_, least := bruteForce(p, func([]int64) bool { return true })
		if got := allPairs(p.Instance)[0].bound(root.gap, jobSet(root.free), new([pairJobs]int64)); got != int64(least) {
			t.Fatalf("%+v: the bound is %d, want %d", p.Instance, got, least)
		}
	}
}

func TestPairsNeverCutOffTheOptimum(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 8))
	for seed := range uint64(150) {
		jobs, machines := 1+random.IntN(10), 2+random.IntN(11)
		p := randomProblem(t, random, jobs, machines, []int64{2, 99, laneMax / int64(jobs+machines-1)}[seed%3])
		least := problemtest.Solve(t, p, problemtest.Options{NoHeuristic: true}).Cost
		tight := &walker{problem: p, limit: least + 1}
		tight.walk(eager{p}.NewSearch())
		if crashed := problemtest.SolveWithCrashes(t, eager{p}, seed); tight.limit != least || crashed.Cost != least {
			t.Fatalf("seed %d: found %d, and %d under crashes, want %d", seed, tight.limit, crashed.Cost, least)
		}
	}
}

// withLongJob makes a tree that the one-machine bound is bad at.
func withLongJob(t *testing.T, jobs int) *problem {
	p := randomProblem(t, rand.New(rand.NewPCG(9, 9)), jobs, 12, 99)
	for k := range p.Machines {
		p.row(0)[k] = 130
	}
	loaded, err := Kind.Load(p.Encode())
	if err != nil {
		t.Fatal(err)
	}
	return loaded.(*problem)
}

func TestChosenPairsShrinkTheTree(t *testing.T) {
	p := withLongJob(t, 9)
	optimum := problemtest.Solve(t, p, problemtest.Options{}).Cost
	var nodes [2]int
	for i, pairs := range [][]pair{nil, choosePairs(p, int64(optimum))} {
		s := p.NewSearch().(*search)
		s.usePairs(pairs)
		w := &walker{problem: p, limit: optimum + 1}
		if w.walk(s); w.limit != optimum {
			t.Errorf("found %d, want %d", w.limit, optimum)
		}
		nodes[i] = w.nodes
	}
	if 2*nodes[1] > nodes[0] {
		t.Errorf("pairs took the tree from %d nodes to %d", nodes[0], nodes[1])
	}
}

func TestPairsAreChosenOnlyForLargeTrees(t *testing.T) {
	p := withLongJob(t, 20)
	good := &walker{problem: p, limit: core.Infinite}
	p.NewHeuristic(1)(good)
	for limit, want := range map[core.Cost]bool{good.limit: true, core.Cost(p.rootBound + 1): false} {
		s := p.NewSearch().(*search)
		s.untilChoice = 1
		if (&walker{problem: p, limit: limit, most: 100}).walk(s); len(s.pairs) > 0 != want {
			t.Errorf("limit %d: %d pairs", limit, len(s.pairs))
		}
	}
}

func TestPairsNeedPathsThatFitALane(t *testing.T) {
	for time, want := range map[int64]bool{laneMax / 5: true, laneMax/5 + 1: false} {
		if in := (Instance{Jobs: 3, Machines: 3, Times: slices.Repeat([]int64{time}, 9)}); in.suitsPairs() != want {
			t.Errorf("times of %d: want %v", time, want)
		}
	}
}
