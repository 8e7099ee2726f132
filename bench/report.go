package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
)

// report prints one section at a time: tables as their rows arrive, and then notes.
type report struct {
	out io.Writer
	// columns is the header of the table in hand.
	columns, notes []string
}

func (r *report) section(title string) { fmt.Fprintf(r.out, "\n### %s\n", title) }

// row starts a new table if the columns differ from those of the row before.
func (r *report) row(columns []string, cells ...string) {
	line := func(cells []string) { fmt.Fprintf(r.out, "| %s |\n", strings.Join(cells, " | ")) }
	if !slices.Equal(columns, r.columns) {
		r.columns = columns
		fmt.Fprintln(r.out)
		line(columns)
		line(slices.Repeat([]string{"---"}, len(columns)))
	}
	line(cells)
}

func (r *report) note(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(r.notes, text) {
		r.notes = append(r.notes, text)
	}
}

func (r *report) finish() {
	for _, text := range r.notes {
		fmt.Fprintf(r.out, "\n%s\n", text)
	}
	r.columns, r.notes = nil, nil
}

// aim is the least or the most that a figure should be.
type aim struct {
	value float64
	upper bool
}

func atLeast(value float64) aim { return aim{value: value} }
func atMost(value float64) aim  { return aim{value: value, upper: true} }

// judge states the aim, and marks it if the figure misses.
func (a aim) judge(figure float64) string {
	text, met := fmt.Sprintf("at least %g", a.value), figure >= a.value
	if a.upper {
		text, met = fmt.Sprintf("at most %g", a.value), figure <= a.value
	}
	if !met {
		text += ", **missed**"
	}
	return text
}

// comparison is one figure of ours beside another.
type comparison struct {
	work, against string
	ours, theirs  string
	ratio         float64
	// cutShort says that the other side was stopped, so that the true ratio is higher.
	cutShort bool
	aim      aim
}

func (r *report) compare(c comparison) {
	ratio := digits(c.ratio)
	if c.aim.upper {
		ratio = fmt.Sprintf("%.3f", c.ratio)
	}
	if c.cutShort {
		c.theirs, ratio = "over "+c.theirs, "over "+ratio
	}
	r.row([]string{"work", "Coppice", "against", "theirs", "ratio", "aim"},
		c.work, c.ours, c.against, c.theirs, ratio, c.aim.judge(c.ratio))
}

// faster compares times: the ratio is how many times as fast we are.
func faster(work string, ours float64, against string, theirs rivalRun, goal float64) comparison {
	return comparison{work, against, seconds(ours), seconds(theirs.seconds), theirs.seconds / ours, theirs.stopped, atLeast(goal)}
}

// denser compares nodes a second.
func denser(work string, ours float64, against string, theirs, goal float64) comparison {
	return comparison{work + ", nodes a second", against, count(ours), count(theirs), ours / theirs, false, atLeast(goal)}
}

// digits rounds to three significant digits, with no exponent.
func digits(x float64) string {
	places := 0
	if x > 0 && x < 100 {
		places = min(2-int(math.Floor(math.Log10(x))), 4)
	}
	return fmt.Sprintf("%.*f", places, x)
}

func seconds(x float64) string { return digits(x) + " s" }

func count(x float64) string {
	if x >= 1e6 {
		return digits(x/1e6) + " M"
	}
	return fmt.Sprintf("%.0f", x)
}
