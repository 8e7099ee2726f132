package core

import "math"

// Cost is the quantity that the search minimises. [Info] says how it maps to the objective.
type Cost int64

const (
	// Infinite is above every solution's cost. As a bound it says that a node is empty.
	Infinite Cost = math.MaxInt64
	// NoBound is below every cost, and says nothing as a bound.
	NoBound Cost = math.MinInt64
	// Unbounded is the cost of a solution which proves that the objective improves without end.
	Unbounded Cost = NoBound + 1
)

// FloatCost turns a float into a Cost without loss, keeping order and sign. Infinities become
// Infinite and NoBound, and NaN becomes NoBound.
func FloatCost(f float64) Cost {
	switch {
	case math.IsInf(f, 1):
		return Infinite
	case math.IsInf(f, -1), math.IsNaN(f):
		return NoBound
	case f < 0:
		return -Cost(math.Float64bits(-f))
	default:
		return Cost(math.Float64bits(math.Abs(f)))
	}
}

// Float undoes [FloatCost].
func (c Cost) Float() float64 {
	const infinityBits = 0x7ff << 52
	switch {
	case c >= infinityBits:
		return math.Inf(1)
	case c <= -infinityBits:
		return math.Inf(-1)
	case c < 0:
		return -math.Float64frombits(uint64(-c))
	default:
		return math.Float64frombits(uint64(c))
	}
}
