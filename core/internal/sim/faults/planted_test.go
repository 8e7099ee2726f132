package faults

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/coppice-project/coppice/internal/problems/problemtest"
)

// bugs are edits of one file each, under core/internal.
var bugs = []struct{ name, file, sound, broken string }{
	{"codes are accepted without their incumbent", "peer/receive.go", "if m.Limit < p.limit && (", "if false && ("},
	{"splits on different variables merge as one", "tree/merge.go", "own := higher(t.level, news.level)\n",
		"own := higher(t.level, news.level)\nsame := *news\nsame.variable = t.variable\nnews = &same\n"},
	{"two completed halves contract across variables", "tree/merge.go", "own := higher(t.level, news.level)\n",
		"own := higher(t.level, news.level)\nif t.sides[0].Done() && news.sides[1].Done() { return completed }\n"},
	{"a node takes the bound of its better-known side", "tree/table.go", "higher(own, lower(no.own(), yes.own()))", "higher(own, no.own())"},
	{"work given away counts as completed", "peer/balance.go", "l.giftsGiven++\n",
		"l.giftsGiven++\nwork.Each(func(code tree.Code, _ core.Cost) { p.learn(tree.At(code, tree.Completed())) })\n"},
	{"a rung's progress counts as completed", "search/node.go", "if n.limit < n.best {", "if false {"},
	{"a finished rung counts as the proof", "peer/peer.go", "p.table.Bound() >= p.limit", "p.table.Bound() >= min(p.limit, p.target())"},
	{"searched siblings contract to the higher target", "tree/level.go", "func lower(a, b level) level {\n",
		"func lower(a, b level) level {\nif a.searched && b.searched { return higher(a, b) }\n"},
	{"what a relay forgets counts as completed", "tree/merge.go", "near == nil:\n\t\treturn t.Root()", "near == nil:\n\t\treturn completed"},
	{"a loan is repaid as completed before it is", "peer/loan.go", "if news = news.Merge(p.table.Within(work)); work.Below(news, p.target()) != nil {",
		"if news = work.AsCompleted(); false {"},
	{"lost work is never recovered", "peer/round.go", "lost := p.workers > 0 &&", "lost := p.round.Count == 0 && p.workers > 0 &&"},
}

// Without COPPICE_LONG this only sees that each bug can still be planted.
func TestPlantedBugsAreCaught(t *testing.T) {
	for _, bug := range bugs {
		t.Run(bug.name, func(t *testing.T) {
			path, err := filepath.Abs(filepath.Join("../..", bug.file))
			must(t, err)
			source, err := os.ReadFile(path)
			must(t, err)
			if strings.Count(string(source), bug.sound) != 1 {
				t.Fatalf("%s should hold %q once", bug.file, bug.sound)
			}
			if !problemtest.Long() {
				return
			}
			text := strings.Replace(string(source), bug.sound, bug.broken, 1)
			if core := `"github.com/coppice-project/coppice/core"`; strings.Contains(bug.broken, "core.") && !strings.Contains(text, core) {
				text = strings.Replace(text, "import (", "import (\n"+core, 1)
			}
			dir := t.TempDir()
			planted, overlay := filepath.Join(dir, "planted.go"), filepath.Join(dir, "overlay.json")
			replace, err := json.Marshal(map[string]any{"Replace": map[string]string{path: planted}})
			must(t, err)
			must(t, os.WriteFile(planted, []byte(text), 0o600))
			must(t, os.WriteFile(overlay, replace, 0o600))

			out, _ := exec.CommandContext(t.Context(), "go", "test", "-vet=off", "-overlay", overlay, "-run", "TestSearch", ".", "-seeds", "100000").CombinedOutput()
			caught := regexp.MustCompile(`(?s)search_test.go:\d+: ([^\n]*).*?replay: [^\n]*-first (\d+)`).FindSubmatch(out)
			if caught == nil {
				t.Fatalf("the search missed it:\n%s", out)
			}
			t.Logf("caught by seed %s: %s", caught[2], caught[1])
		})
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
