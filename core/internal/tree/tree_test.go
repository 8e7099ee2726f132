package tree_test

import (
	"bytes"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/core/internal/limits"
	"github.com/coppice-project/coppice/core/internal/tree"
)

// With six variables a set of solutions is one word, which is the truth that tries are held to.
const variables = 6

var shape = tree.Shape{Variables: variables, Splits: 1 << 20}

func solutions(code tree.Code) (set uint64) {
	for x := range 1 << variables {
		if !slices.ContainsFunc(code, func(d tree.Decision) bool { return d.Yes != (x>>d.Var&1 == 1) }) {
			set |= 1 << x
		}
	}
	return set
}

func completedSet(t *tree.Table) (set uint64) {
	t.EachCompleted(func(code tree.Code) { set |= solutions(code) })
	return set
}

func openSet(t *testing.T, w *tree.Work) (set uint64) {
	w.Each(func(code tree.Code, _ core.Cost) {
		if set&solutions(code) != 0 {
			t.Fatalf("open node %v overlaps another", code)
		}
		set |= solutions(code)
	})
	return set
}

// randomTable returns codes and bounds in mostly the same order of variables, and what they cover.
func randomTable(random *rand.Rand) (table *tree.Table, covered uint64) {
	for range random.IntN(14) {
		order := []int{0, 1, 2, 3, 4, 5}
		at := random.IntN(2 * variables)
		random.Shuffle(max(variables-at, 0), func(i, j int) { order[at+i], order[at+j] = order[at+j], order[at+i] })
		var code tree.Code
		for _, v := range order[:1+random.IntN(variables)] {
			code = append(code, tree.Decision{Var: core.Var(v), Yes: random.IntN(2) == 0})
		}
		if random.IntN(3) == 0 {
			table = table.Merge(tree.At(code[1:], tree.Bounded(core.Cost(random.IntN(9)-4))))
		} else {
			table, covered = table.Merge(tree.At(code, tree.Completed())), covered|solutions(code)
		}
	}
	return table, covered
}

func same(a, b *tree.Table) bool { return bytes.Equal(a.Append(nil), b.Append(nil)) }

func eachSeed(t *testing.T, property func(random *rand.Rand) bool) {
	t.Helper()
	for seed := range uint64(3000) {
		if !property(rand.New(rand.NewPCG(seed, 0))) {
			t.Fatalf("fails for seed %d", seed)
		}
	}
}

func TestMergeIsCommutativeAssociativeAndIdempotent(t *testing.T) {
	eachSeed(t, func(random *rand.Rand) bool {
		a, _ := randomTable(random)
		b, _ := randomTable(random)
		c, _ := randomTable(random)
		ab := a.Merge(b)
		return same(ab, b.Merge(a)) && same(ab.Merge(c), a.Merge(b.Merge(c))) && ab.Merge(a) == ab && ab.Merge(b) == ab
	})
}

func TestContractionNeitherGainsNorLosesSolutions(t *testing.T) {
	eachSeed(t, func(random *rand.Rand) bool {
		table, covered := randomTable(random)
		return completedSet(table) == covered
	})
}

func TestOnlyTrueSiblingsContract(t *testing.T) {
	done := func(v core.Var, yes bool) *tree.Table {
		return tree.At(tree.Code{{Var: v, Yes: yes}}, tree.Completed())
	}
	mixed := done(1, true).Merge(done(2, false))
	if mixed.Done() || !mixed.Merge(done(1, false)).Done() || !mixed.Merge(done(2, true)).Done() {
		t.Fatal("a node is complete exactly when both sides of one variable are")
	}
}

func TestBoundIsTheBestOfAnyOneSplit(t *testing.T) {
	split := func(v core.Var, a, b core.Cost) *tree.Table {
		return tree.Fork(tree.Decision{Var: v}, tree.Bounded(a), tree.Bounded(b))
	}
	if got := split(1, 3, 9).Merge(split(2, 8, 5)).Merge(split(3, 99, core.NoBound)).Bound(); got != 5 {
		t.Fatalf("got %d, want 5", got)
	}
}

func TestCompletingTheComplementCompletesTheRoot(t *testing.T) {
	eachSeed(t, func(random *rand.Rand) bool {
		table, covered := randomTable(random)
		complement, whole := table.Complement(), table
		complement.Each(func(code tree.Code, _ core.Cost) { whole = whole.Merge(tree.At(code, tree.Completed())) })
		return openSet(t, complement)|covered == 1<<64-1 && whole.Done() && complement.Without(table) == complement
	})
}

func TestMinusIsAllThatIsNews(t *testing.T) {
	eachSeed(t, func(random *rand.Rand) bool {
		a, _ := randomTable(random)
		known, _ := randomTable(random)
		news := a.Minus(known)
		return same(known.Merge(news), known.Merge(a)) && (news == nil) == (known.Merge(a) == known) && a.Merge(news) == a
	})
}

