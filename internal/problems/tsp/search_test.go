package tsp

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/core/coretest"
	"github.com/coppice-project/coppice/internal/problems/problemtest"
)

// randomProblem varies the kind of distances, and makes the search take its paths for large
// instances and pause at every chance in some cases.
func randomProblem(t testing.TB, random *rand.Rand, n int) *Problem {
	t.Helper()
	in := Instance{Cities: n, Asymmetric: random.IntN(2) == 0, Matrix: make([]int64, n*n)}
	between := func(low, high int64) int64 { return low + random.Int64N(high-low+1) }
	families := []func(a, b int) int64{
		func(_, _ int) int64 { return 0 },
		func(_, _ int) int64 { return between(0, 2) },
		func(_, _ int) int64 { return between(-50, 50) },
		func(_, _ int) int64 { return between(-MaxDistance, MaxDistance) },
		func(_, _ int) int64 { return between(0, 20) + between(0, 1)*(MaxDistance-20) },
		// Cheap triangles with one-to-one links between them have a weak bound.
		func(a, b int) int64 {
			if a/3 == b/3 {
				return between(200, 230)
			}
			if a%3 == b%3 {
				return between(100, 130) + int64(max(a/3-b/3, b/3-a/3)-1)*200
			}
			return between(300, 330)
		},
	}
	family := families[min(random.IntN(len(families)+3), len(families)-1)]
	in.eachStored(func(a, b int) { in.Matrix[a*n+b] = family(a, b) })
	for n > 1 && len(in.Fixed) < n && random.IntN(5) == 0 {
		a := random.IntN(n)
		in.Fixed = append(in.Fixed, [2]int{a, (a + 1 + random.IntN(n-1)) % n})
	}
	p := mustLoad(t, &in)
	if random.IntN(3) == 0 {
		p.maxEdges = random.IntN(2*n + 1)
	}
	if random.IntN(3) == 0 {
		p.slice = 1 + random.IntN(2000)
	}
	return p
}

func mustLoad(t testing.TB, in *Instance) *Problem {
	t.Helper()
	p, err := Kind.Load(in.Encode())
	if err != nil {
		t.Fatal(err)
	}
	return p.(*Problem)
}

// bruteForce tries every tour that keep accepts, and returns nil if there is none.
func bruteForce(p *Problem, keep func(tour []int64) bool) (best []int64, least core.Cost) {
	tour := make([]int64, p.Cities)
	for i := range tour {
		tour[i] = int64(i)
	}
	least = core.Infinite
	var permute func(from int)
	permute = func(from int) {
		if from >= len(tour) && keep(tour) {
			if cost, err := p.Check(tour); err == nil && cost < least {
				best, least = slices.Clone(tour), cost
			}
		}
		for i := from; i < len(tour); i++ {
			tour[from], tour[i] = tour[i], tour[from]
			permute(from + 1)
			tour[from], tour[i] = tour[i], tour[from]
		}
	}
	permute(1)
	return best, least
}

// bySubsets is Bellman's dynamic programme, for instances with no fixed legs.
func bySubsets(p *Problem) core.Cost {
	n := p.Cities
	shortest := make([]int64, n<<n) // through a set of cities, from city 0 to a last city
	fill(shortest, absent)
	shortest[n] = 0
	for set := 1; set < 1<<n; set += 2 {
		for last := range n {
			for next := 0; next < n && shortest[set*n+last] != absent; next++ {
				if at := (set|1<<next)*n + next; set>>next&1 == 0 {
					shortest[at] = min(shortest[at], shortest[set*n+last]+p.Distance(last, next))
				}
			}
		}
	}
	least := int64(absent)
	for last := 1; last < n; last++ {
		least = min(least, shortest[len(shortest)-n+last]+p.Distance(last, 0))
	}
	return core.Cost(least)
}

func rounds(quick uint64) uint64 {
	if problemtest.Long() {
		return 20 * quick
	}
	return quick
}

func wantEverywhere(t *testing.T, p *Problem, seed uint64, want core.Cost) (nodes uint64) {
	t.Helper()
	crashed := problemtest.SolveWithCrashes(t, p, seed)
	for way, got := range map[string]problemtest.Outcome{
		"alone":        problemtest.Solve(t, p, problemtest.Options{NoHeuristic: seed%8 != 0}),
		"with crashes": crashed,
	} {
		if !got.Proven || got.Cost != want {
			t.Fatalf("seed %d, %s: cost %d, proven %v; want %d", seed, way, got.Cost, got.Proven, want)
		}
	}
	return crashed.Nodes
}

