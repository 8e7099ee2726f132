package coretest_test

import (
	"strings"
	"testing"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/core/coretest"
	"github.com/coppice-project/coppice/internal/problems/problemtest"
)

// flawed is a sound problem with one planted fault.
type flawed struct {
	problemtest.Quadratic
	fault string
}

type flawedSearch struct {
	core.Search
	core.Node
	fault string
	depth int
	// expanded holds the depths expanded on this path, which a replay does not share.
	expanded map[int]bool
}

func (f flawed) NewSearch() core.Search {
	return &flawedSearch{Search: f.Quadratic.NewSearch(), fault: f.fault, expanded: map[int]bool{}}
}

func (f *flawedSearch) Apply(v core.Var, yes bool) {
	f.Search.Apply(v, yes && (f.fault != "replay" || f.expanded[f.depth]))
	f.depth++
}

func (f *flawedSearch) Undo() {
	delete(f.expanded, f.depth)
	f.depth--
	f.Search.Undo()
}

func (f *flawedSearch) Expand(n core.Node) error {
	f.Node, f.expanded[f.depth] = n, true
	return f.Search.Expand(f)
}

func (f *flawedSearch) Split(v core.Var, first bool, yes, no core.Cost) {
	switch {
	case f.fault == "bound":
		f.Node.Split(v, first, yes+25, no+25)
	case f.fault == "repeat":
		f.Node.Split(0, first, yes, no)
	case f.fault != "branches" || f.depth != 3 || v%2 == 0:
		f.Node.Split(v, first, yes, no)
	}
}

func TestCheckNamesEachPlantedFault(t *testing.T) {
	for fault, want := range map[string]string{
		"none":     "",
		"bound":    "a bound cuts off the optimum",
		"branches": "the branches lose solutions",
		"replay":   "a code replays differently",
		"repeat":   "already decided",
	} {
		var err error
		for seed := uint64(0); seed < 20 && err == nil; seed++ {
			instance := problemtest.NewQuadratic(8, seed)
			optimum, _ := instance.Optimum()
			err = coretest.Check(flawed{instance, fault}, optimum)
		}
		if (err == nil) != (want == "") || (err != nil && !strings.Contains(err.Error(), want)) {
			t.Errorf("%s: got %v, want %q", fault, err, want)
		}
	}
}
