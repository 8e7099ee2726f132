package main

import (
	"math"
	"strings"
	"testing"
)

func TestReportMarksMissesAndStoppedRivals(t *testing.T) {
	var out strings.Builder
	r := report{out: &out}
	r.compare(faster("a", 2, "x", rivalRun{seconds: 3}, 2))
	r.compare(faster("b", 0.5, "x", rivalRun{seconds: 6, stopped: true}, 10))
	r.compare(extraNodes("c", 2.03e6, "y", 2e6, 1.01))
	r.note("skipped")
	r.note("skipped")
	r.finish()
	const want = `
| work | Coppice | against | theirs | ratio | aim |
| --- | --- | --- | --- | --- | --- |
| a | 2.00 s | x | 3.00 s | 1.50 | at least 2, **missed** |
| b | 0.500 s | x | over 6.00 s | over 12.0 | at least 10 |
| c | 2.03 M | y | 2.00 M | 1.015 | at most 1.01, **missed** |

skipped
`
	if out.String() != want {
		t.Errorf("got %s", out.String())
	}
}

func TestShiftedMean(t *testing.T) {
	if got := shiftedMean([]float64{1, 7}); math.Abs(got-3) > 1e-12 {
		t.Errorf("got %v, want 3", got)
	}
}

func TestMedianRepeatsOnlyShortRuns(t *testing.T) {
	for want, times := range map[float64][]float64{0.5: {0.9, 0.1, 0.5}, 5: {5}} {
		got, _ := median(func() (float64, float64, error) {
			next := times[0]
			times = times[1:]
			return next, next, nil
		})
		if got != want {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestAgree(t *testing.T) {
	for _, c := range []struct {
		ours, theirs float64
		same         bool
	}{{568.1007, 568.101, true}, {568.1, 568.2, false}, {17212548, 17212549, false}, {0, 0, true}} {
		if err := agree("x", result{Objective: &c.ours}, "y", c.theirs); (err == nil) != c.same {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func TestUnknownGroupIsRefused(t *testing.T) {
	if _, err := choose([]string{"milp", "milk"}); err == nil || !strings.Contains(err.Error(), "milk") {
		t.Errorf("got %v", err)
	}
}
