// Package tspfile reads TSPLIB instances, and reads and writes TSPLIB tours.
package tspfile

import (
	"github.com/coppice-project/coppice/internal/input"
	"github.com/coppice-project/coppice/internal/problems/tsp"
)

// Format is the file side of [tsp.Kind].
var Format = input.Format{
	Kind:          tsp.Kind,
	Sniff:         sniff,
	Read:          read,
	Extensions:    []string{".tour"},
	WriteSolution: writeTour,
	ReadSolution:  readTour,
	ParseSolution: parseTour,
}

func sniff(file *input.File) input.Match {
	const linesToTry = 200
	s := file.Scan()
	for range linesToTry {
		line, _ := s.Line()
		switch key, _ := cutKeyword(line); key {
		case weightType, weightFormat, weightSection, coordSection, tourSection:
			return input.Marked
		}
	}
	if ext := file.Ext(); ext == ".tsp" || ext == ".atsp" {
		return input.Named
	}
	return input.No
}

func read(file *input.File, options input.Options) ([]input.Instance, error) {
	if options.Layout != "" {
		return nil, file.Errorf(0, "a TSPLIB file states its own layout, so --layout does not apply")
	}
	doc, err := outline(file)
	if err != nil {
		return nil, err
	}
	in, err := doc.instance()
	if err != nil {
		return nil, err
	}
	return []input.Instance{{
		Name:     doc.name(),
		Prepare:  func() ([]byte, error) { return in.Encode(), nil },
		Warnings: doc.warnings,
	}}, nil
}
