package tsp

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/internal/problems/cursortest"
	"github.com/coppice-project/coppice/internal/problems/problemtest"
)

// box is a rectangle of 3 by 4 whose first two cities must be neighbours.
func box(t testing.TB) *Problem {
	return mustLoad(t, &Instance{
		Cities: 4, Metric: Euclid2D, Points: []Point{{0, 0}, {3, 0}, {3, 4}, {0, 4}}, Fixed: [][2]int{{0, 1}},
	})
}

func TestCheckSaysWhatIsWrong(t *testing.T) {
	p := box(t)
	if cost, err := p.Check([]int64{2, 1, 0, 3}); cost != 14 || err != nil {
		t.Errorf("the rectangle costs %d, %v", cost, err)
	}
	for want, tour := range map[string][]int64{
		"city 2 is visited twice":                          {0, 1, 2, 3, 1},
		"city 3 is never visited":                          {0, 1, 3},
		"city 1 is never visited":                          nil,
		"city 5 does not exist: the instance has 4 cities": {0, 4, math.MinInt64},
		"the fixed edge from city 1 to city 2 is not used": {0, 2, 1, 3},
	} {
		if _, err := p.Check(tour); err == nil || err.Error() != want {
			t.Errorf("%v: got %v, want %q", tour, err, want)
		}
	}
}

func TestPresentation(t *testing.T) {
	p := box(t)
	if got := p.Info().Summary; got != "symmetric TSP, 4 cities, EUC_2D distances, 1 fixed edge" {
		t.Error(got)
	}
	const want = `{"kind":"tour","tour":[1,2,3,4],"points":[[0,0],[3,0],[3,4],[0,4]],"legs":[3,4,3,4]}`
	if got := p.Picture([]int64{2, 1, 0, 3}); got != want {
		t.Error(got)
	}
}

func TestHeuristicFindsSmallOptima(t *testing.T) {
	const trials = 60
	found := 0
	for seed := range uint64(trials) {
		random := rand.New(rand.NewPCG(seed, 6))
		p := randomProblem(t, random, 4+random.IntN(8))
		p.Fixed = nil
		if cursortest.Improve(t, p, seed, 3) == bySubsets(p) {
			found++
		}
	}
	if found < trials*9/10 {
		t.Errorf("only %d of %d optima were found", found, trials)
	}
}

// Patching the first assignment alone leaves these tours several times further off.
func TestMendingComesCloseAtTheRoot(t *testing.T) {
	const n = 120
	var mended, optima core.Cost
	for seed := range uint64(6) {
		random := rand.New(rand.NewPCG(seed, 9))
		in := &Instance{Cities: n, Asymmetric: true, Matrix: make([]int64, n*n)}
		in.eachStored(func(a, b int) { in.Matrix[a*n+b] = random.Int64N(100_000) })
		p := mustLoad(t, in)
		root := &cursortest.Probe{T: t, Problem: p, Cap: core.Infinite, Tighten: true}
		root.Expand(p.NewSearch())
		mended += root.Cap
		optima += problemtest.Solve(t, p, problemtest.Options{NoHeuristic: true}).Cost
	}
	if mended > optima+optima/200 {
		t.Errorf("the roots' tours add up to %d, and the optima to %d", mended, optima)
	}
}

// No leg of a grid is shorter than its spacing, and with an even side a tour needs no other.
func TestLargeGrid(t *testing.T) {
	const rows, columns, spacing = 24, 30, 10
	in := &Instance{Cities: rows * columns, Metric: Euclid2D}
	for _, cell := range rand.New(rand.NewPCG(1, 7)).Perm(in.Cities) {
		in.Points = append(in.Points, Point{float64(cell / columns * spacing), float64(cell % columns * spacing)})
	}
	if got := problemtest.Solve(t, mustLoad(t, in), problemtest.Options{}); got.Cost != core.Cost(in.Cities*spacing) {
		t.Errorf("cost %d, want %d", got.Cost, in.Cities*spacing)
	}
}

func FuzzLoad(f *testing.F) {
	for n := range 7 {
		f.Add(randomProblem(f, rand.New(rand.NewPCG(uint64(n), 8)), n).Encode())
	}
	f.Add(box(f).Encode())
	f.Fuzz(func(t *testing.T, instance []byte) {
		loaded, err := load(instance)
		if err != nil || loaded.(*Problem).Cities > 7 {
			return
		}
		p := loaded.(*Problem)
		if !bytes.Equal(p.Encode(), instance) {
			t.Fatal("one instance has two encodings")
		}
		_, want := bruteForce(p, func([]int64) bool { return true })
		if got := problemtest.Solve(t, p, problemtest.Options{}); got.Cost != want {
			t.Fatalf("got %+v, want %d", got, want)
		}
	})
}
