package flowshopfile

import (
	"bytes"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/internal/input"
	"github.com/coppice-project/coppice/internal/problems/flowshop"
	"github.com/coppice-project/coppice/internal/problems/problemtest"
)

var fourByThree = flowshop.Instance{Jobs: 4, Machines: 3, Times: []int64{5, 9, 8, 9, 3, 10, 7, 4, 0, 4, 8, 6}}

const (
	jobRows     = "5 9 8\n9 3 10\n7 4 0\n4 8 6\n"
	machineRows = "5 9 7 4\n9 3 4 8\n8 10 0 6\n"
	jobPairs    = "0 5 1 9 2 8\n0 9 1 3 2 10\n0 7 1 4 2 0\n0 4 1 8 2 6\n"
	taillardTop = "number of jobs, number of machines, initial seed, upper bound and lower bound :\n"
)

var spellings = []struct{ text, layout string }{
	{text: "4 3\n" + jobRows},
	{text: "4 3\n\n" + machineRows},
	{text: "4 3\n" + jobPairs},
	{text: "4 3\n1 5 2 9 3 8\n1 9 2 3 3 10\n1 7 2 4 3 0\n1 4 2 8 3 6"},
	{text: taillardTop + "4 3 12345 40 30\nprocessing times :\n" + machineRows},
	{text: "# seed 17, 4 jobs\n4 3\n# times\n" + machineRows},
	{text: "machines;jobs\r\n3;4\r\n5;9;8\r\n9;3;10\r\n7;4;0\r\n4;8;6\r\n;;\r\n"},
	{text: "+++\ninstance small\n+++\nA 4x3 instance (example 1)\n4 3\n" + jobPairs + "+++ END OF DATA +++\n"},
	{text: "job,M1,M2,M3\n1,5,9,8\n2,9,3,10\n3,7,4,0\n4,4,8,6\n"},
	{text: "M1\t5\t9\t7\t4\nM2\t9\t3\t4\t8\nM3\t8\t10\t0\t6.0\n"},
	{text: jobRows, layout: "jobs"},
	{text: machineRows, layout: "Machines"},
	{text: "4 3\n5 9 7 4 9 3 4 8 8 10 0 6\n", layout: "machines"},
}

var faulty = map[string]string{
	"4 3\n5 9 8\n9 3\n7 4 0\n4 8 6\n":      "a: line 3: this row has 2 processing times, not 3",
	"4 3\n5 9 8\n9 3 10\n7 4 0          ":  "the processing times end after 9 of 12",
	"4 3\n5 9 8\n9 -3 10\n7 4 0\n4 8 6\n":  "line 3: a processing time",
	"4 3\n5 9 8\n9 3.5 10\n7 4 0\n4 8 6\n": "line 3",
	"4 3\n" + jobRows + "1 2 3\n":          "line 6",
	"2 2\n5 9\n8 7\n":                      "as many jobs as machines, the table can be read in two ways: add --layout",
	"4 3\n5 9 7 4 9 3 4 8 8 10 0 6\n":      "--layout",
	jobRows:                                "--layout",
	"2 3\n0 5 1 9 2 8\n0 9 2 3 1 10\n":     "line 3: step 2 of job 2 is on machine 2",
	"2000000000 3\n1\n":                    "line 1: the number of jobs",
	"3 0\n":                                "line 1: the number of machines",
}

