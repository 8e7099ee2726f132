package main

import (
	"testing"

	"github.com/coppice-project/coppice"
	"github.com/coppice-project/coppice/core/coretest"
)

var shortest = [][]int64{{0}, {0, 1}, {0, 1, 3}, {0, 1, 4, 6}, {0, 1, 4, 9, 11}, {0, 1, 4, 10, 12, 17}}

func TestKeepsTheRules(t *testing.T) {
	for _, marks := range shortest {
		if err := coretest.Check(ruler{len(marks)}, marks); err != nil {
			t.Errorf("%d marks: %v", len(marks), err)
		}
	}
}

func TestEightMarksNeed34(t *testing.T) {
	result, err := coppice.Solve(t.Context(), ruler{8}, coppice.Options{})
	if err != nil || result.Cost != 34 {
		t.Errorf("got %+v, %v", result, err)
	}
}
