// Package problemtest drives a problem through the real worker and table, for its tests.
package problemtest

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/internal/core/limits"
	"github.com/coppice-project/coppice/internal/core/search"
	"github.com/coppice-project/coppice/internal/core/tree"
)

// Outcome is how a search ended. With no solution, Cost is the cutoff or core.Infinite.
type Outcome struct {
	Cost     core.Cost
	Solution []int64
	Bound    core.Cost
	Proven   bool
	Nodes    uint64
}

// Options vary a search. The zero value is the product's default.
type Options struct {
	// Cutoff is the cost to beat, if not nil.
	Cutoff      *core.Cost
	Select      tree.Selection
	NoHeuristic bool
	// TimeLimit, if not zero, ends the search unproven.
	TimeLimit time.Duration
}

// Solve runs one worker to the end, and fails the test if a node fails.
func Solve(t testing.TB, problem core.Problem, options Options) Outcome {
	t.Helper()
	s := newSearcher(t, problem, 1)
	s.order.Select, s.order.Improve = options.Select.For(problem.Info()), !options.NoHeuristic
	if options.Cutoff != nil {
		s.outcome.Cost = *options.Cutoff
	}
	began := time.Now()
	poll := func() (time.Duration, bool) {
		elapsed := time.Since(began)
		return elapsed, options.TimeLimit > 0 && elapsed > options.TimeLimit
	}
	for over := false; !over && !s.table.Done(); _, over = poll() {
		s.run(time.Second, poll)
	}
	return s.finish()
}

// SolveWithCrashes has a few searchers with different incumbents, selection rules and histories
// work in very short slices. They steal work, lose it, restart and merge their tables at random,
// so nodes are replayed and split on different variables. No heuristic runs, so the tree alone
// must find the optimum. One seed gives one run.
func SolveWithCrashes(t testing.TB, problem core.Problem, seed uint64) Outcome {
	t.Helper()
	random := rand.New(rand.NewPCG(seed, 0))
	var ticks time.Duration
	poll := func() (time.Duration, bool) {
		ticks += time.Millisecond
		return ticks, false
	}
	swarm := make([]*searcher, 2+random.IntN(3))
	for i := range swarm {
		swarm[i] = newSearcher(t, problem, seed)
		swarm[i].order.Select, swarm[i].order.Pool = tree.DepthFirst+tree.Selection(random.IntN(3)), 1+random.IntN(16)
	}
	for turn := 0; ; turn++ {
		s, other := swarm[random.IntN(len(swarm))], swarm[random.IntN(len(swarm))]
		switch event := random.IntN(16); {
		case event == 0:
			s.worker, s.order.Work = search.NewWorker(problem, seed), nil
		case event < 3:
			s.learn(other)
		case event < 6 && s.order.Work == nil && s != other:
			s.learn(other)
			other.order.Work, s.order.Work = other.order.Work.Share()
		default:
			// Slices grow, so that a long node is finished between two crashes in the end.
			s.run(time.Duration(random.IntN(3+turn/16))*time.Millisecond, poll)
		}
		if s.table.Done() {
			return s.finish()
		}
	}
}

// searcher is a peer without a protocol.
type searcher struct {
	t       testing.TB
	problem core.Problem
	worker  *search.Worker
	order   search.Order
	table   *tree.Table
	outcome Outcome
}

func newSearcher(t testing.TB, problem core.Problem, seed uint64) *searcher {
	return &searcher{
		t: t, problem: problem, worker: search.NewWorker(problem, seed),
		order: search.Order{Pool: limits.PoolNodes}, outcome: Outcome{Cost: core.Infinite},
	}
}

func (s *searcher) run(slice time.Duration, poll search.Poll) {
	s.t.Helper()
	if s.order.Work = s.order.Work.Without(s.table); s.order.Work == nil {
		s.order.Work = s.table.Complement()
	}
	s.order.Limit, s.order.Slice = s.outcome.Cost, slice
	result := s.worker.Run(s.order, poll)
	if result.Failure != "" {
		code, _ := result.Left.First(nil)
		s.t.Fatalf("node %v failed: %s", code, result.Failure)
	}
	if result.Found {
		s.outcome.Solution = result.Solution
		s.outcome.Cost, _ = s.problem.Check(result.Solution)
	}
	s.outcome.Nodes += result.Nodes
	s.table, s.order.Work = s.table.Merge(result.Progress), result.Left
}

func (s *searcher) learn(from *searcher) {
	if from.outcome.Cost < s.outcome.Cost {
		s.outcome.Cost, s.outcome.Solution = from.outcome.Cost, from.outcome.Solution
	}
	s.table = s.table.Merge(from.table)
}

func (s *searcher) finish() Outcome {
	s.outcome.Bound, s.outcome.Proven = min(s.table.Bound(), s.outcome.Cost), s.table.Done()
	return s.outcome
}
