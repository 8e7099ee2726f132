package peer_test

import (
	"testing"
	"time"

	"github.com/coppice-project/coppice/core"
)

// halting is a problem whose nodes pause some times each before they are expanded.
type halting struct {
	core.Problem
	pauses int
}

func (h halting) NewSearch() core.Search {
	return &haltingSearch{Search: h.Problem.NewSearch(), pauses: h.pauses}
}

type haltingSearch struct {
	core.Search
	pauses, paused int
}

func (s *haltingSearch) Apply(v core.Var, yes bool) { s.paused = 0; s.Search.Apply(v, yes) }
func (s *haltingSearch) Undo()                      { s.paused = 0; s.Search.Undo() }

func (s *haltingSearch) Expand(n core.Node) error {
	if s.paused++; s.paused <= s.pauses {
		n.Pause(core.NoBound)
		return nil
	}
	return s.Search.Expand(n)
}

// Each starts a round, and hears of the other's in the middle of the root. They branch
// differently, so no report would stop the loser from searching the whole tree again.
func TestALostRoundEndsWithTheNodeUnderWay(t *testing.T) {
	s := newSwarm(t, 15, 9)
	s.job.Cutoff, s.stepCost = s.optimum, time.Millisecond
	for salt := range 2 {
		instance := s.instance
		instance.Salt = salt
		s.addWith(halting{instance, 100}, 1)
	}
	s.run(10 * time.Millisecond)
	s.linkAll()
	s.run(2 * time.Second)
	a, b := s.nodes[0].Held(), s.nodes[1].Held()
	if a == nil || b == nil || a.Join(b).Nodes() != a.Nodes()+b.Nodes() {
		t.Fatalf("the peers hold %d and %d open nodes, of which %d are distinct", a.Nodes(), b.Nodes(), a.Join(b).Nodes())
	}
	s.wantCutoff()
}

func TestNodesThatPauseForLongerThanAnyTimeOutGetTheirTime(t *testing.T) {
	for seed := range uint64(10) {
		s := newSwarm(t, 5, seed)
		s.stepCost = time.Second
		for salt := range 3 {
			instance := s.instance
			instance.Salt = salt
			s.addWith(halting{instance, 200}, 1, s.nodes...)
		}
		s.wantOptimum(64 * 200 * s.stepCost)
	}
}
