package core_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/coppice-project/coppice/core"
)

func TestFloatCostKeepsOrderSignAndValue(t *testing.T) {
	rising := []float64{math.Inf(-1), -math.MaxFloat64, -1, -5e-324, 0, 5e-324, 0.1, 1, math.MaxFloat64, math.Inf(1)}
	for i, f := range rising {
		if cost := core.FloatCost(f); cost.Float() != f || (i > 0 && cost <= core.FloatCost(rising[i-1])) {
			t.Errorf("%g became %d", f, cost)
		}
	}
	if core.FloatCost(math.Copysign(0, -1)) != 0 || core.FloatCost(math.NaN()) != core.NoBound {
		t.Error("minus zero is zero, and NaN bounds nothing")
	}
}

func ExampleFloatCost() {
	cheap, dear := core.FloatCost(-2.5), core.FloatCost(0.125)
	fmt.Println(cheap < dear, cheap.Float())
	// Output: true -2.5
}
