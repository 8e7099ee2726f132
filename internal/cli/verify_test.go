//go:build unix

package cli

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/coppice-project/coppice/internal/formats"
	"github.com/coppice-project/coppice/internal/problems/problemtest"
)

func TestPublicSolutionsHaveThePublishedOptima(t *testing.T) {
	for folder, names := range map[string]*strings.Replacer{
		"qap": strings.NewReplacer(".dat", ".sln"), "tsp": strings.NewReplacer(".tsp", ".opt.tour", ".atsp", ".opt.tour"),
	} {
		verified := 0
		for _, row := range problemtest.Optima(t, folder) {
			args := []string{"verify", problemtest.PublicFile(t, row.File), problemtest.PublicFile(t, names.Replace(row.File))}
			if _, err := os.Stat(args[2]); err != nil {
				continue
			}
			var stdout, stderr bytes.Buffer
			status := Program{Formats: formats.Formats}.Run(t.Context(), args, nil, &stdout, &stderr)
			if verified++; status != 0 || stdout.String() != "valid: objective "+row.Optimum+"\n" {
				t.Errorf("%s: exit status %d\n%s%s", row.File, status, &stderr, &stdout)
			}
		}
		if verified == 0 {
			t.Errorf("%s has no solution file", folder)
		}
	}
}

func TestVerifySaysWhatIsWrong(t *testing.T) {
	s := newSandbox(t)
	s.write("shop", shop)
	for _, name := range []string{"x.json", "x.SLN"} {
		s.run(0, "solve shop --out "+name)
		s.run(0, "verify shop "+name).says("valid: objective 16")
	}
	for _, c := range []struct {
		text   string
		status int
		want   string
	}{
		{`[3,2,1]`, 0, "objective 18"},
		{`{"solution":[1,2,3],"objective":16.0}`, 0, "objective 16"},
		{`{"solution":[3,2,1],"objective":16}`, exitFailure, `its objective is 18 and the file says "16"`},
		{`{"solution":[1,1,2]}`, exitFailure, "not a solution of shop"},
		{`{"solution":null}`, exitUsage, `no "solution"`},
		{`{"problem":"qap","solution":[1,2,3]}`, exitUsage, `a result for "qap"`},
		{"{\n\"solution\":[1,,3]}", exitUsage, "line 2"},
	} {
		s.start(c.text, "verify shop -").exits(c.status).says(c.want)
	}
}
