package problems

import (
	"encoding/binary"
	"fmt"
	"hash"
	"hash/fnv"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/internal/input"
	"github.com/coppice-project/coppice/internal/problems/clique"
	"github.com/coppice-project/coppice/internal/problems/flowshop"
	"github.com/coppice-project/coppice/internal/problems/knapsack"
	"github.com/coppice-project/coppice/internal/problems/problemtest"
	"github.com/coppice-project/coppice/internal/problems/qap"
	"github.com/coppice-project/coppice/internal/problems/tsp"
	"github.com/coppice-project/coppice/internal/problems/tsp/tspfile"
)

// reportVariable makes the test print its findings, for the native run that started it.
const reportVariable = "COPPICE_PLATFORM_REPORT"

// Peers must agree on every distance, and an open job checks work by running it again elsewhere.
// So this test builds itself for other platforms, and compares what each of them computes.
func TestPlatformsAgree(t *testing.T) {
	want := slices.Concat(distanceReport(t), traceReport(t))
	if os.Getenv(reportVariable) != "" {
		fmt.Println(strings.Join(want, "\n"))
		return
	}
	compare := func(t *testing.T, build []string, runner ...string) {
		got := strings.Split(runElsewhere(t, build, runner), "\n")
		for _, line := range want {
			if !slices.Contains(got, line) {
				t.Errorf("only this platform found %s", line)
			}
		}
	}
	t.Run("wasm", func(t *testing.T) {
		root := strings.TrimSpace(output(t, exec.Command("go", "env", "GOROOT")))
		compare(t, []string{"GOOS=js", "GOARCH=wasm"}, "node", filepath.Join(root, "lib", "wasm", "wasm_exec_node.js"))
	})
	// The compiler fuses multiplications with additions here.
	t.Run("arm64", func(t *testing.T) {
		if !problemtest.Long() || runtime.GOOS != "linux" {
			t.Skip("needs COPPICE_LONG and Linux")
		}
		compare(t, []string{"GOARCH=arm64"}, "qemu-aarch64")
	})
}

func runElsewhere(t *testing.T, build, runner []string) string {
	if _, err := exec.LookPath(runner[0]); err != nil {
		t.Skip(err)
	}
	binary := filepath.Join(t.TempDir(), "test")
	// With -trimpath this shares its compiled packages with the page's wasm.
	compile := exec.CommandContext(t.Context(), "go", "test", "-trimpath", "-vet=off", "-c", "-o", binary)
	compile.Env = append(compile.Environ(), build...)
	output(t, compile)
	run := exec.CommandContext(t.Context(), runner[0], append(runner[1:], binary, "-test.run=^TestPlatformsAgree$")...)
	// Go's wasm has little room for the environment.
	run.Env = []string{reportVariable + "=1", "COPPICE_INSTANCES=" + os.Getenv("COPPICE_INSTANCES")}
	return output(t, run)
}

func output(t *testing.T, command *exec.Cmd) string {
	t.Helper()
	var complaints strings.Builder
	command.Stderr = &complaints
	text, err := command.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s%s", command, err, text, &complaints)
	}
	return string(text)
}

// digest is a hash of a sequence of numbers.
type digest struct{ hash.Hash64 }

func newDigest() digest { return digest{fnv.New64a()} }

func (d digest) add(values ...int64) {
	var buffer [8]byte
	for _, value := range values {
		d.Write(binary.LittleEndian.AppendUint64(buffer[:0], uint64(value)))
	}
}

// scattered has coordinates with two decimal places, close enough for many distances to lie on the
// edge between two whole numbers.
func scattered(random *rand.Rand, metric tsp.Metric, cities, hundredths int) *tsp.Instance {
	in := &tsp.Instance{Cities: cities, Metric: metric, Points: make([]tsp.Point, cities)}
	for city := range in.Points {
		for axis := range metric.Dimensions() {
			in.Points[city][axis] = float64(random.IntN(2*hundredths)-hundredths) / 100
		}
	}
	return in
}

// distanceReport covers every metric, and every public file if they are at hand.
func distanceReport(t *testing.T) (lines []string) {
	report := func(name string, in *tsp.Instance) {
		d := newDigest()
		for a := range in.Cities {
			for b := range in.Cities {
				d.add(in.Distance(a, b))
			}
		}
		lines = append(lines, fmt.Sprintf("the distances of %s: %x", name, d.Sum64()))
	}
	random := rand.New(rand.NewPCG(1, 1))
	for metric := tsp.Euclid2D; metric <= tsp.Xray2; metric++ {
		for _, hundredths := range []int{200, 18000} {
			report(fmt.Sprint(metric, " up to ", hundredths/100), scattered(random, metric, 200, hundredths))
		}
	}
	if os.Getenv("COPPICE_INSTANCES") != "" {
		for _, row := range problemtest.Optima(t, "tsp") {
			report(row.File, &problemtest.Load(t, tspfile.Format, problemtest.Open(t, row.File)).(*tsp.Problem).Instance)
		}
	}
	return lines
}

