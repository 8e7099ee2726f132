// Package problems lists the built-in problems. It is linked into the browser's binary.
package problems

import (
	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/internal/problems/clique"
	"github.com/coppice-project/coppice/internal/problems/flowshop"
	"github.com/coppice-project/coppice/internal/problems/knapsack"
	"github.com/coppice-project/coppice/internal/problems/milp"
	"github.com/coppice-project/coppice/internal/problems/qap"
	"github.com/coppice-project/coppice/internal/problems/tsp"
)

// Kinds holds every built-in problem.
var Kinds = []core.Kind{
	flowshop.Kind,
	qap.Kind,
	clique.Kind,
	milp.Kind,
	tsp.Kind,
	knapsack.Kind,
}
