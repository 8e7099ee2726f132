package knapsackfile

import (
	"slices"
	"strings"
	"testing"

	"github.com/coppice-project/coppice/internal/input"
	"github.com/coppice-project/coppice/internal/problems/knapsack"
	"github.com/coppice-project/coppice/internal/problems/problemtest"
)

const small = "3 55\n10 25\n7 30\n4 11\n"

func TestEverySpellingGivesOneInstance(t *testing.T) {
	want := knapsack.Instance{Capacity: 55, Items: []knapsack.Item{{Profit: 10, Weight: 25}, {Profit: 7, Weight: 30}, {Profit: 4, Weight: 11}}}
	for _, spelling := range [][2]string{
		{small, ""},
		{"3\r\n55\r\n10 25\r\n7 30\r\n4 11\r\n1 1 0", ""},
		{"3 55 10 25 7 30 4 11", ""},
		{"3\n55\n10 7 4\n25 30 11\n", ""},
		{"3\n0 10 25\n1 7 30\n2 4 11\n55\n", ""},
		{"bag_1\nn 3\nc 55\nz 17\ntime 0.00\n1,10,25,1\n2,7,30,1\n3,4,11,0\n-----\n", ""},
		{"A bag\n3;55\nweight;value\n25;10\n30;7\n11;4\n", ""},
		{"3 55\n25 10\n30 7\n11 4\n", weightFirst},
	} {
		text, layout := spelling[0], spelling[1]
		file := input.FromText("a", text)
		all, err := read(file, input.Options{Layout: layout})
		if err != nil || len(all) != 1 || sniff(file) == input.No {
			t.Fatalf("%q: %d instances, matching with %d: %v", text, len(all), sniff(file), err)
		}
		if got, _ := all[0].Prepare(); !slices.Equal(got, want.Encode()) {
			t.Errorf("%q was read as another instance", text)
		}
	}
}

func TestSolvedAndWritten(t *testing.T) {
	for text, want := range map[string]string{
		small:             "3 17\n1 1 0\n",
		"0 5\n":           "0 0\n\n",
		"1 5\n1 5\n":      "1 1\n1\n",
		"2 0\n3 4\n-1 -4": "2 2\n1 1\n",
		// In floating point 0.1 + 0.2 is more than 0.3.
		"2 0.3\n1.25 0.1\n2 0.2\n": "2 3.25\n1 1\n",
		"2 4000000000000000001\n4000000000000000001 4000000000000000001\n4000000000000000000 1\n": "2 4000000000000000001\n1 0\n",
	} {
		problem := problemtest.Load(t, Format, input.FromText("a", text))
		best := problemtest.Solve(t, problem, problemtest.Options{}).Solution
		written := string(writeSolution(problem, "a", best))
		claim, err := readSolution(problem, input.FromText("a.sol", written))
		if written != want || err != nil || !slices.Equal(claim.Solution, best) || claim.Objective != strings.Fields(want)[1] {
			t.Errorf("%q: wrote %q, and read back %+v, %v", text, written, claim, err)
		}
	}
}

func TestErrorsNameTheCauseAndPlace(t *testing.T) {
	for text, want := range map[string]string{
		"3 55\n10 25\n7 30\n":               "the file ends after 2 of its 3 items",
		small + "5 5\n":                     "line 5: there are more rows than the 3 items",
		"3 55\n10 25\n7\n4 11\n":            "line 3: item 2 of 3 should have 2 values",
		"3 55\n10 25\n7 3O\n4 11\n":         "line 3: expected a weight or the capacity",
		"2\n1 10 25\n3 7 30\n55\n":          "line 3: a row of 3 values starts with the item's number",
		"2\n1 10 25\n2 7 30\n":              "the capacity should stand alone",
		"2000000000 5\n1 1\n":               "line 1: the number of items",
		"2 5\n5e18 1\n5e18 1\n":             "line 3: with this item the profits or the weights add up to more than",
		"2 5\n1000000000000 1\n0.0000001 1": "line 2: \"1000000000000\" does not fit 64 bits",
	} {
		if _, err := read(input.FromText("a", text), input.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestSolutionFiles(t *testing.T) {
	problem := problemtest.Load(t, Format, input.FromText("a", small))
	for text, objective := range map[string]string{"1 0 1": "", "1\n0\n1\n": "", "14\n1,0,1\n": "14"} {
		claim, err := readSolution(problem, input.FromText("a", text))
		if err != nil || !slices.Equal(claim.Solution, []int64{1, 0, 1}) || claim.Objective != objective {
			t.Errorf("%q: got %+v, %v", text, claim, err)
		}
	}
	for text, want := range map[string]string{
		"4 14\n1 0 1 0\n": "line 1: the solution is for 4 items",
		"3 14\n1 0\n":     "ends where the 0 or 1 of item 3",
		"3 14\n1 0 2\n":   "line 2: the 0 or 1 of item 3 must be",
	} {
		if _, err := readSolution(problem, input.FromText("a", text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
	if got, err := parseSolution(problem, []byte("[3,1]")); err != nil || !slices.Equal(got, []int64{1, 0, 1}) {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := parseSolution(problem, []byte("[4]")); err == nil {
		t.Error("a fourth item was accepted")
	}
}