// traceReport covers the start of a search of each problem.
func traceReport(t *testing.T) (lines []string) {
	random := rand.New(rand.NewPCG(2, 2))
	numbers := func(count int, below int64) (values []int64) {
		for range count {
			values = append(values, random.Int64N(below))
		}
		return values
	}
	var labels []int64
	var edges []clique.Edge
	var items []knapsack.Item
	for v := range 300 {
		labels = append(labels, int64(v))
		items = append(items, knapsack.Item{Profit: 1<<(50-v%20) + random.Int64N(1<<28), Weight: 1<<(50-v%20) + random.Int64N(1<<28)})
		for range 400 {
			edges = append(edges, clique.NewEdge(v, random.IntN(300)))
		}
	}
	// One-way distances that are nearly symmetric defeat the assignment bound.
	plane, oneWay := scattered(random, tsp.Euclid2D, 70, 50_000), numbers(70*70, 30)
	for cell := range oneWay {
		oneWay[cell] += plane.Distance(cell/70, cell%70)
	}
	for _, sample := range []struct {
		kind  core.Kind
		data  []byte
		calls int
	}{
		{clique.Kind, clique.Encode(labels, edges), 5000},
		{qap.Kind, (&qap.Instance{Size: 13, Flow: numbers(169, 100), Distance: numbers(169, 100)}).Encode(), 100},
		// One long job makes the search choose pairs of machines.
		{flowshop.Kind, flowshop.Instance{Jobs: 20, Machines: 20, Times: append(numbers(380, 100), slices.Repeat([]int64{130}, 20)...)}.Encode(), 1500},
		{flowshop.Kind, flowshop.Instance{Jobs: 50, Machines: 12, Times: numbers(600, 100)}.Encode(), 200},
		{knapsack.Kind, (&knapsack.Instance{Capacity: 1<<51 + 12345, Items: items}).Encode(), 20},
		{tsp.Kind, scattered(random, tsp.Geo, 90, 9000).Encode(), 100},
		{tsp.Kind, (&tsp.Instance{Cities: 70, Asymmetric: true, Matrix: oneWay}).Encode(), 80},
	} {
		problem := problemtest.Prepared(t, sample.kind, input.Instance{Prepare: func() ([]byte, error) { return sample.data, nil }})
		w := &witness{t: t, problem: problem, cursor: problem.NewSearch(), digest: newDigest(), limit: core.Infinite, calls: sample.calls}
		w.visit()
		// A fresh cursor that is given a code takes other paths than one that follows its own splits.
		w.cursor, w.calls = problem.NewSearch(), sample.calls
		w.cursor.Apply(1, false)
		w.cursor.Apply(2, true)
		w.visit()
		lines = append(lines, fmt.Sprintf("the search of %s: %d splits, %x", problem.Info().Summary, w.splits, w.Sum64()))
		t.Log(lines[len(lines)-1])
	}
	return lines
}

// witness searches depth first, and hashes all that the cursor tells it.
type witness struct {
	digest
	t       *testing.T
	problem core.Problem
	cursor  core.Search
	limit   core.Cost
	// calls is how many more calls of Expand are allowed.
	calls, splits int
	then          func()
}

func (w *witness) visit() {
	if w.calls--; w.calls < 0 {
		return
	}
	w.then = func() {}
	if err := w.cursor.Expand(w); err != nil {
		w.t.Fatal(err)
	}
	w.then()
}

func (w *witness) Limit() core.Cost { return w.limit }
func (w *witness) Count(nodes int)  { w.add(int64(nodes)) }

func (w *witness) Pause(bound core.Cost) {
	w.add(int64(bound))
	w.then = w.visit
}

func (w *witness) Offer(solution []int64) {
	cost, err := w.problem.Check(solution)
	if err != nil {
		w.t.Fatal(err)
	}
	w.add(solution...)
	w.limit = min(w.limit, cost)
}

func (w *witness) Split(v core.Var, first bool, yesBound, noBound core.Cost) {
	w.add(int64(v), int64(yesBound), int64(noBound))
	w.splits++
	w.then = func() {
		for _, yes := range []bool{first, !first} {
			if (yes && yesBound < w.limit) || (!yes && noBound < w.limit) {
				w.cursor.Apply(v, yes)
				w.visit()
				w.cursor.Undo()
			}
		}
	}
}
