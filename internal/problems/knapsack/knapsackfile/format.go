// Package knapsackfile reads knapsack instances, and reads and writes their solutions.
package knapsackfile

import (
	"strings"

	"github.com/coppice-project/coppice/internal/input"
	"github.com/coppice-project/coppice/internal/problems/knapsack"
)

// Format is the file side of [knapsack.Kind].
var Format = input.Format{
	Kind:          knapsack.Kind,
	Sniff:         sniff,
	Read:          read,
	Extensions:    []string{".sol", ".sln", ".txt"},
	WriteSolution: writeSolution,
	ReadSolution:  readSolution,
	ParseSolution: parseSolution,
}

// The values of --layout.
const (
	profitFirst = "profit-weight"
	weightFirst = "weight-profit"
)

// maxInstances is the most that one file may hold.
const maxInstances = 1000

func sniff(file *input.File) input.Match {
	r := reader{Scanner: file.Scan(), file: file}
	t, err := r.table()
	name, whole := strings.ToLower(file.Base()), err == nil && r.End("") == nil
	switch {
	case t.labelled || (err == nil && r.layout != ""):
		return input.Marked
	case whole && t.rows > 0:
		return input.Fits
	case whole, strings.Contains(name, "knap"), strings.Contains(name, "_kp_"), file.Ext() == ".kp", t.numbered && t.rows > 3:
		return input.Named
	default:
		return input.No
	}
}

func read(file *input.File, options input.Options) ([]input.Instance, error) {
	r := reader{Scanner: file.Scan(), file: file, layout: strings.ToLower(options.Layout)}
	if r.layout != "" && r.layout != profitFirst && r.layout != weightFirst {
		return nil, file.Errorf(0, "for a knapsack, --layout is %s or %s, not %s",
			profitFirst, weightFirst, input.Quote(options.Layout))
	}
	var all []input.Instance
	for more := true; more; _, more = r.Peek() {
		if len(all) == maxInstances {
			return nil, r.Errorf("the file holds more than %d instances", maxInstances)
		}
		t, err := r.table()
		if err != nil {
			return nil, err
		}
		in, err := t.instance(r.layout == weightFirst)
		if err != nil {
			return nil, err
		}
		data := in.Encode()
		found := input.Instance{Name: t.name, Prepare: func() ([]byte, error) { return data, nil }}
		if r.layout == "" && !t.numbered && t.count > 0 {
			found.Warnings = []string{"profits are read before weights; for the other order use --layout " + weightFirst}
		}
		if all = append(all, found); !t.labelled {
			return all, r.End("the instance")
		}
	}
	return all, nil
}
