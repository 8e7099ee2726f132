package qap

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/coppice-project/coppice/internal/problems/problemtest"
)

func TestCheckAndPicture(t *testing.T) {
	p := mustLoad(t, matrix{3, []int64{1, 2, 0, 0, 0, 3, -4, 0, 0}}, matrix{3, []int64{0, 10, 20, 30, 5, 40, 50, 60, 0}})
	if cost, err := p.Check([]int64{1, 2, 0}); cost != 5+80+150-40 || err != nil {
		t.Errorf("cost %d, %v", cost, err)
	}
	if got := p.Picture([]int64{1, 2, 0}); got != `{"kind":"assignment","locations":[2,3,1],"costs":[85,150,-40]}` {
		t.Error(got)
	}
	for want, solution := range map[string][]int64{
		"the solution places 2 facilities, but the instance has 3": {0, 1},
		"facility 2 is at location 4, which does not exist":        {0, 3, 1},
		"facility 1 is at location 0, which does not exist":        {-1, 2, 1},
		"facilities 1 and 3 are both at location 2":                {1, 0, 1},
	} {
		if _, err := p.Check(solution); err == nil || err.Error() != want {
			t.Errorf("%v: got %v, want %q", solution, err, want)
		}
	}
}

func TestValuesThatCouldOverflowAreRefused(t *testing.T) {
	for value, fits := range map[int64]bool{1 << 44: true, -1 << 44: true, 1<<44 + 1: false, math.MaxInt64: false, math.MinInt64: false} {
		_, err := load((&Instance{Size: 2, Flow: []int64{0, value, 0, 0}, Distance: []int64{0, 4, -4, 0}}).Encode())
		if (err == nil) != fits {
			t.Errorf("a flow of %d: %v", value, err)
		}
	}
}

func FuzzLoad(f *testing.F) {
	random := rand.New(rand.NewPCG(0, 0))
	for n := range 14 {
		f.Add((&Instance{Size: n / 2, Flow: anyMatrix(random, n/2).values, Distance: anyMatrix(random, n/2).values}).Encode())
	}
	f.Add([]byte{0xfe, 0xff, 0xff, 0xff, 0x0f, 0})
	f.Fuzz(func(t *testing.T, instance []byte) {
		loaded, err := load(instance)
		if err != nil || Size(loaded) > 7 {
			return
		}
		_, want := optima(loaded.(*problem))
		if got := problemtest.Solve(t, loaded, problemtest.Options{NoHeuristic: true}); got.Cost != want {
			t.Fatalf("cost %d, want %d", got.Cost, want)
		}
	})
}
