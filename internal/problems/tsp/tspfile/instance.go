package tspfile

import (
	"fmt"
	"math"
	"slices"

	"github.com/coppice-project/coppice/internal/input"
	"github.com/coppice-project/coppice/internal/problems/tsp"
)

func (d *document) instance() (*tsp.Instance, error) {
	in, err := d.header()
	if err != nil {
		return nil, err
	}
	needed := coordSection
	if in.Metric == tsp.Explicit {
		needed = weightSection
	} else if s := d.sections[weightSection]; s != nil {
		return nil, s.Errorf("%s needs %s: EXPLICIT, not %s", weightSection, weightType, in.Metric)
	}
	if d.sections[needed] == nil {
		return nil, d.file.Errorf(0, "%s distances need a %s, and there is none", in.Metric, needed)
	}
	if in.Fixed, err = readFixed(d.sections[fixedSection], in.Cities); err != nil {
		return nil, err
	}
	if in.Metric != tsp.Explicit {
		if len(in.Fixed) > 0 && d.word(problemType) == "ATSP" {
			return nil, d.sections[fixedSection].Errorf("one-way fixed edges need EXPLICIT distances")
		}
		in.Points, err = d.readPoints(d.sections[coordSection], in)
		return in, err
	}
	if err := d.readMatrix(in); err != nil {
		return nil, err
	}
	for _, key := range []string{displaySection, coordSection} {
		if s := d.sections[key]; s != nil && in.Points == nil {
			if in.Points, err = d.readPoints(s, in); err != nil {
				d.warnf("the cities will not be drawn: %v", err)
			}
		}
	}
	return in, nil
}

// header reads the kind of problem, its metric and its size.
func (d *document) header() (*tsp.Instance, error) {
	switch kind, line := d.word(problemType), d.settings[problemType]; kind {
	case "", "TSP", "ATSP":
	case "TOUR":
		return nil, line.Errorf("this is a tour, not an instance; coppice verify takes the instance first")
	default:
		return nil, line.Errorf("the TYPE is %s; only TSP and ATSP can be solved", input.Quote(kind))
	}
	name := d.word(weightType)
	if name == "" && d.sections[weightSection] != nil {
		name = tsp.Explicit.String()
	}
	metric, known := tsp.MetricNamed(name)
	switch {
	case name == "":
		return nil, d.file.Errorf(0, "there is no %s, such as EUC_2D, to say how distances are measured", weightType)
	case !known:
		return nil, d.settings[weightType].Errorf("the %s %s has no definition in TSPLIB; give the distances as EXPLICIT",
			weightType, input.Quote(name))
	}
	line, given := d.settings[dimension]
	if !given {
		return nil, d.file.Errorf(0, "there is no %s to say how many cities there are", dimension)
	}
	most := int64(tsp.MaxCities)
	if metric == tsp.Explicit {
		most = tsp.MaxMatrixCities
	}
	cities, err := line.First().Int("the number of cities", 0, most)
	return &tsp.Instance{Cities: int(cities), Metric: metric}, err
}

// readPoints reads rows of a city's number and its coordinates, in any order.
func (d *document) readPoints(s *input.Scanner, in *tsp.Instance) ([]tsp.Point, error) {
	n := in.Cities
	// There is one place more than cities, for files that count from 0.
	points, seen := make([]tsp.Point, n+1), make([]bool, n+1)
	for row := range n {
		first, err := s.Need(fmt.Sprintf("row %d of the %d that %s promises", row+1, n, dimension))
		if err != nil {
			return nil, err
		}
		city, err := first.Int(fmt.Sprintf("the number of a city (row %d of %d)", row+1, n), 0, int64(n))
		if err != nil {
			return nil, err
		}
		if seen[city] {
			return nil, s.Errorf("city %d is listed twice", city)
		}
		if seen[city] = true; seen[0] && seen[n] {
			return nil, s.Errorf("there is both a city 0 and a city %d, but the %s is %d", n, dimension, n)
		}
		for axis := range in.Metric.Dimensions() {
			if next, _ := s.Peek(); next.Line != first.Line {
				return nil, s.Errorf("city %d needs %d coordinates, and has %d", city, in.Metric.Dimensions(), axis)
			}
			if points[city][axis], err = s.Float("a coordinate"); err != nil {
				return nil, err
			}
			if most := in.Metric.MaxCoordinate(); math.Abs(points[city][axis]) > most {
				return nil, s.Errorf("a coordinate of city %d is beyond the limit of %.0f for %s", city, most, in.Metric)
			}
		}
	}
	if err := endSection(s, fmt.Sprintf("the coordinates of %d cities", n)); err != nil {
		return nil, err
	}
	if seen[0] {
		d.warnf("the file counts cities from 0; results count them from 1")
		return points[:n], nil
	}
	return points[1:], nil
}

// readFixed reads pairs of cities up to a -1. The section may be nil.
func readFixed(s *input.Scanner, cities int) (legs [][2]int, err error) {
	for s != nil {
		if next, _ := s.Peek(); next.Text == "-1" {
			s.Next()
			return legs, endSection(s, "the closing -1")
		}
		var leg [2]int
		for i := range leg {
			city, err := s.Int("an end of a fixed edge, or a closing -1,", 1, int64(cities))
			if err != nil {
				return nil, err
			}
			leg[i] = int(city - 1)
		}
		switch {
		case leg[0] == leg[1]:
			return nil, s.Errorf("a fixed edge joins city %d to itself", leg[0]+1)
		case slices.Contains(legs, leg):
		case len(legs) == cities:
			return nil, s.Errorf("there are more fixed edges than the %d of a tour", cities)
		default:
			legs = append(legs, leg)
		}
	}
	return nil, nil
}
