package formats

import (
	"github.com/coppice-project/coppice/internal/input"
	"github.com/coppice-project/coppice/internal/problems/clique/cliquefile"
	"github.com/coppice-project/coppice/internal/problems/flowshop/flowshopfile"
	"github.com/coppice-project/coppice/internal/problems/knapsack/knapsackfile"
	"github.com/coppice-project/coppice/internal/problems/milp/milpfile"
	"github.com/coppice-project/coppice/internal/problems/qap/qapfile"
	"github.com/coppice-project/coppice/internal/problems/tsp/tspfile"
)

// Formats holds the reader of every built-in problem.
var Formats = Set{
	flowshopfile.Format,
	qapfile.Format,
	cliquefile.Format,
	milpfile.Format,
	tspfile.Format,
	knapsackfile.Format,
}

// Set is the formats that one program knows.
type Set []input.Format
