package problemtest

import "github.com/coppice-project/coppice/core"

// Halting is a problem that pauses in each node before it expands it, and starts that again if
// its cursor is moved.
type Halting struct {
	core.Problem
	Pauses int
	// Calls counts those of Expand, over all its cursors.
	Calls int
}

// NewSearch implements core.Problem.
func (h *Halting) NewSearch() core.Search {
	return &haltingSearch{Search: h.Problem.NewSearch(), problem: h}
}

type haltingSearch struct {
	core.Search
	problem *Halting
	paused  int
}

func (s *haltingSearch) Apply(v core.Var, yes bool) { s.paused = 0; s.Search.Apply(v, yes) }
func (s *haltingSearch) Undo()                      { s.paused = 0; s.Search.Undo() }

func (s *haltingSearch) Expand(n core.Node) error {
	s.problem.Calls++
	if s.paused++; s.paused <= s.problem.Pauses {
		n.Pause(core.NoBound)
		return nil
	}
	return s.Search.Expand(n)
}
