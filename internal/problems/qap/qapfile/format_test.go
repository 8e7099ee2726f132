package qapfile

import (
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/internal/input"
	"github.com/coppice-project/coppice/internal/problems/problemtest"
	"github.com/coppice-project/coppice/internal/problems/qap"
)

// In small, the solution 2 3 1 costs 195, and its inverse 3 1 2 costs 10.
const small = "3\n\n1 2 0\n0 0 3\n-4 0 0\n\n0 10 20\n30 5 40\n50 60 0\n"

var spellings = []string{
	small,
	"3 1 2 0 0 0 3 -4 0 0 0 10 20 30 5 40 50 60 0",
	"  3  195\r\n1 2 0 0\r\n0 3 -4 0 0 0 10\r\n20 30 5 40 50 60 0\r\nEOF\r\n",
	"Three rooms\n3;;\nFlows;;\n1;2;0\n0;0;3\n-4;0;0\n;;\nDistances;;\n0;10;20\n30;5;40\n50;60;0\n",
	"# rooms\n3\n1.0,2.0,0\n0,0,3\n-4,0,0\n0,1e1,20\n30,5,40\n50,60,0\n",
}

func TestEverySpellingGivesOneInstance(t *testing.T) {
	want := qap.Instance{Size: 3, Flow: []int64{1, 2, 0, 0, 0, 3, -4, 0, 0}, Distance: []int64{0, 10, 20, 30, 5, 40, 50, 60, 0}}
	for _, text := range spellings {
		file := input.FromText("a", text)
		instances, err := read(file, input.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if got, _ := instances[0].Prepare(); !slices.Equal(got, want.Encode()) || sniff(file) != input.Fits {
			t.Errorf("%q: got %v, matching with %d", text, got, sniff(file))
		}
	}
}

func TestSolvedAndWritten(t *testing.T) {
	for text, want := range map[string]string{
		"0":                                "0 0\n\n",
		"1\n-3\n7\n":                       "1 -21\n 1\n",
		"2\n0 0.5\n0 0\n0 1.25\n0.75 0\n":  "2 0.375\n 2 1\n",
		"2\n0;0,5\n0;0\n0;1,25\n-0,75;0\n": "2 -0.375\n 2 1\n",
	} {
		problem := problemtest.Load(t, Format, input.FromText("a", text))
		best := problemtest.Solve(t, problem, problemtest.Options{}).Solution
		written := string(writeSolution(problem, "a", best))
		claim, err := readSolution(problem, input.FromText("a.sln", written))
		if written != want || err != nil || !slices.Equal(claim.Solution, best) {
			t.Errorf("%q: wrote %q, and read back %+v, %v", text, written, claim, err)
		}
	}
}

var faulty = map[string]string{
	"2\n0 1\n1 0\n0 2\n2\n":        "a: line 5: the file ends in row 2, column 2 of the second matrix",
	"2\n0 1\n1 O\n0 2\n2 0\n":      "line 3: expected a matrix entry, found \"O\"",
	"2\n0 1\n1 0\n0 2\n2 0\n7\n":   "line 6: found \"7\" after two matrices of 2 by 2",
	"2000000000\n0\n":              "line 1: 2000000000 facilities are more than the limit of 512",
	"-2\n":                         "line 1: the number of facilities",
	"1\n1000000000\n1000000000\n":  "too large",
	"1\n0.0000000001\n0.000000001": "19 decimal places",
}

func TestErrorsNameTheCauseAndPlace(t *testing.T) {
	for text, want := range faulty {
		if _, err := read(input.FromText("a", text), input.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestSolutionFilesWithQAPLIBsQuirks(t *testing.T) {
	problem := problemtest.Load(t, Format, input.FromText("a", small))
	for text, notes := range map[string]int{
		" 3  195\n 2 3\n 1\n": 0,
		"2,3,1":               0,
		"3 195\n1 2 0\n":      1, // from 0
		"3 195\n3 1 2\n":      1, // the inverse
		"3 195\n2 0 1\n":      2,
		"3 196\n2 3 1\n":      0, // a wrong cost is the verifier's to report
	} {
		claim, err := readSolution(problem, input.FromText("a", text))
		if err != nil || !slices.Equal(claim.Solution, []int64{1, 2, 0}) || len(claim.Notes) != notes {
			t.Errorf("%q: got %+v, %v", text, claim, err)
		}
	}
	for text, want := range map[string]string{
		"4 195\n1 2 3 4\n": "line 1: the solution is for 4 facilities",
		"3 195\n1 2\n":     "ends where the location of facility 3",
		"3 195\n1\n":       "ends where the location of facility 2",
		"3 195\n1 2 9\n":   "line 2: the location of facility 3 must be",
		"3 195\n1 2 3 1\n": "after the last location",
	} {
		if _, err := readSolution(problem, input.FromText("a", text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
	if got, err := parseSolution(problem, []byte("[2,3,1]")); err != nil || !slices.Equal(got, []int64{1, 2, 0}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestPublishedOptima(t *testing.T) {
	slow := []string{"had16", "had18", "nug18", "rou15", "bur26a"}
	tooSlow := []string{"had20", "nug20", "nug30"}
	for _, row := range problemtest.Optima(t, "qap") {
		name := strings.TrimSuffix(strings.TrimPrefix(row.File, "qap/"), ".dat")
		problem := problemtest.Load(t, Format, problemtest.Open(t, row.File))
		want, _ := strconv.ParseInt(row.Optimum, 10, 64)
		claim, err := readSolution(problem, problemtest.Open(t, "qap/"+name+".sln"))
		if cost, _ := problem.Check(claim.Solution); err != nil || int64(cost) != want || claim.Objective != row.Optimum {
			t.Errorf("%s.sln costs %d, want %d: %v", name, cost, want, err)
		}
		var options problemtest.Options
		if slices.Contains(tooSlow, name) || slices.Contains(slow, name) && !problemtest.Long() {
			options.TimeLimit = 50 * time.Millisecond
		}
		if got := problemtest.Solve(t, problem, options); int64(got.Bound) > want || int64(got.Cost) < want || got.Proven && int64(got.Cost) != want {
			t.Errorf("%s: got %+v, want %d", name, got, want)
		}
	}
}

func TestSymmetricInstancesUnderCrashes(t *testing.T) {
	for name, want := range map[string]core.Cost{"qap/esc16a.dat": 68, "qap/nug12.dat": 578} {
		problem := problemtest.Load(t, Format, problemtest.Open(t, name))
		if got := problemtest.SolveWithCrashes(t, problem, 1); got.Cost != want {
			t.Errorf("%s: cost %d, want %d", name, got.Cost, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range spellings {
		f.Add(text)
	}
	for text := range faulty {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		file := input.FromText("a.dat", text)
		sniff(file)
		if _, err := read(file, input.Options{}); err == nil {
			problemtest.Load(t, Format, file)
		}
	})
}

func FuzzReadSolution(f *testing.F) {
	f.Add("3 195\n3 1 2\n")
	f.Add("0 1 2")
	problem := problemtest.Load(f, Format, input.FromText("a", small))
	f.Fuzz(func(t *testing.T, text string) {
		if claim, err := readSolution(problem, input.FromText("a", text)); err == nil && len(claim.Solution) != 3 {
			t.Fatalf("read %v", claim.Solution)
		}
	})
}
