package knapsack

import (
	"math"

	"github.com/coppice-project/coppice/core"
)

// The answers that a node may hold for an item, as a set.
const (
	saidYes = 1 << iota
	saidNo
)

// residue is the knapsack that a node's decisions leave: positive items only, each of which fits.
// Its solutions all lie inside the node, and include one of the node's best.
type residue struct {
	// base is the node's lightest solution, and baseProfit its profit.
	base       []int64
	baseProfit int64
	room       int64
	// free holds the open choices by falling profit per weight, and sums[k] the totals of free[:k].
	free []choice
	sums []Item
	// fitting is how many of them fit when taken in that order.
	fitting int
	// unit divides every profit.
	unit int64
}

// reduce sets up the residue of a node, and reports whether the node has any solution.
func (r *residue) reduce(p *Problem, answers []uint8) bool {
	r.base, r.baseProfit = append(r.base[:0], make([]int64, len(p.Items))...), 0
	var weight int64
	for i, item := range p.Items {
		lighter := item.Weight < 0 || (item.Weight == 0 && item.Profit > 0)
		if answers[i] == saidYes|saidNo {
			return false
		}
		if answers[i] == saidYes || (answers[i] == 0 && lighter) {
			r.base[i], r.baseProfit, weight = 1, r.baseProfit+item.Profit, weight+item.Weight
		}
	}
	if weight > p.Capacity {
		return false
	}
	r.room = min(difference(p.Capacity, weight), MaxTotal)
	r.free, r.sums, r.fitting = r.free[:0], append(r.sums[:0], Item{}), 0
	var total Item
	var divisor int64
	r.unit = 0
	for _, c := range p.choices {
		if answers[c.index] != 0 || c.Weight > r.room {
			continue
		}
		total = Item{total.Profit + c.Profit, total.Weight + c.Weight}
		r.free, r.sums = append(r.free, c), append(r.sums, total)
		if total.Weight <= r.room {
			r.fitting++
		}
		divisor, r.unit = gcd(divisor, c.Weight), gcd(r.unit, c.Profit)
	}
	// Room that no sum of weights can fill would only weaken the bounds.
	r.room -= r.room % max(divisor, 1)
	r.unit = max(r.unit, 1)
	return true
}

func gcd(a, b int64) int64 {
	for a != 1 && b != 0 {
		a, b = b, a%b
	}
	return a
}

// difference is a - b, or the nearest number that 64 bits hold.
func difference(a, b int64) int64 {
	switch {
	case b < 0 && a > math.MaxInt64+b:
		return math.MaxInt64
	case b > 0 && a < math.MinInt64+b:
		return math.MinInt64
	default:
		return a - b
	}
}

// dantzig bounds the profit by filling the room with a part of the first item that does not fit.
func (r *residue) dantzig() int64 {
	whole := r.sums[r.fitting]
	if r.fitting == len(r.free) {
		return whole.Profit
	}
	return whole.Profit + r.free[r.fitting].share(r.room-whole.Weight)
}

// toBeat is the profit that the residue must exceed, from -1 up to all there is.
func (r *residue) toBeat(limit core.Cost) int64 {
	profit := difference(difference(0, int64(limit)), r.baseProfit)
	if profit < 0 {
		return -1
	}
	return r.asGoodAs(profit)
}

// asGoodAs is the highest number that stands for no more profit than the one given.
func (r *residue) asGoodAs(profit int64) int64 {
	if all := r.sums[len(r.free)].Profit; profit >= all {
		return all
	}
	return profit - profit%r.unit + r.unit - 1
}

// cost turns a bound on the residue's profit into one on the node's cost.
func (r *residue) cost(profit int64) core.Cost {
	return core.Cost(-(r.baseProfit + profit - profit%r.unit))
}
