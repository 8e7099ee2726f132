package clique

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/coppice-project/coppice/internal/problems/problemtest"
)

// kite is the triangle 0, 5, 9 with a tail to 20.
func kite(t *testing.T) *problem {
	t.Helper()
	p, err := load(Encode([]int64{0, 5, 9, 20}, []Edge{NewEdge(1, 0), NewEdge(0, 1), NewEdge(2, 2), NewEdge(0, 2), NewEdge(2, 1), NewEdge(2, 3)}))
	if err != nil {
		t.Fatal(err)
	}
	return p.(*problem)
}

func TestCheckSaysWhatIsWrong(t *testing.T) {
	p := kite(t)
	if cost, err := p.Check([]int64{9, 0, 5}); cost != -3 || err != nil {
		t.Errorf("the triangle costs %d, %v", cost, err)
	}
	for want, solution := range map[string][]int64{
		"no edge joins vertices 5 and 20":                  {20, 9, 5},
		"vertex 9 is listed twice":                         {9, 5, 9},
		"the graph has no vertex 4":                        {0, 4},
		"the graph has no vertex -9223372036854775808":     {math.MinInt64},
		"the clique lists 5 vertices, but the graph has 4": {0, 0, 0, 0, 0},
	} {
		if _, err := p.Check(solution); err == nil || err.Error() != want {
			t.Errorf("%v: got %v, want %q", solution, err, want)
		}
	}
}

func TestPresentation(t *testing.T) {
	p := kite(t)
	if got := p.Info().Summary; got != "maximum clique, 4 vertices and 4 edges" {
		t.Error(got)
	}
	const want = `{"kind":"clique","vertices":4,"edges":4,"members":[0,5,9],"degrees":[2,2,3]}`
	if got := p.Picture([]int64{9, 0, 5}); got != want {
		t.Error(got)
	}
}

func FuzzLoad(f *testing.F) {
	for n := range 12 {
		f.Add(randomSample(rand.New(rand.NewPCG(uint64(n), 0)), n, 0.6).encode())
	}
	f.Add([]byte{0xff, 0xff, 0xff, 0x01})
	f.Add([]byte{2, 0, 0, 0, 1, 1})
	f.Add([]byte{2, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f, 0, 0, 0})
	f.Fuzz(func(t *testing.T, instance []byte) {
		loaded, err := load(instance)
		if err != nil || len(instance) > 300 {
			return
		}
		p := loaded.(*problem)
		var edges []Edge
		for v := range p.labels {
			for _, w := range p.lower.of(v) {
				edges = append(edges, NewEdge(v, int(w)))
			}
		}
		if !bytes.Equal(Encode(p.labels, edges), instance) {
			t.Fatal("one graph has two encodings")
		}
		if got := problemtest.Solve(t, p, problemtest.Options{NoHeuristic: true}); !got.Proven || got.Cost > 0 {
			t.Fatalf("got %+v", got)
		}
	})
}
