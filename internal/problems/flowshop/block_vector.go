//go:build goexperiment.simd && go1.27 && (amd64 || arm64 || wasm)

package flowshop

import (
	"math/bits"
	"simd"
	"unsafe"
)

const (
	// mostLanes is the number of 16-bit lanes in the widest vector.
	mostLanes = 32
	// groupSize is how far the loops over machines are unrolled, which the compiler will not do
	// by itself. The last group is filled up with machines that take no time, and change no bound.
	groupSize = 5
)

type (
	// group holds a number for each of its machines, repeated in every lane. Updating them as
	// vectors costs less than updating them as numbers and broadcasting the results.
	group [groupSize]simd.Uint16s
	// timeGroup holds one job's times, each in both halves of a word, which broadcasts faster.
	timeGroup [groupSize]uint32
	// blockGroup holds the times of a block's jobs.
	blockGroup [groupSize]struct{ low, high simd.Uint16s }
)

// block is one vector of jobs, or two where a vector has only eight lanes.
type block struct {
	// times has the machines in the order seen from each end.
	times [2][]blockGroup
	job   [mostLanes]uint16
	bound [2][mostLanes]uint16
	open  [2]uint32
}

func blockLanes() int { return max(16, simd.VectorBitSize()/16) }

// sum adds the bounds of the open children at an end.
func (b *block) sum(end int) (total int) {
	for open := b.open[end&1]; open != 0; open &= open - 1 {
		total += int(b.bound[end&1][bits.TrailingZeros32(open)&31])
	}
	return total
}

// list adds the open children at a level's end to it.
func (b *block) list(into *level) {
	for open := b.open[into.end&1]; open != 0; open &= open - 1 {
		lane := bits.TrailingZeros32(open) & 31
		into.waiting = append(into.waiting, child(b.bound[into.end&1][lane])<<jobBits|child(b.job[lane]))
	}
}

func (b *blockGroup) setLane(lane int, times *timeGroup) {
	first, row := unsafe.Add(unsafe.Pointer(b), 2*lane), unsafe.Sizeof(b[0])
	*(*uint16)(unsafe.Add(first, 0*row)) = uint16(times[0])
	*(*uint16)(unsafe.Add(first, 1*row)) = uint16(times[1])
	*(*uint16)(unsafe.Add(first, 2*row)) = uint16(times[2])
	*(*uint16)(unsafe.Add(first, 3*row)) = uint16(times[3])
	*(*uint16)(unsafe.Add(first, 4*row)) = uint16(times[4])
}

// The loops below walk by pointer, because the compiler would otherwise spend more on addresses
// than on the bounds. Every slice that they walk has a spare element at each end that a pointer
// can step over, so that no pointer leaves its allocation.

func (g *group) move(by int) *group {
	return (*group)(unsafe.Add(unsafe.Pointer(g), by*int(unsafe.Sizeof(*g))))
}

func (g *timeGroup) next() *timeGroup {
	return (*timeGroup)(unsafe.Add(unsafe.Pointer(g), unsafe.Sizeof(*g)))
}

func (b *blockGroup) next() *blockGroup {
	return (*blockGroup)(unsafe.Add(unsafe.Pointer(b), unsafe.Sizeof(*b)))
}

// sweep follows a vector of children from machine to machine.
type sweep struct{ ready, bound simd.Uint16s }

func (s sweep) step(load, gap, times simd.Uint16s) sweep {
	idle := s.ready.SubSaturated(gap)
	return sweep{idle.Add(times), s.bound.Max(idle.AddSaturated(load))}
}

