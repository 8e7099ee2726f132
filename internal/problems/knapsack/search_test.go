package knapsack

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/core/coretest"
	"github.com/coppice-project/coppice/internal/problems/problemtest"
)

func mustLoad(t testing.TB, in *Instance) *Problem {
	t.Helper()
	p, err := Kind.Load(in.Encode())
	if err != nil {
		t.Fatal(err)
	}
	return p.(*Problem)
}

// The first families have only positive values; they are among Pisinger's classes.
var families = []func(draw func() int64, size int64) Item{
	func(draw func() int64, size int64) Item { w := draw(); return Item{w + size/10, w} },
	func(draw func() int64, size int64) Item { p := draw(); return Item{p, p + size/10} },
	func(draw func() int64, _ int64) Item { w := draw(); return Item{w, w} },
	func(draw func() int64, _ int64) Item { w := 2 * draw(); return Item{w, w} },
	func(draw func() int64, _ int64) Item { w := draw(); return Item{(w + 2) / 3 * 3, w} },
	func(draw func() int64, size int64) Item { w := draw(); return Item{w + size/10 + draw()/50, w} },
	func(draw func() int64, _ int64) Item { return Item{draw(), draw()} },
	func(draw func() int64, size int64) Item { return Item{draw() - (size+1)/2, draw() - (size+1)/2} },
	func(draw func() int64, size int64) Item { w := draw() - size/2; return Item{w + draw()/8, w} },
}

const positiveFamilies = 7

func generate(random *rand.Rand, family, n int, size int64) *Instance {
	in := &Instance{}
	var lightest, heaviest int64
	for range n {
		item := families[family](func() int64 { return 1 + random.Int64N(size) }, size)
		in.Items = append(in.Items, item)
		lightest, heaviest = lightest+min(item.Weight, 0), heaviest+max(item.Weight, 0)
	}
	in.Capacity = lightest - 1 + random.Int64N(heaviest-lightest+3)
	return in
}

// starved leaves the programme so little memory that it coarsens and branches.
func starved(random *rand.Rand) effort {
	return effort{
		states: 2 + random.IntN(12), records: 1 + random.IntN(40), patience: random.IntN(20),
		crowd: random.IntN(16), slice: 1 + random.IntN(1000),
	}
}

// bruteForce tries every subset that agrees with fixed on the items in mask.
func bruteForce(p *Problem, mask, fixed int) (best []int64, least core.Cost) {
	least = core.Infinite
	for subset := range 1 << len(p.Items) {
		packed := make([]int64, len(p.Items))
		var profit, weight int64
		for i, item := range p.Items {
			if subset>>i&1 == 1 {
				packed[i], profit, weight = 1, profit+item.Profit, weight+item.Weight
			}
		}
		if subset&mask == fixed && weight <= p.Capacity && core.Cost(-profit) < least {
			best, least = packed, core.Cost(-profit)
		}
	}
	return best, least
}

// byCapacity is Bellman's dynamic programme, for positive items and a capacity of at least zero.
func byCapacity(in *Instance) core.Cost {
	most := make([]int64, in.Capacity+1)
	for _, item := range in.Items {
		for room := in.Capacity; room >= item.Weight; room-- {
			most[room] = max(most[room], most[room-item.Weight]+item.Profit)
		}
	}
	return core.Cost(-most[in.Capacity])
}

func seeds(quick uint64) uint64 {
	if problemtest.Long() {
		quick *= 20
	}
	return quick
}

func smallProblem(t *testing.T, random *rand.Rand, n int) *Problem {
	sizes := []int64{1, 3, 40, 1000, 1 << 40, MaxTotal / int64(2*n+2)}
	p := mustLoad(t, generate(random, random.IntN(len(families)), n, sizes[random.IntN(len(sizes))]))
	if random.IntN(4) > 0 {
		p.effort = starved(random)
	}
	return p
}

func TestAgainstBruteForce(t *testing.T) {
	branched := 0
	for seed := range seeds(1200) {
		p := smallProblem(t, rand.New(rand.NewPCG(seed, 1)), int(seed%13))
		best, want := bruteForce(p, 0, 0)
		alone, crashed := problemtest.Solve(t, p, problemtest.Options{}), problemtest.SolveWithCrashes(t, p, seed)
		if alone.Cost != want || crashed.Cost != want {
			t.Fatalf("seed %d: cost %d alone and %d with crashes; want %d", seed, alone.Cost, crashed.Cost, want)
		}
		if err := coretest.Check(p, best); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		if crashed.Nodes > 4 {
			branched++
		}
	}
	if branched < 50 {
		t.Errorf("only %d instances needed a tree", branched)
	}
}

