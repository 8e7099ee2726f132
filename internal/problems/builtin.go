// Package problems lists the built-in problems. It is linked into the browser's binary.
package problems

import (
	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/internal/problems/clique"
	"github.com/coppice-project/coppice/internal/problems/flowshop"
	"github.com/coppice-project/coppice/internal/problems/milp"
	"github.com/coppice-project/coppice/internal/problems/qap"
)

// Kinds holds every built-in problem.
var Kinds = []core.Kind{
	flowshop.Kind,
	qap.Kind,
	clique.Kind,
	milp.Kind,
}
