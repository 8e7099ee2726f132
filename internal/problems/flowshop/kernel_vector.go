//go:build goexperiment.simd && go1.27 && (amd64 || arm64 || wasm)

package flowshop

import (
	"math/bits"
	"simd"
)

// vectorKernel gives each free job a 16-bit lane, and bounds a block of them at once. Sums
// saturate, which only ever happens at or above the limit.
type vectorKernel struct {
	Instance
	// groups is the length of a row: a load, a gap or a job's times, for all machines.
	groups int
	// byJob has two rows for each job, as seen from each end.
	byJob []timeGroup
	// rows holds those of every schedule on the stack.
	rows  []group
	stack []vectorSchedule
	// The free jobs of every schedule on the stack fill the first blocks, and part of the next.
	blocks []block
	seats  []seat

	twoMachine vectorPairs
}

type vectorSchedule struct {
	// These say where rows start. Each is in the order seen from its end. A gap is ownGap for the
	// end at which the latest job was placed, and an earlier schedule's for the other.
	load, gap [2]int
	ownGap    int
	// last is the last block in use, and live marks its free jobs.
	last int
	live uint32
}

type seat struct{ block, lane int }

func newLaneKernel(in Instance) kernel {
	if !hasVectors() {
		return &scalarKernel{Instance: in}
	}
	return newVectorKernel(in)
}

func newVectorKernel(in Instance) kernel {
	n := (in.Machines + groupSize - 1) / groupSize
	v := &vectorKernel{
		Instance: in,
		groups:   n,
		byJob:    make([]timeGroup, 2*n*in.Jobs+1),
		rows:     make([]group, n+3*n*in.Jobs+1),
		stack:    make([]vectorSchedule, in.Jobs+1),
		blocks:   make([]block, in.Jobs/blockLanes()+1),
		seats:    make([]seat, in.Jobs),
	}
	for end := range 2 {
		for job := range in.Jobs {
			for machine, time := range in.row(job) {
				g, i := v.locate(machine, end)
				v.byJob[(2*job+end)*n+g][i] = uint32(uint16(time)) * 0x1_0001
			}
		}
		for i := range v.blocks {
			v.blocks[i].times[end] = make([]blockGroup, n+1)[:n]
		}
	}
	for depth := range v.stack {
		at := n + 3*n*depth
		v.stack[depth] = vectorSchedule{load: [2]int{at, at + n}, ownGap: at + 2*n}
	}
	v.stack[0].gap = [2]int{0, v.stack[0].ownGap}
	return v
}

// locate finds a machine's group and its place there, as seen from an end.
func (v *vectorKernel) locate(machine, end int) (g, i int) {
	if end == back {
		machine = v.groups*groupSize - 1 - machine
	}
	return machine / groupSize, machine % groupSize
}

func (v *vectorKernel) start(from *schedule, end int, limit int64, into *level) {
	s, lanes := &v.stack[0], blockLanes()
	for side := range 2 {
		for machine, load := range from.load {
			g, i := v.locate(machine, side)
			v.rows[s.load[side]+g][i] = simd.BroadcastUint16s(uint16(load))
			v.rows[s.gap[side]+g][i] = simd.BroadcastUint16s(uint16(from.gap[side][machine]))
		}
	}
	for i, job := range from.free {
		at := seat{i / lanes, i % lanes}
		v.sit(job, at)
		s.last, s.live = at.block, 2<<at.lane-1
	}
	if len(v.twoMachine.pairs) > 0 {
		v.twoMachine.start(from)
	}
	last := &v.blocks[s.last]
	last.open[front] = s.live & v.bound(s, last, front, uint16(limit))
	v.branch(s, front, end, uint16(limit), into)
}

func (v *vectorKernel) enter(depth int, parent *level, limit int64, into *level) {
	from, s := &v.stack[depth], &v.stack[depth+1]
	job, near, far := parent.picked.job(), parent.end&1, parent.end&1^1
	s.gap[near], s.gap[far] = s.ownGap, from.gap[far]

	at := v.seats[job]
	if at.block != from.last {
		// The swap need not be undone, since both jobs are free in every schedule on the stack.
		to := seat{from.last, bits.TrailingZeros32(from.live)}
		v.sit(int(v.blocks[to.block].job[to.lane]), at)
		v.sit(job, to)
		at = to
	}
	s.last, s.live = from.last, from.live&^(1<<(at.lane&31))
	if s.live == 0 {
		s.last, s.live = s.last-1, 1<<blockLanes()-1
	}

	b := &v.blocks[s.last]
	b.open[near] = s.live & v.placeAndBound(s, from, job, b, near, uint16(limit))
	into.waiting = into.waiting[:0]
	if b.open[near] == 0 && s.last == 0 {
		return
	}
	if len(v.twoMachine.pairs) > 0 &&
		v.twoMachine.place(depth, job, near, &v.rows[from.load[near]], &v.rows[s.load[near]], uint16(limit)) {
		return
	}
	if s.last > 0 {
		v.branch(s, near, none, uint16(limit), into)
		return
	}
	// What follows is branch for a single block, where the search spends most of its time.
	if b.open[far] = s.live & v.bound(s, b, far, uint16(limit)); b.open[far] == 0 {
		return
	}
	score := bits.OnesCount32(b.open[back]) - bits.OnesCount32(b.open[front])
	if score == 0 {
		score = b.sum(front) - b.sum(back)
	}
	into.end = int(uint(score) >> (bits.UintSize - 1))
	b.list(into)
}

// branch finishes the bounds of a schedule whose last block has those at the near end.
func (v *vectorKernel) branch(s *vectorSchedule, near, end int, limit uint16, into *level) {
	into.waiting = into.waiting[:0]
	blocks := v.blocks[:s.last+1]
	var count [2]int
	for _, side := range [2]int{near, 1 - near} {
		for i := range blocks {
			b := &blocks[i]
			if i < s.last {
				b.open[side] = v.bound(s, b, side, limit)
			} else if side != near {
				b.open[side] = s.live & v.bound(s, b, side, limit)
			}
			count[side] += bits.OnesCount32(b.open[side])
		}
		if count[side] == 0 {
			return
		}
	}
	if into.end = end; end == none {
		var sum [2]int64
		for i := 0; i < len(blocks) && count[front] == count[back]; i++ {
			sum[front] += int64(blocks[i].sum(front))
			sum[back] += int64(blocks[i].sum(back))
		}
		into.end = chooseEnd(count, sum)
	}
	for i := range blocks {
		blocks[i].list(into)
	}
}

func (v *vectorKernel) sit(job int, at seat) {
	b := &v.blocks[at.block]
	v.seats[job], b.job[at.lane] = at, uint16(job)
	toFront, toBack := b.times[front], b.times[back]
	from := v.byJob[2*job*v.groups:]
	for g := range toFront {
		toFront[g].setLane(at.lane, &from[g])
		toBack[g].setLane(at.lane, &from[v.groups+g])
	}
}
