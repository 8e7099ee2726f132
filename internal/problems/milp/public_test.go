package milp_test

import (
	"math"
	"path"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/internal/input"
	"github.com/coppice-project/coppice/internal/problems/milp/milpfile"
	"github.com/coppice-project/coppice/internal/problems/milp/modeltest"
	"github.com/coppice-project/coppice/internal/problems/problemtest"
)

func public(t testing.TB, name string) core.Problem {
	t.Helper()
	file, err := input.Open(problemtest.PublicFile(t, name), nil)
	if err != nil {
		t.Fatal(err)
	}
	instances, err := milpfile.Format.Read(file, input.Options{})
	if err != nil {
		t.Fatal(err)
	}
	data, err := instances[0].Prepare()
	if err != nil {
		t.Fatal(err)
	}
	return load(t, data)
}

// publishedCost is a row's optimum as a cost.
func publishedCost(t *testing.T, row problemtest.Published, info core.Info) float64 {
	switch row.Optimum {
	case "infeasible":
		return math.Inf(1)
	case "unbounded":
		return math.Inf(-1)
	}
	optimum, err := strconv.ParseFloat(row.Optimum, 64)
	if err != nil {
		t.Fatal(err)
	}
	if info.Maximise {
		return -optimum
	}
	return optimum
}

func TestPublishedOptima(t *testing.T) {
	slow := []string{"misc07.mps", "stein45.mps", "pk1.mps", "mas76.mps"}
	outOfReach := []string{"markshare1.mps", "noswot.mps"}
	for _, row := range problemtest.Optima(t, "milp") {
		name := path.Base(row.File)
		t.Run(name, func(t *testing.T) {
			problem := public(t, row.File)
			want := publishedCost(t, row, problem.Info())
			if !slices.Contains(outOfReach, name) && (problemtest.Long() || !slices.Contains(slow, name)) {
				expect(t, "alone", problemtest.Solve(t, problem, problemtest.Options{}), want)
				return
			}
			got := problemtest.Solve(t, problem, problemtest.Options{TimeLimit: 200 * time.Millisecond})
			for _, pair := range [][2]float64{{got.Bound.Float(), want}, {want, got.Cost.Float()}} {
				if pair[0] > pair[1] && !modeltest.Same(pair[0], pair[1]) {
					t.Errorf("the optimum %v is outside %v to %v", want, got.Bound.Float(), got.Cost.Float())
				}
			}
		})
	}
}

func TestPublishedOptimaSurviveCrashes(t *testing.T) {
	names := []string{"p0201.mps", "egout.mps", "flugpl.mps", "stein27_inf.lp"}
	if problemtest.Long() {
		names = append(names, "p0033.mps", "p0282.mps", "p0548.mps", "misc03.mps", "lseu.mps", "mod008.mps",
			"stein27.mps", "bell3a.mps", "rgn.mps", "dcmulti.mps", "khb05250.mps", "enigma.mps", "vpm2.mps")
	}
	for _, row := range problemtest.Optima(t, "milp") {
		if slices.Contains(names, path.Base(row.File)) {
			problem := public(t, row.File)
			expect(t, row.File, problemtest.SolveWithCrashes(t, problem, 1), publishedCost(t, row, problem.Info()))
		}
	}
}

// Cuts leave room for rounding errors, which must not show in a solution.
func TestObjectivesAreClean(t *testing.T) {
	for name, want := range map[string]float64{"flugpl": 1201500, "egout": 568.1007} {
		got := problemtest.Solve(t, public(t, "milp/"+name+".mps"), problemtest.Options{}).Cost.Float()
		if math.Abs(got-want) > 1e-15*want {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}
