package formats

import (
	"github.com/coppice-project/coppice/internal/input"
)

// Formats holds the reader of every built-in problem.
var Formats = Set{}

// Set is the formats that one program knows.
type Set []input.Format
