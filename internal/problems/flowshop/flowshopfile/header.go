package flowshopfile

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/coppice-project/coppice/internal/input"
	"github.com/coppice-project/coppice/internal/problems/flowshop"
)

// labelLayout is the layout in which a label such as "job", "J3" or "Machine_2" heads a row.
func labelLayout(label string) layout {
	switch strings.TrimRight(strings.ToLower(label), "0123456789_-:. ") {
	case "j", "job", "jobs":
		return rowPerJob
	case "m", "machine", "machines":
		return rowPerMachine
	}
	return unknown
}

// header is what a row such as "job,M1,M2,M3" says of the table below. The zero value says nothing.
type header struct {
	rows layout
	// timed tells, for each column, whether it holds times or else names and remarks.
	timed []bool
	// err is set where the columns are numbered out of order.
	err error
}

// isAside knows the names of columns that hold no times. Any other name may be a machine's.
var isAside = regexp.MustCompile(`(?i)^(job|machine|(j|m|id|no|nr|name|index|task|order|remark|note|comment)s?([^a-z]|$))`).MatchString

var isSummary = regexp.MustCompile(`(?i)^(totals?|sum|mean|average|grand)\b`).MatchString

func readHeader(line input.Line) (h header) {
	if line.Count() > flowshop.MaxJobs+flowshop.MaxMachines {
		return header{}
	}
	if strings.IndexAny(strings.TrimPrefix(line.Text, `""`), ",;") == 0 {
		h.timed = []bool{false} // The corner cell is empty.
	}
	previous := -1
	for label := range line.Tokens() {
		word := strings.TrimRight(label.Text, "0123456789")
		number, err := strconv.Atoi(label.Text[len(word):])
		rows := map[layout]layout{rowPerJob: rowPerMachine, rowPerMachine: rowPerJob}[labelLayout(word)]
		timed := err == nil && rows != unknown
		switch {
		case err != nil && isAside(word):
		case !timed, h.rows != unknown && h.rows != rows:
			return header{}
		case number <= previous:
			h.err = line.Errorf("column %s is out of order; the numbers of the columns must rise from left to right", input.Quote(label.Text))
		default:
			h.rows, previous = rows, number
		}
		h.timed = append(h.timed, timed)
	}
	if h.rows == unknown {
		return header{}
	}
	return h
}

// cells returns those of a row's values that are times.
func (h header) cells(row input.Line) ([]input.Token, error) {
	cells := row.Fields(nil)
	switch {
	case isSummary(cells[0].Text):
		return nil, row.Errorf("the row %s is neither a job nor a machine; delete it", input.Quote(cells[0].Text))
	case h.rows == unknown && labelLayout(cells[0].Text) != unknown:
		return cells[1:], nil
	case h.rows == unknown:
		return cells, nil
	case h.timed[0] && len(cells) == len(h.timed)+1:
		cells = cells[1:] // The header has no cell above the rows' names.
	}
	if len(cells) != len(h.timed) {
		return nil, row.Errorf("this row has %d values, but the header names %d columns", len(cells), len(h.timed))
	}
	var times []input.Token
	for i, cell := range cells {
		if h.timed[i] {
			times = append(times, cell)
		}
	}
	return times, nil
}
