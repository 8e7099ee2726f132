package coppice_test

import (
	"strings"
	"testing"

	"github.com/coppice-project/coppice"
	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/core/coretest"
)

func TestExampleKeepsTheRules(t *testing.T) {
	if err := coretest.Check(piles{4, 5, 6, 7, 8}, []int64{0, 0, 0, 1, 1}); err != nil {
		t.Error(err)
	}
}

// faulty panics in one method of the user's, and only part-way through the search.
type faulty struct {
	piles
	method string
}

func (f faulty) trip(method string, now bool) {
	if method == f.method && now {
		panic("boom in " + method)
	}
}

func (f faulty) Check(solution []int64) (core.Cost, error) {
	f.trip("Check", true)
	return f.piles.Check(solution)
}

func (f faulty) NewSearch() core.Search {
	f.trip("NewSearch", true)
	return faultyCursor{f.piles.NewSearch().(*cursor), f}
}

func (f faulty) NewHeuristic(uint64) func(core.Incumbent) bool {
	f.trip("NewHeuristic", true)
	return func(core.Incumbent) bool { return false }
}

type faultyCursor struct {
	*cursor
	faulty
}

func (c faultyCursor) Apply(v core.Var, yes bool) {
	c.trip("Apply", len(c.path) == 1 && yes)
	c.cursor.Apply(v, yes)
}

func (c faultyCursor) Expand(node core.Node) error {
	c.trip("Expand", len(c.path) == 2 && c.path[0][1] == 1 && c.path[1][1] == 0)
	return c.cursor.Expand(node)
}

func TestPanicStopsTheSearchAndProvesNothing(t *testing.T) {
	for _, method := range []string{"NewSearch", "Apply", "Expand", "Check"} {
		result, err := coppice.Solve(t.Context(), faulty{piles{4, 5, 6, 7, 8}, method}, coppice.Options{Threads: 2})
		if err == nil || !strings.Contains(err.Error(), "boom in "+method) {
			t.Errorf("%s: got %v", method, err)
		}
		if result.Bound >= result.Cost {
			t.Errorf("%s: the failed node counted as complete: %+v", method, result)
		}
	}
}

type impossible struct{ piles }

func (impossible) NewSearch() core.Search { return barren{} }

type barren struct{}

func (barren) Apply(core.Var, bool)   {}
func (barren) Undo()                  {}
func (barren) Expand(core.Node) error { return nil }

func TestInfeasibleIsAProof(t *testing.T) {
	calls := 0
	result, err := coppice.Solve(t.Context(), impossible{}, coppice.Options{Progress: func(coppice.Result) { calls++ }})
	if err != nil || result.Solution != nil || result.Cost != core.Infinite || calls == 0 {
		t.Errorf("got %+v, %v, after %d calls of Progress", result, err, calls)
	}
}
