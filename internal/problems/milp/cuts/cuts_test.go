package cuts_test

import (
	"testing"

	"github.com/coppice-project/coppice/internal/lp"
	"github.com/coppice-project/coppice/internal/problems/milp/cuts"
	"github.com/coppice-project/coppice/internal/problems/milp/modeltest"
)

func TestCutsKeepEverySolution(t *testing.T) {
	checked := 0
	for seed := range uint64(1500) {
		s := modeltest.Integer(seed)
		job := modeltest.Bare(s.Model)
		if cuts.Add(job); job.Cuts == 0 {
			continue
		}
		checked += job.Cuts
		modeltest.Enumerate(&s.Program, func(x []float64, _ float64) {
			for _, cut := range job.Reduced.Rows[len(s.Rows):] {
				if sum := lp.Dot(cut.Terms, x); sum > cut.Upper+1e-9 {
					t.Fatalf("seed %d: the solution %v violates %v", seed, x, cut)
				}
			}
		})
	}
	if checked < 1000 {
		t.Errorf("only %d cuts were made", checked)
	}
}
