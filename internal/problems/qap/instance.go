package qap

import (
	"encoding/binary"
	"errors"
	"slices"
	"strconv"
)

// The largest instance that is accepted.
const (
	// MaxSize is the most facilities.
	MaxSize = 512
	// MaxPlaces is the most decimal places of a cost.
	MaxPlaces = 18
	// MagnitudeBits bounds size squared times the largest flow times the largest distance, and so
	// leaves the bounds room to work in 64 bits.
	MagnitudeBits = 48
)

// Instance asks for the permutation p with the least sum of Flow[i][j] * Distance[p(i)][p(j)].
type Instance struct {
	Size int
	// Places says that a product of a flow and a distance counts units of 10^-Places.
	Places int
	// Flow and Distance hold one row after another.
	Flow, Distance []int64
}

// Encode returns the bytes that Kind.Load takes: each field in turn, as signed varints.
func (in *Instance) Encode() []byte {
	out := binary.AppendVarint(binary.AppendVarint(nil, int64(in.Size)), int64(in.Places))
	for _, matrix := range [][]int64{in.Flow, in.Distance} {
		for _, value := range matrix {
			out = binary.AppendVarint(out, value)
		}
	}
	return out
}

// Validate refuses values so large that a bound could overflow.
func (in *Instance) Validate() error {
	if in.magnitude() > 1<<MagnitudeBits {
		return errors.New("the values are too large: the size squared times the largest entry of each matrix, " +
			"counted in its last decimal place, may not exceed 2^" + strconv.Itoa(MagnitudeBits) + "; round or scale them")
	}
	return nil
}

// magnitude is at least the absolute value of any cost. Past the limit it is only some larger number.
func (in *Instance) magnitude() int64 {
	const tooLarge = 1<<MagnitudeBits + 1
	product := int64(max(in.Size*in.Size, 1))
	for _, matrix := range [][]int64{in.Flow, in.Distance} {
		largest := int64(1)
		for _, value := range matrix {
			largest = max(largest, value, -max(value, -tooLarge))
		}
		if largest > tooLarge/product {
			return tooLarge
		}
		product *= largest
	}
	return product
}

var errDamaged = errors.New("qap: the instance's bytes are damaged or describe too large an instance")

func decode(data []byte) (*Instance, error) {
	var values []int64
	for rest := data; len(rest) > 0; {
		value, size := binary.Varint(rest)
		if size <= 0 || len(values) == 2+2*MaxSize*MaxSize {
			return nil, errDamaged
		}
		values, rest = append(values, value), rest[size:]
	}
	if len(values) < 2 {
		return nil, errDamaged
	}
	n, places, entries := values[0], values[1], values[2:]
	if n < 0 || n > MaxSize || places < 0 || places > MaxPlaces || int64(len(entries)) != 2*n*n {
		return nil, errDamaged
	}
	in := &Instance{Size: int(n), Places: int(places), Flow: entries[:n*n], Distance: entries[n*n:]}
	if !slices.Equal(in.Encode(), data) {
		return nil, errDamaged
	}
	return in, in.Validate()
}
