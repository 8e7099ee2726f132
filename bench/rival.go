package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// rival is another solver.
type rival struct {
	name string
	// answer finds the value that it proved in its output, and nodes finds its count of them.
	answer, nodes *regexp.Regexp
}

var (
	pbb = rival{
		name:   "pbb",
		answer: regexp.MustCompile(`(?:Min Cmax:|Optimal makespan is >=)\s*(\d+)`),
		nodes:  regexp.MustCompile(`TOT-BRANCHED:\s*(\d+)`),
	}
	// The yardstick is a bare C++ search of ta021 with the same bound. Its answer is its nodes a second.
	yardstick = rival{name: "yardstick", answer: regexp.MustCompile(`^(\d+)`)}
	mccreesh  = rival{name: "mccreesh", answer: regexp.MustCompile(`size = (\d+)`)}
	cliquer   = rival{name: "cliquer", answer: regexp.MustCompile(`size=(\d+)`)}
	glpsol    = rival{name: "glpsol", answer: regexp.MustCompile(`mip =\s*(\S+) [<>]=\s*tree is empty`)}
	cbc       = rival{name: "cbc", answer: regexp.MustCompile(`Optimal solution found\s+Objective value:\s*(\S+)`)}
)

type rivalRun struct {
	seconds, answer, nodes float64
	// stopped says that it was still running at its limit.
	stopped bool
}

func (r rival) variable() string { return "COPPICE_" + strings.ToUpper(r.name) }
func (r rival) program() string  { return cmp.Or(os.Getenv(r.variable()), r.name) }

// has reports whether a rival is installed, and notes it if not.
func (b *bench) has(r rival) bool {
	_, err := exec.LookPath(r.program())
	if err != nil {
		b.report.note("Skipped %s: put it on PATH, or name its binary in %s.", r.name, r.variable())
	}
	return err == nil
}

// race runs a rival for at most limit seconds.
func (b *bench) race(r rival, limit float64, args ...string) (rivalRun, error) {
	return median(func() (rivalRun, float64, error) {
		e, err := b.execute(time.Duration(limit*float64(time.Second)), r.program(), args...)
		run := rivalRun{seconds: e.seconds, stopped: e.stopped}
		if err == nil && !e.stopped {
			if run.answer, err = find(r.answer, e.stdout); err == nil && r.nodes != nil {
				run.nodes, err = find(r.nodes, e.stdout)
			}
		}
		if err != nil {
			err = fmt.Errorf("%s: %w", r.name, err)
		}
		return run, run.seconds, err
	})
}

// enoughFor is a limit past which a rival has clearly lost by the ratio that we aim for.
func enoughFor(ratio, ours, least float64) float64 { return max(1.2*ratio*ours, least) }

func find(pattern *regexp.Regexp, output string) (float64, error) {
	match := pattern.FindStringSubmatch(output)
	if match == nil {
		return 0, fmt.Errorf("no answer in output that ends with %q", lastLine(output))
	}
	return strconv.ParseFloat(match[1], 64)
}

// agree refuses an optimum of ours that differs from another's by more than solvers' tolerances.
func agree(instance string, ours result, source string, theirs float64) error {
	tolerance := 1e-5 * max(1, math.Abs(theirs))
	if theirs == math.Trunc(theirs) {
		tolerance = min(tolerance, 0.5)
	}
	switch {
	case ours.Objective == nil:
		return fmt.Errorf("%s: we have no solution, but %s has %v", instance, source, theirs)
	case math.Abs(*ours.Objective-theirs) > tolerance:
		return fmt.Errorf("%s: our optimum is %v, but %s has %v", instance, *ours.Objective, source, theirs)
	}
	return nil
}

// contest races a rival for the optimum that we have proved.
func (b *bench) contest(instance string, ours result, r rival, limit float64, args ...string) (rivalRun, error) {
	run, err := b.race(r, limit, args...)
	if err == nil && !run.stopped {
		err = agree(instance, ours, r.name, run.answer)
	}
	return run, err
}
