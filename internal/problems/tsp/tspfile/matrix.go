package tspfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/coppice-project/coppice/internal/input"
	"github.com/coppice-project/coppice/internal/problems/tsp"
)

// shape says which parts of a matrix a file lists, row by row.
type shape struct{ below, diagonal, above bool }

// A triangle by columns lists the same numbers as the opposite triangle by rows.
var shapes = map[string]shape{
	"FULL_MATRIX":    {true, true, true},
	"UPPER_ROW":      {above: true},
	"LOWER_COL":      {above: true},
	"LOWER_ROW":      {below: true},
	"UPPER_COL":      {below: true},
	"UPPER_DIAG_ROW": {above: true, diagonal: true},
	"LOWER_DIAG_COL": {above: true, diagonal: true},
	"LOWER_DIAG_ROW": {below: true, diagonal: true},
	"UPPER_DIAG_COL": {below: true, diagonal: true},
}

// isFiller recognises what people put on the diagonal in place of a number.
func isFiller(token input.Token) bool {
	return slices.Contains([]string{"-", "inf", "infinity", "nan"}, strings.ToLower(token.Text))
}

// walk reads the section from a copy of the scanner, and visits each entry off the diagonal.
func (sh shape) walk(s input.Scanner, n int, visit func(a, b int, token input.Token) error) error {
	count := 0
	for a := range n {
		for b := range n {
			if (b < a && !sh.below) || (b == a && !sh.diagonal) || (b > a && !sh.above) {
				continue
			}
			token, _ := s.Next()
			if key, _ := cutKeyword(input.Line{Text: token.Text}); key == "" || isKeyword(key) {
				return s.Errorf("the distances end after %d numbers, in row %d of %d; check %s and %s",
					count, a+1, n, dimension, weightFormat)
			}
			count++
			if a == b && (token.Numeric() || isFiller(token)) {
				continue
			}
			if err := visit(a, b, token); err != nil {
				return err
			}
		}
	}
	return endSection(&s, fmt.Sprintf("the %d distances that %s and %s call for", count, dimension, weightFormat))
}

func (d *document) readMatrix(in *tsp.Instance) error {
	n, s := in.Cities, *d.sections[weightSection]
	sh, known := shapes[d.word(weightFormat)]
	if !known {
		return d.file.Errorf(d.settings[weightFormat].Number,
			"EXPLICIT distances need an %s such as FULL_MATRIX or UPPER_ROW, and this file has %s",
			weightFormat, input.Quote(d.word(weightFormat)))
	}
	// The first walk finds the unit, and shows that the file is as long as it claims.
	err := sh.walk(s, n, func(_, _ int, token input.Token) error {
		distance, err := token.Decimal("a distance")
		if in.Decimals = max(in.Decimals, distance.Places); in.Decimals > tsp.MaxDecimals {
			return token.Errorf("the distance %s has more than %d decimal places", input.Quote(token.Text), tsp.MaxDecimals)
		}
		return err
	})
	if err != nil {
		return err
	}
	in.Matrix = make([]int64, n*n)
	err = sh.walk(s, n, func(a, b int, token input.Token) error {
		distance, _ := token.Decimal("a distance")
		units, fits := distance.Scaled(in.Decimals)
		if !fits || units < -tsp.MaxDistance || units > tsp.MaxDistance {
			return token.Errorf("the distance %s is beyond the limit of %d units of the file's last decimal place",
				input.Quote(token.Text), int64(tsp.MaxDistance))
		}
		if in.Matrix[a*n+b] = units; sh.above != sh.below {
			in.Matrix[b*n+a] = units
		} else if b < a && in.Matrix[b*n+a] != units {
			in.Asymmetric = true
		}
		return nil
	})
	if kind := d.word(problemType); in.Asymmetric && kind == "TSP" {
		d.warnf("the TYPE is TSP, but the matrix is not symmetric; each row is read as the distances from one city")
	} else if kind == "ATSP" && len(in.Fixed) > 0 {
		in.Asymmetric = true
	}
	return err
}
