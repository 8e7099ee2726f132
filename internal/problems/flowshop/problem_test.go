package flowshop

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/coppice-project/coppice/core"
)

var threeByTwo = Instance{Jobs: 3, Machines: 2, Times: []int64{3, 2, 1, 4, 2, 2}}

func TestCheck(t *testing.T) {
	p := &problem{Instance: threeByTwo}
	if cost, err := p.Check([]int64{0, 1, 2}); cost != 11 || err != nil {
		t.Errorf("got %d, %v, want 11", cost, err)
	}
	for want, order := range map[string][]int64{
		"lists 2 jobs": {0, 1}, "no job 4": {0, 1, 3}, "no job 0": {0, -1, 2}, "job 2 is listed twice": {1, 1, 0},
	} {
		if _, err := p.Check(order); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", order, err, want)
		}
	}
}

func TestPicture(t *testing.T) {
	const want = `{"kind":"gantt","order":[2,3,1],"times":[[1,2,3],[4,2,2]]}`
	if got := (&problem{Instance: threeByTwo}).Picture([]int64{1, 2, 0}); got != want {
		t.Errorf("got %s", got)
	}
	large := randomProblem(t, rand.New(rand.NewPCG(1, 1)), MaxJobs, MaxMachines, MaxTime)
	if got := large.Picture(make([]int64, MaxJobs)); len(got) > 1e6 || !json.Valid([]byte(got)) {
		t.Errorf("the largest picture has %d bytes", len(got))
	}
}

func TestHeuristicOffersAtOnceAndEnds(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	large := &walker{problem: randomProblem(t, random, 800, 60, 99), limit: core.Infinite}
	if large.problem.NewHeuristic(1)(large); large.best == nil {
		t.Error("the first call offered nothing")
	}
	for range 50 {
		w := &walker{problem: smallProblem(t, random), limit: core.Infinite}
		for improve := w.problem.NewHeuristic(1); improve(w); {
			continue
		}
		if _, least := bruteForce(w.problem, func([]int64) bool { return true }); w.limit != least {
			t.Errorf("%+v: found %d, want %d", w.problem.Instance, w.limit, least)
		}
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(threeByTwo.Encode())
	f.Add([]byte{0, 1})
	f.Add([]byte{0xe8, 0x07, 0xc8, 0x01})
	f.Add([]byte{1, 1, 0x80, 0})
	f.Fuzz(func(t *testing.T, data []byte) {
		loaded, err := Kind.Load(data)
		if err != nil {
			return
		}
		w := &walker{problem: loaded.(*problem), limit: core.Infinite, most: 100}
		if !bytes.Equal(w.problem.Encode(), data) {
			t.Error("one instance has two encodings")
		}
		w.walk(loaded.NewSearch())
	})
}
