package formats

import (
	"github.com/coppice-project/coppice/internal/input"
	"github.com/coppice-project/coppice/internal/problems/flowshop/flowshopfile"
)

// Formats holds the reader of every built-in problem.
var Formats = Set{
	flowshopfile.Format,
}

// Set is the formats that one program knows.
type Set []input.Format
