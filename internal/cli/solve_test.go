//go:build unix

package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

// shop has the optimum 16, by Johnson's rule.
const shop = "3 2\n1 2 3\n4 5 6\n"

func TestSolveProves(t *testing.T) {
	s := newSandbox(t)
	r := s.run(0, "solve --json ta001 --threads 2").says("flow shop, 20 jobs by 5 machines").result("optimal", "1278")
	if r.Bound != "1278" || r.Instance != "ta001" || r.Problem != "flowshop" || r.Nodes != r.LocalNodes || strings.Count(string(r.Solution), ",") != 19 {
		t.Errorf("got %+v", r)
	}
	s.start(shop, "solve -").exits(0).says("status     optimal\n").says("objective  16\n")
	s.run(0, "solve ta001 -cutoff 1278 -json").result("cutoff", "null")
	s.run(0, "--select best solve ta001 --cutoff=1279 --json").result("optimal", "1278")
}

// Scripts rely on these spellings, so they are not taken from the result's own type.
func TestResultHasEveryPromisedField(t *testing.T) {
	s := newSandbox(t)
	var fields map[string]any
	if err := json.Unmarshal([]byte(s.start(shop, "solve - --json").exits(0).stdout.String()), &fields); err != nil {
		t.Fatal(err)
	}
	for name, pattern := range map[string]string{
		"problem": "flowshop", "instance": "standard input", "status": "optimal", "objective": "16", "bound": "16", "gap": "0",
		"solution": `\[1 [23] [23]\]`, "nodes": `\d+`, "local_nodes": `\d+`, "seconds": `\d.*`, "search_seconds": `\d.*`,
		"kernel": "simd|scalar", "dropped": "0",
	} {
		if !regexp.MustCompile("^(" + pattern + ")$").MatchString(fmt.Sprint(fields[name])) {
			t.Errorf("%s is %v", name, fields[name])
		}
	}
	if said := strings.Contains(s.run(0, "solve ta001").stderr.String(), "scalar build"); said == vectorBuild {
		t.Errorf("the note on the scalar build was given: %t", said)
	}
}

func TestMistakesGetTheirMessage(t *testing.T) {
	s := newSandbox(t)
	s.write("shop.txt", shop)
	s.write("bad.txt", "3 2\n1 2 3\n4 \x1b[2J 6\n")
	for line, want := range map[string]string{
		"":                                  "usage:",
		"slove ta001":                       `"slove" is not a command`,
		"solve":                             "INSTANCE is missing",
		"solve ta001 ta002":                 `unexpected argument "ta002"`,
		"solve ta121":                       "no built-in instance",
		"solve .":                           "is a folder",
		"solve bad.txt --problem flowshop":  "bad.txt: line 3:",
		"solve ta001 --frobnicate":          "unknown flag: --frobnicate",
		"solve ta001 --threads -1":          "from 0 to",
		"solve ta001 --time-limit 0":        "a time above zero",
		"solve ta001 --gap 5":               "0.01 or 1%",
		"solve ta001 --listen :1":           "--listen needs --share",
		"solve ta001 --share --listen 8080": "a host and a port",
		"solve ta001 --out x.tour":          "must end in",
		"solve ta001 --out gone/x.json":     "cannot write in its folder",
		"solve shop.txt --out ./shop.txt":   "would overwrite the instance",
		"join nonsense":                     "link",
		"jobs --server nonsense":            "--server takes a URL",
	} {
		p := s.run(exitUsage, line).says(want)
		if p.stdout.String() != "" || strings.Contains(p.stderr.String(), "\x1b") {
			t.Errorf("%s: wrote %q and %q", line, &p.stdout, &p.stderr)
		}
	}
}

func TestEveryCommandHasHelp(t *testing.T) {
	s := newSandbox(t)
	for _, c := range commands {
		s.run(0, "help "+c.name).says(c.summary)
	}
	s.run(0, "version").says("coppice ")
}

func TestStoppingEarlyKeepsTheBest(t *testing.T) {
	s := newSandbox(t)
	interrupted := s.start("", "solve ta051 --threads 1 --json --out best.sln")
	interrupted.await(`best \d+`)
	r := interrupted.signal(os.Interrupt).exits(exitStopped).result("stopped", "")
	s.run(0, "verify ta051 best.sln").says("objective " + string(r.Objective))

	r = s.run(exitStopped, "solve ta051 --threads 1 --json --gap 20%").result("stopped", "")
	if gap, err := strconv.ParseFloat(string(r.Gap), 64); err != nil || gap <= 0 || gap > 0.2 || r.Reason != byGap {
		t.Errorf("got %+v", r)
	}
	s.run(exitStopped, "solve ta051 --threads 1 --time-limit 0.1").says("stopped (time limit reached)")
	s.run(exitStopped, "solve ta051 --threads 0 --json").result("stopped", "null")
}

func TestDataResumesOnlyItsOwnRun(t *testing.T) {
	s := newSandbox(t)
	first := s.start("", "solve ta051 --threads 1 --data state --json")
	first.await(`best \d+`)
	before := first.signal(syscall.SIGTERM).exits(exitStopped).result("stopped", "")
	after := s.run(exitStopped, "solve ta051 --threads 0 --data state --json").says("resuming").result("stopped", string(before.Objective))
	if after.Nodes != before.Nodes || after.LocalNodes != 0 || after.Bound != before.Bound {
		t.Errorf("stopped at %+v, resumed at %+v", before, after)
	}
	s.run(exitStopped, "solve ta052 --threads 0 --data state --json").result("stopped", "null")
	s.run(exitStopped, "solve ta051 --threads 0 --data state --json --cutoff 9999").result("stopped", "null")

	s.run(0, "solve ta001 --data state")
	if r := s.run(0, "solve ta001 --data state --json").result("optimal", "1278"); r.LocalNodes != 0 {
		t.Errorf("a finished run was searched again: %+v", r)
	}

	files, _ := filepath.Glob(filepath.Join(s.dir, "state", "*.db"))
	name := filepath.Join("state", filepath.Base(files[0]))
	s.write(name, "not a database")
	s.run(exitFailure, "solve ta001 --data state").says(name)
}

func TestPanicInUserCodeIsAFailure(t *testing.T) {
	s := newSandbox(t)
	s.env = append(s.env, "COPPICE_TEST_PROGRAM=own")
	for _, flags := range []string{"", "--share --listen 127.0.0.1:0"} {
		p := s.start("x", "solve - --json "+flags).exits(exitFailure).says("the job failed").says("index out of")
		if p.result("stopped", "null"); strings.Contains(p.stderr.String()+p.stdout.String(), "\x1b") {
			t.Errorf("an escape got through: %q", &p.stderr)
		}
	}
}
