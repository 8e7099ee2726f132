// Package flowshopfile reads flow-shop instances, and reads and writes their solutions.
package flowshopfile

import (
	"errors"
	"strings"

	"github.com/coppice-project/coppice/internal/input"
	"github.com/coppice-project/coppice/internal/problems/flowshop"
)

// Format is the file side of [flowshop.Kind].
var Format = input.Format{
	Kind:          flowshop.Kind,
	Sniff:         sniff,
	Read:          read,
	Builtin:       builtin,
	Extensions:    []string{".sln", ".sol", ".txt"},
	WriteSolution: writeSolution,
	ReadSolution:  readSolution,
	ParseSolution: parseSolution,
}

// maxInstances is the most that one file may hold.
const maxInstances = 1000

func sniff(file *input.File) input.Match {
	// A few instances are enough to tell a collection from numbers that fit by chance, unless they
	// are so narrow that they could be a list of edges.
	const enough = 3
	r := newReader(file, unknown)
	var err error
	for count := 0; err == nil && (count < enough || !r.plausible) && (count == 0 || r.more()); count++ {
		if _, err = r.instance(); errors.Is(err, errLayout) {
			err = nil
		}
	}
	switch {
	case r.marked && (err == nil || r.plausible):
		return input.Marked
	case err == nil && !r.loose:
		return input.Fits
	case r.plausible, file.Ext() == ".fsp":
		return input.Named
	default:
		return input.No
	}
}

func read(file *input.File, options input.Options) ([]input.Instance, error) {
	chosen := layout(strings.ToLower(options.Layout))
	if chosen != unknown && chosen != rowPerJob && chosen != rowPerMachine {
		return nil, file.Errorf(0, "for a flow shop, --layout is %s or %s, not %s",
			rowPerJob, rowPerMachine, input.Quote(options.Layout))
	}
	r := newReader(file, chosen)
	var all []input.Instance
	for len(all) == 0 || r.more() {
		if len(all) == maxInstances {
			return nil, r.Errorf("the file holds more than %d instances", maxInstances)
		}
		in, err := r.instance()
		if err != nil {
			return nil, err
		}
		all = append(all, in)
	}
	return all, nil
}
