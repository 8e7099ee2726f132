package tspfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/coppice-project/coppice/internal/input"
)

const (
	dimension      = "DIMENSION"
	problemType    = "TYPE"
	weightType     = "EDGE_WEIGHT_TYPE"
	weightFormat   = "EDGE_WEIGHT_FORMAT"
	coordSection   = "NODE_COORD_SECTION"
	weightSection  = "EDGE_WEIGHT_SECTION"
	displaySection = "DISPLAY_DATA_SECTION"
	fixedSection   = "FIXED_EDGES_SECTION"
	tourSection    = "TOUR_SECTION"

	blanks = " \t:=,;\""
)

var settings = []string{
	"NAME", "COMMENT", problemType, dimension, weightType, weightFormat, "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE",
}

// document is a TSPLIB file cut into its parts, so that their order does not matter.
type document struct {
	file *input.File
	// settings holds each keyword's line, with the value alone for its text.
	settings map[string]input.Line
	// sections holds a scanner at the start of each section's data.
	sections map[string]*input.Scanner
	// comments holds the text of the COMMENT lines.
	comments []string
	warnings []string
}

// cutKeyword parts a line into its leading word, in capitals, and what follows any colon.
func cutKeyword(line input.Line) (key, value string) {
	text := strings.TrimLeft(line.Text, blanks)
	end := strings.IndexAny(text, blanks)
	if end < 0 {
		end = len(text)
	}
	if key = strings.ToUpper(text[:end]); key == "FIXED_EDGES" {
		key = fixedSection
	}
	return key, strings.Trim(text[end:], blanks)
}

func isSection(key string) bool { return strings.HasSuffix(key, "_SECTION") }

func isKeyword(key string) bool {
	return key == "EOF" || isSection(key) || slices.Contains(settings, key)
}

func outline(file *input.File) (*document, error) {
	doc := &document{file: file, settings: map[string]input.Line{}, sections: map[string]*input.Scanner{}}
	inSection := false
	for s := file.Scan(); ; {
		start := *s
		line, ok := s.Line()
		key, value := cutKeyword(line)
		switch {
		case !ok:
			return doc, nil
		case key == "EOF":
			return doc, doc.noteTrailer(s)
		case isSection(key):
			if err := doc.addSection(key, line, &start); err != nil {
				return nil, err
			}
			inSection = true
		case key == "COMMENT":
			doc.comments = append(doc.comments, value)
		case isKeyword(key):
			if earlier, seen := doc.settings[key]; seen && key != "NAME" && !strings.EqualFold(earlier.Text, value) {
				return nil, line.Errorf("%s is given twice, first on line %d", key, earlier.Number)
			}
			line.Text, inSection = value, false
			doc.settings[key] = line
		case inSection: // Its reader judges the line.
		case line.Numeric():
			return nil, line.Errorf("found numbers before any section; a TSPLIB file puts them under %s or %s",
				coordSection, weightSection)
		case len(doc.settings) > 0 && len(doc.warnings) < 5:
			doc.warnf("line %d is not a TSPLIB setting for this problem, and is ignored: %s", line.Number, input.Quote(line.Text))
		}
	}
}

// addSection takes a scanner that stands before the section's keyword.
func (d *document) addSection(key string, line input.Line, s *input.Scanner) error {
	switch {
	case !slices.Contains([]string{coordSection, weightSection, displaySection, fixedSection, tourSection}, key):
		return line.Errorf("%s is no part of a plain TSP or ATSP, which is all that can be solved", input.Quote(key))
	case d.sections[key] != nil:
		return line.Errorf("%s is given twice", key)
	}
	if token, _ := s.Next(); strings.ContainsAny(strings.TrimRight(token.Text, blanks), blanks) {
		return line.Errorf("the data of %s must stand apart from its name", key)
	}
	if token, _ := s.Peek(); token.Text == ":" {
		s.Next()
	}
	// A header row may name the columns.
	if next, _ := s.PeekLine(); next.Heading() && !slices.ContainsFunc(next.Fields(nil), input.Token.Numeric) {
		if word, _ := cutKeyword(next); !isKeyword(word) && !isFiller(next.First()) {
			s.Line()
		}
	}
	d.sections[key] = s
	return nil
}

// noteTrailer refuses a second instance after EOF, and lets any other text pass.
func (d *document) noteTrailer(s *input.Scanner) error {
	for line, ok := s.Line(); ok; line, ok = s.Line() {
		if key, _ := cutKeyword(line); isSection(key) {
			return line.Errorf("found %s after EOF; a file holds one instance or one tour", input.Quote(key))
		}
	}
	return nil
}

func (d *document) warnf(format string, args ...any) {
	d.warnings = append(d.warnings, fmt.Sprintf(format, args...))
}

// word is the first word of a setting, in capitals, or empty.
func (d *document) word(key string) string {
	word, _ := cutKeyword(d.settings[key])
	return word
}

func (d *document) name() string {
	return strings.TrimSuffix(strings.TrimSuffix(d.settings["NAME"].Text, ".tsp"), ".atsp")
}

// endSection refuses anything between a section's last value and the next keyword.
func endSection(s *input.Scanner, after string) error {
	line, ok := s.PeekLine()
	if key, _ := cutKeyword(line); ok && !isKeyword(key) {
		return line.Errorf("found %s after %s, where the section should end", input.Quote(line.First().Text), after)
	}
	return nil
}