// probe is a core.Node that records one call of Expand.
type probe struct {
	t       *testing.T
	problem *Problem
	limit   core.Cost
	offered [][]int64
	bound   core.Cost
	paused  bool
	split   core.Var
}

func (n *probe) Limit() core.Cost                            { return n.limit }
func (n *probe) Count(int)                                   {}
func (n *probe) Pause(bound core.Cost)                       { n.paused, n.bound = true, bound }
func (n *probe) Split(v core.Var, _ bool, yes, no core.Cost) { n.split, n.bound = v, min(yes, no) }

func (n *probe) Offer(packed []int64) {
	cost, err := n.problem.Check(packed)
	if err != nil {
		n.t.Fatalf("offered %v: %v", packed, err)
	}
	n.limit, n.offered = min(n.limit, cost), append(n.offered, append([]int64{}, packed...))
}

// Dominance must stay inside the node: whatever the code, a node is closed only with the limit at
// its own best, all bounds hold for that best, and only its own solutions are offered.
func TestNodeAnswersForItsOwnSolutions(t *testing.T) {
	for seed := range seeds(400) {
		random := rand.New(rand.NewPCG(seed, 2))
		p := smallProblem(t, random, 1+random.IntN(11))
		cursor := p.NewSearch()
		mask, fixed, contradictory := 0, 0, false
		for range 6 {
			item, answer := random.IntN(len(p.Items)), random.IntN(2)
			cursor.Apply(core.Var(item), answer == 1)
			contradictory = contradictory || (mask>>item&1 == 1 && fixed>>item&1 != answer)
			mask, fixed = mask|1<<item, fixed|answer<<item
			_, want := bruteForce(p, mask, fixed)
			if contradictory {
				want = core.Infinite
			}
			n := &probe{t: t, problem: p, limit: core.Infinite, paused: true}
			for n.paused {
				n.paused, n.bound, n.split = false, core.Infinite, math.MaxInt8
				if err := cursor.Expand(n); err != nil || min(n.bound, n.limit) > want || n.limit < want {
					t.Fatalf("seed %d: bound %d, limit %d, error %v; the node's best is %d", seed, n.bound, n.limit, err, want)
				}
			}
			if mask>>n.split&1 == 1 {
				t.Fatalf("seed %d: split on item %d, which is decided", seed, n.split)
			}
			for _, packed := range n.offered {
				for i, count := range packed {
					if mask>>i&1 == 1 && int(count) != fixed>>i&1 {
						t.Fatalf("seed %d: offered %v against the decision on item %d", seed, packed, i)
					}
				}
			}
		}
	}
}

// These run long enough for states to keep their items in records, and for those to be compacted.
func TestAgainstDynamicProgramme(t *testing.T) {
	for seed := range seeds(200) {
		random := rand.New(rand.NewPCG(seed, 3))
		in := generate(random, int(seed%positiveFamilies), 40+random.IntN(160), 20+random.Int64N(300))
		in.Capacity = max(in.Capacity, 0)
		p := mustLoad(t, in)
		p.effort.crowd = []int{1, 100, math.MaxInt}[random.IntN(3)]
		if got, want := problemtest.SolveWithCrashes(t, p, seed).Cost, byCapacity(in); got != want {
			t.Fatalf("seed %d: cost %d, want %d", seed, got, want)
		}
	}
}

func TestExtremeValues(t *testing.T) {
	const half = MaxTotal / 2
	for _, in := range []Instance{
		{Capacity: math.MaxInt64, Items: []Item{{MaxTotal, MaxTotal}}},
		{Capacity: math.MaxInt64, Items: []Item{{-half, -half}, {half, half}}},
		{Capacity: math.MinInt64, Items: []Item{{1, -MaxTotal}}},
		{Capacity: -MaxTotal, Items: []Item{{-MaxTotal, -MaxTotal}}},
		{Capacity: MaxTotal - 2, Items: []Item{{half, half}, {half - 1, half}, {1, 1}}},
	} {
		p := mustLoad(t, &in)
		best, _ := bruteForce(p, 0, 0)
		if err := coretest.Check(p, best); err != nil {
			t.Errorf("%v: %v", in, err)
		}
	}
}
