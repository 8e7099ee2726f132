// Package knapsack is the 0-1 knapsack problem.
//
// A solution has a 1 for each item that is packed and a 0 for each other. Variable i asks whether
// item i, counted from 0 in the instance's own order, is packed.
package knapsack

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
)

// The limits of an instance.
const (
	MaxItems = 100_000
	// MaxTotal bounds the sum of the sizes of all profits, and of all weights, so that every
	// subset's totals fit 64 bits and every total profit is a finite core.Cost.
	MaxTotal    = math.MaxInt64 - 2
	MaxDecimals = 18
)

// Item is something to pack. Either number may be zero or negative.
type Item struct{ Profit, Weight int64 }

// Instance is what a file says.
type Instance struct {
	Capacity int64
	Items    []Item
	// Profits count units of 10^-ProfitDecimals; weights and capacity, of 10^-WeightDecimals.
	ProfitDecimals, WeightDecimals int
}

// Encode returns the bytes that Kind.Load takes.
func (in *Instance) Encode() []byte {
	out := binary.AppendVarint([]byte{byte(in.ProfitDecimals), byte(in.WeightDecimals)}, in.Capacity)
	for _, item := range in.Items {
		out = binary.AppendVarint(binary.AppendVarint(out, item.Profit), item.Weight)
	}
	return out
}

// Overflow returns the index of the item that takes a total past MaxTotal, or -1.
func (in *Instance) Overflow() int {
	var profits, weights uint64
	for i, item := range in.Items {
		profits += uint64(max(item.Profit, -item.Profit))
		weights += uint64(max(item.Weight, -item.Weight))
		if profits > MaxTotal || weights > MaxTotal {
			return i
		}
	}
	return -1
}

var errDamaged = errors.New("knapsack: the instance is damaged or exceeds a limit")

func decode(data []byte) (*Instance, error) {
	if len(data) < 2 || data[0] > MaxDecimals || data[1] > MaxDecimals {
		return nil, errDamaged
	}
	rest := data[2:]
	next := func() int64 {
		value, size := binary.Varint(rest)
		rest = rest[max(size, 0):]
		return value
	}
	in := &Instance{ProfitDecimals: int(data[0]), WeightDecimals: int(data[1]), Capacity: next()}
	for len(rest) > 0 && len(in.Items) < min(MaxItems, len(data)) {
		in.Items = append(in.Items, Item{Profit: next(), Weight: next()})
	}
	// Encoding again shows up short, overlong and surplus numbers alike.
	if in.Overflow() >= 0 || !slices.Equal(in.Encode(), data) {
		return nil, errDamaged
	}
	return in, nil
}
