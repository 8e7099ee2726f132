package input

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// Error is a fault in what the user gave us, as opposed to a failure of ours.
type Error struct {
	File string
	// Line counts from 1, and is 0 for a fault of the whole file.
	Line int
	Err  error
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return Safe(fmt.Sprintf("%s: %v", e.File, e.Err))
	}
	return Safe(fmt.Sprintf("%s: line %d: %v", e.File, e.Line, e.Err))
}

func (e *Error) Unwrap() error { return e.Err }

// Errorf makes an *Error at a line, or for the whole file if line is 0. Pass text from the file
// through Quote.
func (f *File) Errorf(line int, format string, args ...any) error {
	return &Error{File: f.Name, Line: line, Err: fmt.Errorf(format, args...)}
}

// Blame names the file in an error that does not name one yet. It passes nil through.
func (f *File) Blame(err error) error {
	if _, named := errors.AsType[*Error](err); named || err == nil {
		return err
	}
	return &Error{File: f.Name, Err: err}
}

// Quote puts the start of a user's text in quotes, with anything unprintable escaped.
func Quote(text string) string {
	const shown = 40
	count := 0
	for i := range text {
		if count++; count > shown {
			return strconv.Quote(text[:i]) + "..."
		}
	}
	return strconv.Quote(text)
}

// Safe escapes line ends, terminal controls and direction marks, and leaves other text alone.
func Safe(text string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			out.WriteRune(r)
		} else {
			out.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return out.String()
}
