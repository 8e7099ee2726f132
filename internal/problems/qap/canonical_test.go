package qap

import (
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/internal/problems/cursortest"
)

// survives applies the solution's answers to the questions of path, as another peer might have
// asked them. It then follows the cursor's own splits, and says whether they lead to the solution.
func survives(t *testing.T, p *problem, cursor core.Search, solution []int64, path []core.Var) (reached bool) {
	t.Helper()
	cost, _ := p.Check(solution)
	probe := &cursortest.Probe{T: t, Problem: p, Cap: cost + 1}
	for _, v := range path {
		cursor.Apply(v, answer(solution, v))
	}
	for {
		reached = false
		probe.Offered = func(offered []int64) { reached = slices.Equal(offered, solution) }
		if probe.Expand(cursor); !probe.Splits {
			return reached
		}
		yes := answer(solution, probe.Var)
		if bound := probe.Bounds[0]; !yes && bound > cost || yes && probe.Bounds[1] > cost {
			return false
		}
		cursor.Apply(probe.Var, yes)
	}
}

// keptOnEveryPath returns the optima that no path loses. Tables from different peers merge into a
// true proof only if there is one.
func keptOnEveryPath(t *testing.T, p *problem, newSearch func() core.Search) [][]int64 {
	t.Helper()
	all, _ := optima(p)
	n, random := p.Size, rand.New(rand.NewPCG(1, 1))
	return slices.DeleteFunc(all, func(solution []int64) bool {
		for trial := range 25 {
			var path []core.Var
			for _, facility := range random.Perm(n)[:trial%n] {
				location := int(solution[facility])
				if random.IntN(2) == 0 {
					location = random.IntN(n)
				}
				path = append(path, core.Var(facility*n+location))
			}
			if !survives(t, p, newSearch(), solution, path) {
				return true
			}
		}
		return false
	})
}

func TestOneOptimumSurvivesEveryPath(t *testing.T) {
	for seed := range uint64(90) {
		random := rand.New(rand.NewPCG(seed, 8))
		n := 3 + random.IntN(4)
		matrices := [2]matrix{regularMatrix(random, n), regularMatrix(random, n)}
		if seed%3 < 2 {
			matrices[seed%3] = plainMatrix(random, n, 0, 999)
		}
		p := mustLoad(t, matrices[0], matrices[1])
		kept := keptOnEveryPath(t, p, p.NewSearch)
		if len(kept) == 0 {
			t.Fatalf("seed %d: every optimum is dropped on some path", seed)
		}
		if !slices.ContainsFunc(kept, func(s []int64) bool { return slices.Equal(s, leastOptimum(p)) }) {
			t.Fatalf("seed %d: the least optimum is not among those kept, %v", seed, kept)
		}
	}
}

func leastOptimum(p *problem) []int64 {
	all, _ := optima(p)
	slots := func(solution []int64) []int {
		list := make([]int, p.Size)
		for facility, location := range solution {
			item, slot := p.model.question(core.Var(facility*p.Size + int(location)))
			list[item] = slot
		}
		return list
	}
	return slices.MinFunc(all, func(a, b []int64) int { return slices.Compare(slots(a), slots(b)) })
}

// textbook is the usual rule: whichever facility is branched on, try one location of each orbit of
// the automorphisms that keep the locations in use. Like any good search, it picks the facility in
// the light of the node: here, the one after that of the latest decision.
type textbook struct {
	*problem
	vars    []core.Var
	answers []bool
}

func (s *textbook) Apply(v core.Var, yes bool) {
	s.vars, s.answers = append(s.vars, v), append(s.answers, yes)
}

func (s *textbook) Undo() { s.vars, s.answers = s.vars[:len(s.vars)-1], s.answers[:len(s.vars)-1] }

func (s *textbook) Expand(node core.Node) error {
	n, facility := s.Size, 0
	solution, used := slices.Repeat([]int64{-1}, n), []int(nil)
	for i, v := range s.vars {
		if facility = int(v) / n; s.answers[i] {
			solution[facility], used = int64(int(v)%n), append(used, int(v)%n)
		}
	}
	if len(used) == n {
		node.Offer(solution)
		return nil
	}
	for solution[facility] >= 0 {
		facility = (facility + 1) % n
	}
	for location, least := range newMapper(newSymmetry(matrix{n, s.Distance})).orbits(used) {
		if v := core.Var(facility*n + location); least == location && !slices.Contains(used, location) && !slices.Contains(s.vars, v) {
			node.Split(v, true, core.NoBound, core.NoBound)
			break
		}
	}
	return nil
}

func TestTheTextbookOrbitRuleFailsThatTest(t *testing.T) {
	for seed := range uint64(5) {
		p := mustLoad(t, plainMatrix(rand.New(rand.NewPCG(seed, 9)), 6, 0, 999), grid(6, 3))
		all, want := optima(p)
		if got := cursortest.SolveBelow(t, p, &textbook{problem: p}, nil); got != want {
			t.Fatalf("seed %d: the textbook rule should be right on one path, but gives %d for %d", seed, got, want)
		}
		if kept := keptOnEveryPath(t, p, func() core.Search { return &textbook{problem: p} }); len(kept) > 0 {
			t.Errorf("seed %d: the test does not notice the textbook rule", seed)
		}
		if kept := keptOnEveryPath(t, p, p.NewSearch); len(all) != 4 || len(kept) != 1 {
			t.Errorf("seed %d: %d of %d mirror images are kept, want 1 of 4", seed, len(kept), len(all))
		}
	}
}

func TestOrbitsMultiplyToTheGroupsOrder(t *testing.T) {
	cube := makeMatrix(32, func(i, j int) int64 { return int64(max(bits.OnesCount(uint(i^j))-1, 0)) })
	random := rand.New(rand.NewPCG(1, 10))
	for want, m := range map[int]matrix{
		1:    plainMatrix(random, 9, 0, 99),
		4:    grid(12, 4),
		7:    makeMatrix(7, func(i, j int) int64 { return int64((i - j + 7) % 7) }),
		8:    grid(25, 5),
		720:  plainMatrix(random, 6, 3, 3),
		3840: cube,
	} {
		mapper, order := newMapper(newSymmetry(shuffled(random, m))), 1
		var kept []int
		for point := range m.n {
			order *= len(slices.DeleteFunc(slices.Clone(mapper.orbits(kept)), func(least int) bool { return least != point }))
			kept = append(kept, point)
		}
		if order != want {
			t.Errorf("found %d automorphisms, want %d", order, want)
		}
	}
}
