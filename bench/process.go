package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"
)

const (
	coppice = "bin/coppice"
	// patience ends a run of ours that must have hung.
	patience = 10 * time.Minute
	// exitStopped is the status of coppice at a time limit.
	exitStopped = 3
)

// process is a running program.
type process struct {
	cmd            *exec.Cmd
	stdout, stderr lockedBuffer
	// done closes when ended is filled in.
	done   chan struct{}
	ended  ended
	cancel func()
}

// ended is what a program left behind.
type ended struct {
	stdout, stderr string
	seconds        float64
	state          *os.ProcessState
	// stopped says that it was killed, at its limit or on purpose.
	stopped bool
}

func (e ended) cpuSeconds() float64 { return (e.state.UserTime() + e.state.SystemTime()).Seconds() }

type lockedBuffer struct {
	mutex  sync.Mutex
	buffer bytes.Buffer
}

func (l *lockedBuffer) Write(data []byte) (int, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.buffer.Write(data)
}

func (l *lockedBuffer) String() string {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.buffer.String()
}

func (b *bench) start(limit time.Duration, program string, args ...string) (*process, error) {
	ctx, cancel := context.WithTimeout(b.ctx, limit)
	p := &process{cmd: exec.CommandContext(ctx, program, args...), done: make(chan struct{}), cancel: cancel}
	p.cmd.Stdout, p.cmd.Stderr, p.cmd.WaitDelay = &p.stdout, &p.stderr, time.Second
	if program == pbb.program() {
		// It leaves a log file where it runs.
		p.cmd.Path, _ = filepath.Abs(p.cmd.Path)
		p.cmd.Dir = b.scratch
	}
	began := time.Now()
	if err := p.cmd.Start(); err != nil {
		cancel()
		return nil, err
	}
	go func() {
		err := p.cmd.Wait()
		p.ended = ended{
			stdout: p.stdout.String(), stderr: p.stderr.String(), seconds: time.Since(began).Seconds(),
			state: p.cmd.ProcessState, stopped: err != nil && ctx.Err() != nil,
		}
		cancel()
		close(p.done)
	}()
	return p, nil
}

func (p *process) wait() ended {
	<-p.done
	return p.ended
}

func (p *process) kill() {
	p.cancel()
	p.wait()
}

// execute runs a program to its end, or kills it at the limit.
func (b *bench) execute(limit time.Duration, program string, args ...string) (ended, error) {
	p, err := b.start(limit, program, args...)
	if err != nil {
		return ended{}, err
	}
	e := p.wait()
	if code := e.state.ExitCode(); code != 0 && !e.stopped && (program != coppice || code != exitStopped) {
		return e, fmt.Errorf("%s %s: %v: %s", program, strings.Join(args, " "), e.state, lastLine(e.stderr))
	}
	return e, b.ctx.Err()
}

func lastLine(text string) string {
	text = strings.TrimSpace(text)
	return text[strings.LastIndexByte(text, '\n')+1:]
}

// result is what --json prints, and how the process that printed it ended.
type result struct {
	Status        string   `json:"status"`
	Objective     *float64 `json:"objective"`
	Nodes         float64  `json:"nodes"`
	LocalNodes    float64  `json:"local_nodes"`
	SearchSeconds float64  `json:"search_seconds"`
	Kernel        string   `json:"kernel"`
	// The scripts that drive a browser add these.
	DownloadBytes float64 `json:"download_bytes"`
	Killed        int     `json:"killed"`
	TabNodes      float64 `json:"tab_nodes"`
	ended
}

func (r result) rate() float64 { return r.Nodes / r.SearchSeconds }

func (e ended) result() (result, error) {
	r := result{ended: e}
	if err := json.Unmarshal([]byte(e.stdout), &r); err != nil {
		return r, fmt.Errorf("no result (%v): %s", e.state, lastLine(e.stderr))
	}
	return r, nil
}

// expect refuses a result that is not a proof of the given kind.
func (r result) expect(status string) error {
	if r.Status != status {
		return fmt.Errorf("the run ended as %q, not %q", r.Status, status)
	}
	return nil
}

func (b *bench) solve(threads string, args ...string) (result, error) {
	e, err := b.execute(patience, coppice, append([]string{"solve", "--json", "--threads", threads}, args...)...)
	if err != nil {
		return result{}, err
	}
	return e.result()
}

// prove solves on one thread, and wants the given status.
func (b *bench) prove(status string, args ...string) (result, error) {
	return median(func() (result, float64, error) {
		r, err := b.solve("1", args...)
		if err == nil {
			err = r.expect(status)
		}
		if err != nil {
			err = fmt.Errorf("%s: %w", args[0], err)
		}
		return r, r.seconds, err
	})
}

// median measures three times and keeps the middle run, unless the first is long enough to trust.
// Rivals get the same treatment.
func median[T any](measure func() (run T, seconds float64, err error)) (T, error) {
	const longEnough = 2.0
	var runs []T
	var times []float64
	for range 3 {
		run, took, err := measure()
		if err != nil || len(runs) == 0 && took >= longEnough {
			return run, err
		}
		runs, times = append(runs, run), append(times, took)
	}
	return runs[slices.Index(times, slices.Sorted(slices.Values(times))[1])], nil
}

// instance returns the path of a public file, or of a built-in name as it is. It notes a missing one.
func (b *bench) instance(name string) (path string, ok bool) {
	if !strings.Contains(name, "/") {
		return name, true
	}
	folder := os.Getenv("COPPICE_INSTANCES")
	if folder == "" {
		b.report.note("Skipped the public instances: set COPPICE_INSTANCES to their folder.")
		return "", false
	}
	path = filepath.Join(folder, name)
	if _, err := os.Stat(path); errors.Is(err, os.ErrNotExist) {
		b.report.note("Skipped %s, which is not in COPPICE_INSTANCES.", name)
		return "", false
	}
	return path, true
}