// bound fills in a block's bounds at one end, and marks the lanes that are below the limit.
func (v *vectorKernel) bound(s *vectorSchedule, b *block, end int, limit uint16) uint32 {
	end &= 1
	var low, high sweep
	load, gap, t := &v.rows[s.load[end]], &v.rows[s.gap[end]], &b.times[end][0]
	for n := v.groups; n > 0; n-- {
		low = low.step(load[0], gap[0], t[0].low)
		low = low.step(load[1], gap[1], t[1].low)
		low = low.step(load[2], gap[2], t[2].low)
		low = low.step(load[3], gap[3], t[3].low)
		low = low.step(load[4], gap[4], t[4].low)
		if low.ready.Len() == 8 {
			high = high.step(load[0], gap[0], t[0].high)
			high = high.step(load[1], gap[1], t[1].high)
			high = high.step(load[2], gap[2], t[2].high)
			high = high.step(load[3], gap[3], t[3].high)
			high = high.step(load[4], gap[4], t[4].high)
		}
		load, gap, t = load.move(1), gap.move(1), t.next()
	}
	limits := simd.BroadcastUint16s(limit)
	low.bound.Store(b.bound[end][:])
	if limits.Len() == 8 {
		high.bound.Store(b.bound[end][8:])
		return twinBits(low.bound.Less(limits), high.bound.Less(limits))
	}
	return maskBits(low.bound.Less(limits))
}

// place follows the job being placed over one machine, and returns what it makes of each value.
func place(ready, load, gap, time simd.Uint16s) (_, _, _ simd.Uint16s) {
	idle := ready.SubSaturated(gap)
	return idle.Add(time), load.Add(idle), time.Add(gap.SubSaturated(ready))
}

func spread(time uint32) simd.Uint16s { return simd.BroadcastUint32s(time).ReshapeToUint16s() }

// placeAndBound fills s by placing a job at an end of from. Meanwhile it does what bound would do
// afterwards, since either loop alone leaves the processor waiting for its own results.
func (v *vectorKernel) placeAndBound(s, from *vectorSchedule, job int, b *block, end int, limit uint16) uint32 {
	end &= 1
	var low, high sweep
	var ready, newLoad, newGap simd.Uint16s
	oldLoad, oldGap := &v.rows[from.load[end]], &v.rows[from.gap[end]]
	load, mirror, gap := &v.rows[s.load[end]], &v.rows[s.load[end^1]+v.groups-1], &v.rows[s.ownGap]
	placed, t := &v.byJob[(2*job+end)*v.groups], &b.times[end][0]
	for n := v.groups; n > 0; n-- {
		ready, newLoad, newGap = place(ready, oldLoad[0], oldGap[0], spread(placed[0]))
		load[0], mirror[4], gap[0], low = newLoad, newLoad, newGap, low.step(newLoad, newGap, t[0].low)
		ready, newLoad, newGap = place(ready, oldLoad[1], oldGap[1], spread(placed[1]))
		load[1], mirror[3], gap[1], low = newLoad, newLoad, newGap, low.step(newLoad, newGap, t[1].low)
		ready, newLoad, newGap = place(ready, oldLoad[2], oldGap[2], spread(placed[2]))
		load[2], mirror[2], gap[2], low = newLoad, newLoad, newGap, low.step(newLoad, newGap, t[2].low)
		ready, newLoad, newGap = place(ready, oldLoad[3], oldGap[3], spread(placed[3]))
		load[3], mirror[1], gap[3], low = newLoad, newLoad, newGap, low.step(newLoad, newGap, t[3].low)
		ready, newLoad, newGap = place(ready, oldLoad[4], oldGap[4], spread(placed[4]))
		load[4], mirror[0], gap[4], low = newLoad, newLoad, newGap, low.step(newLoad, newGap, t[4].low)
		if ready.Len() == 8 {
			high = high.step(load[0], gap[0], t[0].high)
			high = high.step(load[1], gap[1], t[1].high)
			high = high.step(load[2], gap[2], t[2].high)
			high = high.step(load[3], gap[3], t[3].high)
			high = high.step(load[4], gap[4], t[4].high)
		}
		oldLoad, oldGap, placed, t = oldLoad.move(1), oldGap.move(1), placed.next(), t.next()
		load, mirror, gap = load.move(1), mirror.move(-1), gap.move(1)
	}
	limits := simd.BroadcastUint16s(limit)
	low.bound.Store(b.bound[end][:])
	if limits.Len() == 8 {
		high.bound.Store(b.bound[end][8:])
		return twinBits(low.bound.Less(limits), high.bound.Less(limits))
	}
	return maskBits(low.bound.Less(limits))
}
