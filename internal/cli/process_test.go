//go:build unix

package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/internal/formats"
	"github.com/coppice-project/coppice/internal/result"
)

// The tests run their own binary as the program, so signals, pipes and exit statuses are real.
func TestMain(m *testing.M) {
	if os.Getenv("COPPICE_TEST_PROGRAM") == "" {
		os.Exit(m.Run())
	}
	set := formats.Formats
	if os.Getenv("COPPICE_TEST_PROGRAM") == "own" {
		set = formats.Of([]core.Kind{{Name: "broken", Load: func([]byte) (core.Problem, error) { return broken{}, nil }}})
	}
	Main(Program{Name: "coppice", Formats: set})
}

// broken is a user's problem that panics at its root.
type broken struct{}

func (broken) Info() core.Info                  { return core.Info{Summary: "broken", Variables: 1} }
func (broken) Check([]int64) (core.Cost, error) { return 0, nil }
func (broken) NewSearch() core.Search           { return broken{} }
func (broken) Apply(core.Var, bool)             {}
func (broken) Undo()                            {}
func (broken) Expand(core.Node) error           { panic("index out of \x1b[2J range") }

type transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (t *transcript) Write(data []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.Write(data)
}

func (t *transcript) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.String()
}

// sandbox is a folder in which processes run.
type sandbox struct {
	*testing.T
	dir string
	env []string
}

// newSandbox leaves the go command off PATH, so that --share compiles nothing.
func newSandbox(t *testing.T) *sandbox {
	t.Parallel()
	dir := t.TempDir()
	return &sandbox{t, dir, []string{"COPPICE_TEST_PROGRAM=coppice", "HOME=" + dir}}
}

func (s *sandbox) write(name, text string) {
	if err := os.WriteFile(filepath.Join(s.dir, name), []byte(text), 0o600); err != nil {
		s.Fatal(err)
	}
}

type process struct {
	*testing.T
	*exec.Cmd
	stdout, stderr transcript
}

// patience only turns a hang into a failure.
const patience = 2 * time.Minute

func (s *sandbox) start(stdin, line string) *process {
	ctx, cancel := context.WithTimeout(s.Context(), patience)
	self, _ := os.Executable()
	p := &process{T: s.T, Cmd: exec.CommandContext(ctx, self, strings.Fields(line)...)}
	p.Dir, p.Env, p.Stdin, p.Stdout, p.Stderr = s.dir, s.env, strings.NewReader(stdin), &p.stdout, &p.stderr
	if err := p.Start(); err != nil {
		s.Fatal(err)
	}
	s.Cleanup(func() {
		cancel()
		_ = p.Wait()
	})
	return p
}

func (s *sandbox) run(status int, line string) *process {
	s.Helper()
	return s.start("", line).exits(status)
}

func (p *process) exits(status int) *process {
	p.Helper()
	if _ = p.Wait(); p.ProcessState.ExitCode() != status {
		p.Fatalf("%v: exit status %d, want %d\n%s%s", p.Args[1:], p.ProcessState.ExitCode(), status, &p.stderr, &p.stdout)
	}
	return p
}

func (p *process) says(want string) *process {
	p.Helper()
	if all := p.stderr.String() + p.stdout.String(); !strings.Contains(all, want) {
		p.Errorf("%v: no %q in:\n%s", p.Args[1:], want, all)
	}
	return p
}

// await returns the first match of a pattern in what the process writes.
func (p *process) await(pattern string) string {
	p.Helper()
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if found := regexp.MustCompile(pattern).FindString(p.stderr.String() + p.stdout.String()); found != "" {
			return found
		}
	}
	p.Fatalf("%v: no %s in:\n%s", p.Args[1:], pattern, &p.stderr)
	return ""
}

func (p *process) signal(signal os.Signal) *process {
	if err := p.Process.Signal(signal); err != nil {
		p.Fatal(err)
	}
	return p
}

// result checks the status and, unless it is empty, the objective of the JSON result.
func (p *process) result(status, objective string) (r result.Result) {
	p.Helper()
	err := json.Unmarshal([]byte(p.stdout.String()), &r)
	if err != nil || r.Status != status || objective != "" && string(r.Objective) != objective {
		p.Fatalf("%v: want %s %s, got %v\n%s%s", p.Args[1:], status, objective, err, &p.stderr, &p.stdout)
	}
	return r
}
