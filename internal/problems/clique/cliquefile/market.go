package cliquefile

import (
	"math"
	"slices"
	"strings"

	"github.com/coppice-project/coppice/internal/input"
	"github.com/coppice-project/coppice/internal/problems/clique"
)

// banner finds the Matrix Market line among the comments and titles at the top. Some collections
// write it with a single "%".
func banner(file *input.File) (input.Line, bool) {
	const mark = "matrixmarket"
	for line := range file.Lines() {
		text := strings.TrimLeft(line.Text, "% \t\"")
		if len(text) >= len(mark) && strings.EqualFold(text[:len(mark)], mark) {
			line.Text = text
			return line, true
		}
		if line.First().Text != "" && !line.Heading() {
			break
		}
	}
	return input.Line{}, false
}

// readMarket takes each entry of a square sparse matrix as an edge, unless its value is zero.
func (g *graph) readMarket(banner input.Line) error {
	words := strings.FieldsFunc(strings.ToLower(banner.Text[:min(len(banner.Text), 200)]), func(r rune) bool { return r < 'a' })
	if !slices.Contains(words, "coordinate") {
		return banner.Errorf("only the coordinate form of Matrix Market holds a graph")
	}
	if slices.Contains(words, "general") {
		g.warn("the matrix is not marked symmetric: an entry in either direction makes an edge")
	}
	s := g.file.Scan()
	s.SkipHeadings()
	entries, err := g.readMarketSize(s)
	if err != nil {
		return err
	}
	var fields []input.Token
	for entry := range entries {
		line, ok := s.Line()
		if !ok {
			return s.Errorf("the file ends after %d of its %d entries", entry, entries)
		}
		fields = fieldsOf(line, fields)
		zero, err := allZero(fields[min(2, len(fields)):])
		switch {
		case err != nil:
			return err
		case zero:
			g.warn("entries whose value is zero are not edges")
		default:
			if err := g.edge(line, fields); err != nil {
				return err
			}
		}
	}
	return s.End("the last declared entry")
}

func (g *graph) readMarketSize(s *input.Scanner) (entries int64, err error) {
	if g.vertices, err = s.Int("the number of rows", 0, clique.MaxVertices); err != nil {
		return 0, err
	}
	columns, err := s.Int("the number of columns", 0, math.MaxInt64)
	if err != nil {
		return 0, err
	}
	if columns != g.vertices {
		return 0, s.Errorf("the matrix is %d by %d, but a graph's is square", g.vertices, columns)
	}
	return s.Int("the number of entries", 0, clique.MaxEdges)
}

// allZero says that an entry has a value, of one part or two, and that it is zero.
func allZero(value []input.Token) (bool, error) {
	if len(value) > 2 {
		return false, value[2].Errorf("found %s after the entry's value", input.Quote(value[2].Text))
	}
	zero := len(value) > 0
	for _, part := range value {
		number, err := part.Float("the entry's value")
		if err != nil {
			return false, err
		}
		zero = zero && number == 0
	}
	return zero, nil
}
