package flowshopfile

import (
	"errors"
	"fmt"
	"slices"

	"github.com/coppice-project/coppice/internal/input"
	"github.com/coppice-project/coppice/internal/problems/flowshop"
)

// layout says what one row of a table of times stands for. Its values are those of --layout.
type layout string

const (
	unknown       layout = ""
	rowPerJob     layout = "jobs"
	rowPerMachine layout = "machines"
)

var errLayout = errors.New("add --layout jobs if each row is a job, or --layout machines if each row is a machine")

// table is processing times in the order of the file.
type table struct {
	times []int64
	rows  []tableRow
	// labelled is the layout that the labels of rows or columns show.
	labelled layout
	// cut is why the times ran out early.
	cut error
}

type tableRow struct {
	line  input.Line
	width int
}

// table reads whole lines until it has the number of times wanted, or the numbers end.
func (r *reader) table(wanted int) (*table, error) {
	h := readHeader(r.heading)
	if h.err != nil {
		return nil, h.err
	}
	t := &table{labelled: h.rows}
	for len(t.times) < wanted {
		line, ok := r.PeekLine()
		if !ok || h.rows == unknown && line.Heading() && !line.First().Numeric() {
			t.cut = r.Errorf("the processing times end after %d of %d", len(t.times), wanted)
			break
		}
		if line.Count() > flowshop.MaxJobs*flowshop.MaxMachines {
			return nil, line.Errorf("this line holds more times than the largest instance")
		}
		if rows := labelLayout(line.First().Text); rows != unknown {
			t.labelled = rows
		}
		cells, err := h.cells(line)
		if err != nil {
			return nil, err
		}
		for _, cell := range cells {
			time, err := timeIn(cell)
			if err != nil {
				return nil, err
			}
			t.times = append(t.times, time)
		}
		r.Line()
		t.rows = append(t.rows, tableRow{line, len(cells)})
	}
	return t, nil
}

// oddRow is the first row without this width, or -1.
func (t *table) oddRow(width int) int {
	return slices.IndexFunc(t.rows, func(row tableRow) bool { return row.width != width })
}

// check refuses too many or too few times, and names the row at fault if one stands out.
func (t *table) check(in flowshop.Instance) error {
	if len(t.times) == in.Jobs*in.Machines {
		return nil
	}
	if len(t.rows) == 0 {
		return t.cut
	}
	for _, sample := range []tableRow{t.rows[0], t.rows[len(t.rows)/2]} {
		if odd := t.oddRow(sample.width); odd >= 0 && (sample.width == in.Jobs || sample.width == in.Machines) {
			return t.rows[odd].line.Errorf("this row has %d processing times, not %d", t.rows[odd].width, sample.width)
		}
	}
	if t.cut != nil {
		return t.cut
	}
	return t.rows[len(t.rows)-1].line.Errorf("there are more than the %d processing times of %d jobs by %d machines",
		in.Jobs*in.Machines, in.Jobs, in.Machines)
}

// orient decides what a row stands for, from the flag, the shape, the labels and the header.
func (r *reader) orient(t *table, in flowshop.Instance) (rows layout, warnings []string, err error) {
	if r.chosen != unknown {
		return r.chosen, nil, nil
	}
	shape := unknown
	switch {
	case slices.Equal(t.times, t.byJob(rowPerMachine, in)):
		return rowPerJob, nil, nil
	case in.Jobs == in.Machines:
	case t.oddRow(in.Machines) < 0:
		shape = rowPerJob
	case t.oddRow(in.Jobs) < 0:
		shape = rowPerMachine
	}
	stated := t.labelled
	if stated == unknown && r.taillard {
		stated = rowPerMachine
		if shape == unknown {
			warnings = []string{"the times are read machine by machine, as Taillard's header implies; " +
				"--layout jobs reads them job by job"}
		}
	}
	var doubt string
	switch {
	case shape != unknown && (stated == unknown || stated == shape):
		return shape, nil, nil
	case shape != unknown:
		doubt = fmt.Sprintf("the header implies that the rows are %s, but their length suits %s", stated, shape)
	case stated != unknown:
		return stated, warnings, nil
	case in.Jobs == in.Machines:
		doubt = "with as many jobs as machines, the table can be read in two ways"
	default:
		doubt = "the line ends do not show whether the times go job by job or machine by machine"
	}
	return unknown, nil, t.rows[0].line.Errorf("%s: %w", doubt, errLayout)
}

func (t *table) byJob(rows layout, in flowshop.Instance) []int64 {
	if rows != rowPerMachine {
		return t.times
	}
	times := make([]int64, len(t.times))
	for i, time := range t.times {
		times[i%in.Jobs*in.Machines+i/in.Jobs] = time
	}
	return times
}

// atBareTable reports whether the times start with no sizes above them, as in a spreadsheet.
func (r *reader) atBareTable() bool {
	ahead := *r.Scanner
	first, _ := ahead.Line()
	second, _ := ahead.Line()
	if readHeader(r.heading).rows != unknown {
		return true
	}
	if labelLayout(first.First().Text) != unknown {
		return true
	}
	// Taillard's line of five numbers is not a row, even above rows of five.
	return !r.taillard && first.Count() > 2 && first.Count() == second.Count()
}

func (r *reader) bareTable() (in flowshop.Instance, err error) {
	r.marked = readHeader(r.heading).rows != unknown
	r.plausible = r.marked
	t, err := r.table(flowshop.MaxJobs*flowshop.MaxMachines + 1)
	if err != nil {
		return in, err
	}
	if len(t.rows) == 0 || t.rows[0].width == 0 {
		return in, r.Errorf("there are no processing times")
	}
	r.loose, r.marked = true, t.labelled != unknown
	r.plausible = r.marked
	width := t.rows[0].width
	if odd := t.oddRow(width); odd >= 0 {
		return in, t.rows[odd].line.Errorf("this row has %d processing times, not %d", t.rows[odd].width, width)
	}
	rows := r.chosen
	if rows == unknown {
		rows = t.labelled
	}
	in.Jobs, in.Machines = len(t.rows), width
	switch rows {
	case unknown:
		return in, t.rows[0].line.Errorf("no numbers of jobs and machines stand above the table: %w", errLayout)
	case rowPerMachine:
		in.Jobs, in.Machines = in.Machines, in.Jobs
	}
	if in.Jobs > flowshop.MaxJobs || in.Machines > flowshop.MaxMachines {
		return in, r.Errorf("the table is larger than the limit of %d jobs by %d machines",
			flowshop.MaxJobs, flowshop.MaxMachines)
	}
	in.Times = t.byJob(rows, in)
	return in, nil
}