func prepare(t testing.TB, in input.Instance) []byte {
	t.Helper()
	data, err := in.Prepare()
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func load(t testing.TB, data []byte) core.Problem {
	t.Helper()
	problem, err := flowshop.Kind.Load(data)
	if err != nil {
		t.Fatal(err)
	}
	return problem
}

func TestEverySpellingGivesOneInstance(t *testing.T) {
	for _, s := range spellings {
		all, err := read(input.FromText("a", s.text), input.Options{Layout: s.layout})
		if err != nil || len(all) != 1 || !bytes.Equal(prepare(t, all[0]), fourByThree.Encode()) {
			t.Errorf("%q: read %d instances, %v", s.text, len(all), err)
		}
	}
}

func TestErrorsNameTheCauseAndPlace(t *testing.T) {
	for text, want := range faulty {
		if _, err := read(input.FromText("a", text), input.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestSolutionFiles(t *testing.T) {
	problem, order := load(t, fourByThree.Encode()), []int64{3, 0, 1, 2}
	written := string(writeSolution(problem, "a", order))
	if written != "4 39\n4 1 2 3\n" {
		t.Errorf("wrote %q", written)
	}
	for text, objective := range map[string]string{
		written: "39", "39\n4 1 2 3": "39", "4,1,2,3": "", "order\n4\n1\n2\n3\n": "", "3 0 1 2": "",
	} {
		claim, err := readSolution(problem, input.FromText("a.sln", text))
		if err != nil || !slices.Equal(claim.Solution, order) || claim.Objective != objective {
			t.Errorf("%q: got %+v, %v", text, claim, err)
		}
	}
	for text, want := range map[string]string{"5 39\n4 1 2 3 5": "for 5 jobs", "4 1 2": "a job", "4 1 2 3 1": "the last job"} {
		if _, err := readSolution(problem, input.FromText("a.sln", text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestBuiltinNames(t *testing.T) {
	for name, want := range map[string]string{"ta001": "ta001", "TA21": "ta021", "ta120": "ta120", "ta000": "", "ta121": "", "ta": "", "21": ""} {
		if in, ok := builtin(name); in.Name != want || ok != (want != "") {
			t.Errorf("%s: got %q, %v", name, in.Name, ok)
		}
	}
}

func readPublic(t *testing.T, name string) []input.Instance {
	t.Helper()
	file, err := input.Open(problemtest.PublicFile(t, name), nil)
	if err != nil {
		t.Fatal(err)
	}
	all, err := read(file, input.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func TestBuiltinsAreThePublishedInstances(t *testing.T) {
	for name, first := range map[string]int{
		"tai20_5.txt": 1, "tai20_10.txt": 11, "tai20_20.txt": 21, "tai50_5_0.fsp": 31, "ta011.txt": 11, "ta030.txt": 30,
	} {
		for i, published := range readPublic(t, "flowshop/"+name) {
			if ours, _ := builtin("ta" + strconv.Itoa(first+i)); !bytes.Equal(prepare(t, ours), prepare(t, published)) {
				t.Errorf("%s differs from instance %d of %s", ours.Name, i+1, name)
			}
		}
	}
	list, err := os.ReadFile(problemtest.PublicFile(t, "flowshop/taillard.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	rows := strings.Split(string(list), "\n")[1:]
	for i := range 120 {
		set := taillardSets[i/10]
		want := []string{strconv.Itoa(set.jobs), strconv.Itoa(set.machines), strconv.FormatInt(set.seeds[i%10], 10)}
		if cells := strings.Split(rows[i], "\t"); !slices.Equal(cells[1:4], want) {
			t.Errorf("%s is %v, but we have %v", cells[0], cells[1:4], want)
		}
	}
}

func TestPublishedOptima(t *testing.T) {
	for _, row := range problemtest.Optima(t, "flowshop") {
		// These take from a second to a minute each.
		if (row.Optimum == "1484" || strings.Contains(row.File, "20_20") || strings.Contains(row.File, "ta030")) && !problemtest.Long() {
			continue
		}
		all := readPublic(t, row.File)
		index := slices.IndexFunc(all, func(in input.Instance) bool { return in.Name == row.Pick })
		if number, err := strconv.Atoi(row.Pick); err == nil {
			index = number - 1
		}
		outcome := problemtest.Solve(t, load(t, prepare(t, all[index])), problemtest.Options{})
		if got := strconv.FormatInt(int64(outcome.Cost), 10); !outcome.Proven || got != row.Optimum {
			t.Errorf("%+v: got %s", row, got)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, s := range spellings {
		f.Add(s.text, s.layout)
	}
	for text := range faulty {
		f.Add(text, "")
	}
	problem := load(f, fourByThree.Encode())
	f.Fuzz(func(t *testing.T, text, layout string) {
		file := input.FromText("a", text)
		sniff(file)
		if claim, err := readSolution(problem, file); err == nil && len(claim.Solution) != fourByThree.Jobs {
			t.Errorf("read the order %v", claim.Solution)
		}
		all, _ := read(file, input.Options{Layout: layout})
		for _, in := range all {
			load(t, prepare(t, in))
		}
	})
}
