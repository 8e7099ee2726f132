package milpfile

import (
	"slices"
	"strings"
	"testing"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/internal/input"
	"github.com/coppice-project/coppice/internal/problems/milp"
	"github.com/coppice-project/coppice/internal/problems/milp/model"
	"github.com/coppice-project/coppice/internal/problems/problemtest"
)

const smallLP = "max\n 3 x + 2 y - z + 1\nst\n room: 2 x + 2 y <= 5\nbounds\n x <= 2.9\ngeneral\n x\nend"

func problemOf(t *testing.T, text string) core.Problem {
	t.Helper()
	instances, err := read(input.FromText("model", text), input.Options{})
	if err != nil {
		t.Fatal(err)
	}
	data, err := instances[0].Prepare()
	if err != nil {
		t.Fatal(err)
	}
	problem, err := milp.Kind.Load(data)
	if err != nil {
		t.Fatal(err)
	}
	return problem
}

func TestWritesAndReadsSolutions(t *testing.T) {
	for text, want := range map[string]string{
		smallLP:                     "=obj= 8\nx 2\ny 0.5\n",
		fixedMPS:                    "=obj= 40\nCOL 1 40\n",
		"max\n x\nst\n x >= 2\nend": "x 2\n=ray=\nx 1\n",
	} {
		problem := problemOf(t, text)
		solution := problemtest.Solve(t, problem, problemtest.Options{}).Solution
		written := string(writeSolution(problem, "", solution))
		if claim, err := readSolution(problem, input.FromText("x.sol", written)); written != want || err != nil || !slices.Equal(claim.Solution, solution) {
			t.Errorf("wrote %q, want %q; read back %v, %v", written, want, claim, err)
		}
	}
}

func TestReadsOtherSolversSolutions(t *testing.T) {
	problem, want := problemOf(t, smallLP), model.Pack([]float64{2, 0.5, 0})
	for _, text := range []string{
		"# Objective value = 8\nx 1.9999999\ny 0.5\nz -1e-9\n",
		"solution status: optimal solution found\nobjective value: 8\nx  2 \t(obj:3)\ny  0.5 \t(obj:2)\n",
		"Optimal - objective value 8\n      0 x   2   3\n      1 y   0.5   2\n",
	} {
		if claim, err := readSolution(problem, input.FromText("x.sol", text)); err != nil || claim.Objective != "8" || !slices.Equal(claim.Solution, want) {
			t.Errorf("%q: got %v, %v", text, claim, err)
		}
	}
	if got, err := parseSolution(problem, []byte(`{"y": 0.5, "x": 2}`)); err != nil || !slices.Equal(got, want) {
		t.Errorf("JSON: got %v, %v", got, err)
	}
}

func TestSaysWhatIsWrongWithASolution(t *testing.T) {
	problem := problemOf(t, smallLP)
	for text, want := range map[string]string{
		"":                  "no solution",
		"w 1":               "one of the model's columns",
		"x one":             "expected a number",
		"x 1\nx 2":          "given twice",
		"x 1.5":             "not a whole number",
		"x 3":               "above its upper bound",
		"z -0.001":          "below its lower bound",
		"x 2\ny 0.50001":    `row "room" comes to 5.00002`,
		"x 1\n=ray=\ny 1":   "leaves the range of row",
		"x 1\n=ray=\nz 1":   "does not improve",
		"x 1\n=ray=\nz -1":  "leaves the bounds",
		"x 1\ny 1e999\nz 0": "out of range",
	} {
		claim, err := readSolution(problem, input.FromText("x.sol", text))
		if err == nil {
			_, err = problem.Check(claim.Solution)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