func TestPartsOfATableSayNothingNewAndSurviveEncoding(t *testing.T) {
	eachSeed(t, func(random *rand.Rand) bool {
		table, _ := randomTable(random)
		other, _ := randomTable(random)
		size := random.IntN(12)
		head, forgetful := table.Head(size), table.Forget(size, nil)
		for _, part := range []*tree.Table{table, head, forgetful, table.Forget(size, other.Complement()), table.Overtaking(other), table.Minus(other), table.Within(other.Complement())} {
			if decoded, err := tree.DecodeTable(part.Append(nil), shape); table.Merge(part) != table || err != nil || !same(decoded, part) {
				return false
			}
		}
		return head.Splits() <= size && forgetful.Splits() <= size && forgetful.Bound() == table.Bound()
	})
}

func TestWithinIsAllThatBearsOnTheWork(t *testing.T) {
	eachSeed(t, func(random *rand.Rand) bool {
		table, _ := randomTable(random)
		other, _ := randomTable(random)
		work, _ := other.Complement().Take(1 + random.IntN(3))
		within, strays := table.Within(work), false
		within.EachCompleted(func(code tree.Code) { strays = strays || solutions(code)&openSet(t, work) == 0 })
		return !strays && openSet(t, work.Without(within)) == openSet(t, work.Without(table))
	})
}

func TestPortionsAddUpToTheTableHoweverSmall(t *testing.T) {
	eachSeed(t, func(random *rand.Rand) bool {
		table, _ := randomTable(random)
		var sent *tree.Table
		for left, parts := table, 0; left != nil && parts <= table.Splits(); parts++ {
			head, rest := left.Portion(1+random.IntN(variables), variables+1)
			sent, left = sent.Merge(head), rest
		}
		return same(sent, table)
	})
}

func TestWorkIsDividedAndJoinedWithoutLoss(t *testing.T) {
	eachSeed(t, func(random *rand.Rand) bool {
		table, _ := randomTable(random)
		news, covered := randomTable(random)
		work := table.Complement().Prefer(tree.Selection(random.IntN(4)))
		all := openSet(t, work)
		kept, given := work.Share()
		head, rest := work.Take(2)
		decoded, err := tree.DecodeWork(work.Append(nil), shape)
		left := openSet(t, work.Without(news))
		return openSet(t, kept)^openSet(t, given) == all && (given == nil) == (work.Nodes() < 2) &&
			head.Nodes() == min(2, work.Nodes()) && openSet(t, rest.Join(head)) == all &&
			left&^all == 0 && all&^left&^covered == 0 && bits.OnesCount64(all) >= work.Nodes() &&
			err == nil && bytes.Equal(decoded.Append(nil), work.Append(nil))
	})
}

func TestSelectionRules(t *testing.T) {
	eachSeed(t, func(random *rand.Rand) bool {
		table, _ := randomTable(random)
		work := table.Complement()
		if work == nil {
			return true
		}
		least, shallowest := core.Infinite, variables
		work.Each(func(code tree.Code, bound core.Cost) {
			least, shallowest = min(least, bound), min(shallowest, len(code))
		})
		_, bound := work.Prefer(tree.BestFirst).First(nil)
		code, _ := work.Prefer(tree.BreadthFirst).First(nil)
		return bound == least && len(code) == shallowest
	})
}

// Under wasm this overflows the browser's stack unless every recursion calls descend.
func TestTheDeepestCode(t *testing.T) {
	code := make(tree.Code, limits.CodeDepth+1)
	for i := range code {
		code[i].Var = core.Var(i)
	}
	wide := tree.Shape{Variables: 1 << 40, Splits: 1 << 20}
	if _, err := tree.DecodeTable(tree.At(code, tree.Completed()).Append(nil), wide); err == nil {
		t.Fatal("a code past the limit was read")
	}
	table := tree.At(code[1:], tree.Completed())
	decoded, err := tree.DecodeTable(table.Append(nil), wide)
	work, workErr := tree.DecodeWork(table.Complement().Append(nil), wide)
	if err != nil || workErr != nil || table.Merge(decoded) != table || table.Minus(decoded) != nil || work.Without(table).Nodes() != limits.CodeDepth {
		t.Fatal(err, workErr)
	}
}

func TestAThiefGetsNoMoreOfAStackThanItsShallowestSide(t *testing.T) {
	open := tree.Open(core.NoBound)
	stack := open
	for v := range core.Var(10) {
		stack = tree.Branch(tree.Decision{Var: v}, stack, open)
	}
	work := tree.Branch(tree.Decision{Var: 10}, stack, tree.Branch(tree.Decision{Var: 0}, open, open))
	if kept, given := work.Share(); kept.Nodes() != stack.Nodes() || given.Nodes() != 2 {
		t.Fatalf("kept %d nodes and gave %d", kept.Nodes(), given.Nodes())
	}
}
