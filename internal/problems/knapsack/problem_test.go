package knapsack

import (
	"math/rand/v2"
	"testing"

	"github.com/coppice-project/coppice/internal/problems/problemtest"
)

var bag = Instance{Capacity: 55, Items: []Item{{10, 25}, {7, 30}, {4, 10}}, WeightDecimals: 1}

func TestCheckSaysWhatIsWrong(t *testing.T) {
	p := mustLoad(t, &bag)
	if cost, err := p.Check([]int64{1, 1, 0}); cost != -17 || err != nil {
		t.Errorf("a full bag costs %d, %v", cost, err)
	}
	for want, packed := range map[string][]int64{
		"the items weigh 6.5, but the capacity is 5.5":        {1, 1, 1},
		"item 3 is packed 2 times":                            {0, 0, 2},
		"item 1 is packed -1 times":                           {-1, 1, 1},
		"the solution covers 2 items, but the instance has 3": {0, 0},
	} {
		if _, err := p.Check(packed); err == nil || err.Error() != want {
			t.Errorf("%v: got %v, want %q", packed, err, want)
		}
	}
}

func TestPresentation(t *testing.T) {
	p := mustLoad(t, &bag)
	if got := p.Info().Summary; got != "knapsack, 3 items, capacity 5.5" {
		t.Error(got)
	}
	const want = `{"kind":"knapsack","capacity":5.5,"items":3,"chosen":[[1,2.5,10]]}`
	if got := p.Picture([]int64{1, 0, 0}); got != want {
		t.Error(got)
	}
}

func FuzzLoad(f *testing.F) {
	for family := range families {
		f.Add(generate(rand.New(rand.NewPCG(uint64(family), 4)), family, family, 1<<(7*family)).Encode())
	}
	f.Fuzz(func(t *testing.T, instance []byte) {
		loaded, err := load(instance)
		if err != nil || len(loaded.(*Problem).Items) > 10 {
			return
		}
		_, want := bruteForce(loaded.(*Problem), 0, 0)
		if got := problemtest.Solve(t, loaded, problemtest.Options{}); got.Cost != want {
			t.Fatalf("got %+v, want %d", got, want)
		}
	})
}