func TestAgainstBruteForce(t *testing.T) {
	for seed := range rounds(300) {
		random := rand.New(rand.NewPCG(seed, 1))
		p := randomProblem(t, random, int(seed%9))
		best, want := bruteForce(p, func([]int64) bool { return true })
		wantEverywhere(t, p, seed, want)
		if err := coretest.Check(p, best); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
	}
}

func TestTreesAgainstDynamicProgramme(t *testing.T) {
	branched := 0
	for seed := range rounds(150) {
		random := rand.New(rand.NewPCG(seed, 2))
		p := randomProblem(t, random, 10+random.IntN(4))
		p.Fixed = nil
		if wantEverywhere(t, p, seed, bySubsets(p)) > 4 {
			branched++
		}
	}
	if branched < 15 {
		t.Errorf("only %d instances needed a tree", branched)
	}
}

// A node must find the best tour that its code allows and no other, however odd the code.
func TestAnyCodeMeansItsTours(t *testing.T) {
	for seed := range rounds(150) {
		random := rand.New(rand.NewPCG(seed, 3))
		p := randomProblem(t, random, 3+random.IntN(5))
		n := core.Var(p.Cities)
		for range 6 {
			var code []answer
			for range 1 + random.IntN(6) {
				code = append(code, answer{core.Var(random.Uint64N(uint64(n * n))), random.IntN(4) == 0})
			}
			inside := func(tour []int64) bool { return obeys(p, tour, code) }
			_, want := bruteForce(p, inside)
			cursor := bareCursor(p, random.IntN(2) == 0)
			w := &walker{problem: p, cursor: cursor, limit: core.Infinite, inside: inside}
			for _, a := range code {
				cursor.Apply(a.v, a.yes)
			}
			if w.visit(); w.limit != want || w.err != nil {
				t.Fatalf("seed %d, code %v: cost %d, error %v; want %d", seed, code, w.limit, w.err, want)
			}
		}
	}
}

// bareCursor skips the work on the root, which would solve a small instance whatever the code.
func bareCursor(p *Problem, listEdges bool) core.Search {
	s := p.NewSearch().(*search)
	s.resume()
	s.top.bounded, s.top.dense, s.ceiling = true, !listEdges, absent
	for a := 0; listEdges && a < p.Cities; a++ {
		for b := range p.Cities {
			if a < b || (a > b && p.Asymmetric) {
				s.edges = append(s.edges, s.leg(a, b))
			}
		}
	}
	s.top.free = len(s.edges)
	return s
}

type answer struct {
	v   core.Var
	yes bool
}

func obeys(p *Problem, tour []int64, code []answer) bool {
	return !slices.ContainsFunc(code, func(a answer) bool {
		used := false
		for i, from := range tour {
			to := tour[(i+1)%len(tour)]
			if !p.Asymmetric && to < from {
				from, to = to, from
			}
			used = used || a.v == core.Var(from*int64(p.Cities)+to)
		}
		return used != a.yes
	})
}

// walker searches below a cursor's node.
type walker struct {
	problem *Problem
	cursor  core.Search
	inside  func(tour []int64) bool
	limit   core.Cost
	err     error
	then    func()
}

func (w *walker) Limit() core.Cost { return w.limit }
func (w *walker) Count(int)        {}
func (w *walker) Pause(core.Cost)  { w.then = w.visit }

func (w *walker) Offer(tour []int64) {
	cost, err := w.problem.Check(tour)
	if w.limit = min(w.limit, cost); err != nil || !w.inside(tour) {
		w.err = errors.Join(fmt.Errorf("%v is no tour of this node", tour), err)
	}
}

func (w *walker) Split(v core.Var, first bool, yesBound, noBound core.Cost) {
	w.then = func() {
		for _, yes := range []bool{first, !first} {
			if (yes && yesBound < w.limit) || (!yes && noBound < w.limit) {
				w.cursor.Apply(v, yes)
				w.visit()
				w.cursor.Undo()
			}
		}
	}
}

func (w *walker) visit() {
	w.then = func() {}
	if err := w.cursor.Expand(w); err != nil {
		w.err = err
	}
	w.then()
}
