package faults

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/internal/core/tree"
	"github.com/coppice-project/coppice/internal/formats"
	"github.com/coppice-project/coppice/internal/problems/problemtest"
	"github.com/coppice-project/coppice/internal/sim/workload"
)

// puzzle is a workload and the truth about it.
type puzzle struct {
	name string
	workload.Workload
	// solutions are all that there are, or for a built-in problem only the optimum, with no code.
	solutions []solution
	// exhaustive says that nothing is pruned, so every node must be expanded.
	exhaustive bool
}

// solution lies in each node whose decisions are all among those of code.
type solution struct {
	code tree.Code
	cost core.Cost
}

func (p *puzzle) optimum() core.Cost {
	best := core.Infinite
	for _, s := range p.solutions {
		best = min(best, s.cost)
	}
	return best
}

// newPuzzle makes one whose sequential search takes about this long.
func newPuzzle(random *rand.Rand, length time.Duration) (*puzzle, error) {
	switch kind := random.IntN(10); {
	case kind < 5:
		return quadratic(random, length)
	case kind < 8:
		nodes := uint64(spread(random, 1, 1e9))
		t := workload.NewRandom(nodes, max(length/time.Duration(nodes), 1), random.Uint64())
		p := &puzzle{name: fmt.Sprint("a random tree of ", nodes), Workload: t, exhaustive: true}
		for code, cost := range t.Solutions() {
			p.solutions = append(p.solutions, solution{code, cost})
		}
		return p, nil
	case kind < 9:
		return recorded(random, length)
	default:
		return builtIn(random, length)
	}
}

// quadratic has each worker split nodes on its own choice of variables.
func quadratic(random *rand.Rand, length time.Duration) (*puzzle, error) {
	n := 2 + random.IntN(6)
	q := problemtest.NewQuadratic(n, random.Uint64())
	load, err := workload.NewReal(q, length>>n)
	load.Vary = func(seed uint64) core.Problem { return problemtest.Quadratic{Q: q.Q, Salt: int(seed % 64)} }
	p := &puzzle{name: fmt.Sprint("a quadratic of ", n), Workload: load}
	q.Each(func(x []int64, cost core.Cost) {
		code := make(tree.Code, n)
		for v := range code {
			code[v] = tree.Decision{Var: core.Var(v), Yes: x[v] == 1}
		}
		p.solutions = append(p.solutions, solution{code, cost})
	})
	return p, err
}

func recorded(random *rand.Rand, length time.Duration) (*puzzle, error) {
	q := problemtest.NewQuadratic(3+random.IntN(5), random.Uint64())
	var clock time.Duration
	recording, err := workload.Record(context.Background(), q, func() time.Duration {
		clock += time.Duration(spread(random, 1e3, 1e5))
		return clock
	})
	if err != nil {
		return nil, err
	}
	replay, err := workload.NewReplay(recording, float64(length)/float64(clock))
	_, best := q.Optimum()
	return &puzzle{name: "a recorded tree", Workload: replay, solutions: []solution{{cost: best}}}, err
}

// builtIn is a small flow shop or quadratic assignment.
func builtIn(random *rand.Rand, length time.Duration) (*puzzle, error) {
	n := 4 + random.IntN(3)
	kind, text, rows := "flowshop", fmt.Sprintln(n, 7), 7
	if random.IntN(2) == 0 {
		kind, text, rows = "qap", fmt.Sprintln(n), 2*n
	}
	for range rows {
		for range n {
			text += fmt.Sprint(10+random.IntN(90), " ")
		}
		text += "\n"
	}
	loaded, err := formats.Formats.Read(kind, []byte(text), formats.Request{Problem: kind})
	if err != nil {
		return nil, err
	}
	load, err := workload.NewReal(loaded.Problem, length/time.Duration(4*n))
	return &puzzle{name: loaded.Problem.Info().Summary, Workload: load, solutions: []solution{{cost: load.Sequential().Best}}}, err
}
