//go:build unix

package cli

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/coppice-project/coppice/internal/problems/problemtest"
)

func TestSimKeepsItsInterface(t *testing.T) {
	s := newSandbox(t)
	const line = "sim --peers 3 --nodes 2000 --node-cost 0.01s --survivors 1 --crash-at 0.85 --loss 0.1 --seed 7 --json"
	text := s.run(0, line+" --timeline t.svg").stdout.String()
	var fields map[string]any
	if err := json.Unmarshal([]byte(text), &fields); err != nil || fields["correct"] != true || s.run(0, line).stdout.String() != text {
		t.Fatalf("wrong, or not the same twice: %s (%v)", text, err)
	}
	for _, name := range []string{"hours", "efficiency", "redundant", "storage_mb", "mb_per_peer_hour"} {
		if value, _ := fields[name].(float64); value <= 0 {
			t.Errorf("%s is %v", name, fields[name])
		}
	}
	if svg, err := os.ReadFile(filepath.Join(s.dir, "t.svg")); err != nil || !strings.Contains(string(svg), "peer 3") {
		t.Errorf("no timeline: %v", err)
	}
	s.run(exitStopped, line+" --algorithm central").says(`"correct":false`)
}

func TestSimRefusesMistakes(t *testing.T) {
	s := newSandbox(t)
	s.write("bad.tree", "1 2 3")
	for line, want := range map[string]string{
		"sim --peers 0":                       "from 1 to",
		"sim --loss 1":                        "from 0 to 0.99",
		"sim --loss NaN":                      "from 0 to 0.99",
		"sim --algorithm best":                "coppice, paper, dib, central",
		"sim --peers 2 --survivors 3":         "more than the 2 peers",
		"sim --nodes 999999999999":            "ten years",
		"sim --one-way":                       "needs --partition",
		"sim --record x.tree":                 "needs an instance",
		"sim ta001 --nodes 5":                 "cannot go with an instance",
		"sim bad.tree":                        "bad.tree: not a recorded tree",
		"sim --timeline gone/x.svg":           "no such folder",
		"sim ta001 --record gone/x.tree":      "no such folder",
		"sim --algorithm dib --partition 10s": "needs --algorithm coppice",
	} {
		s.run(exitUsage, line).says(want)
	}
}

func TestSimReplaysP0201(t *testing.T) {
	model, s := problemtest.PublicFile(t, "milp/p0201.mps"), newSandbox(t)
	const flags = " --peers 8 --node-cost 10ms --stay 1s"
	recorded := s.run(0, "sim "+model+" --record p.tree"+flags).says("holds the sequential optimum")
	s.run(0, "sim p.tree"+flags).says(recorded.stdout.String())
}
