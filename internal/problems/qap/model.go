package qap

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/coppice-project/coppice/core"
)

// model is the instance in the form that the search likes, and depends on the instance alone.
//
// It puts items into slots. Items are the facilities, busiest first, and slots are the locations,
// unless the two have changed roles so that the richer symmetry lies among the slots. No entry is
// negative, and costs are scaled up so that dividing them among several places loses little.
//
// Among equivalent solutions the canonical one has the lexicographically least list of slots, so
// any change to the roles, the order or the matrices' symmetries needs a new Kind.Version.
type model struct {
	n              int
	flow, distance matrix
	// inflow and approach are their transposes.
	inflow, approach matrix
	// exchanged says that items are locations. original[i] is the instance's number for item i.
	exchanged      bool
	original, item []int

	// A solution of scaled cost c has the real cost offset + c/scale, where c/scale is a multiple of
	// step, and no more than span.
	offset, scale, step, span int64

	slotSymmetry *symmetry
	// A canonical solution gives the first item of each pair a lower slot than the second.
	ordered [][2]int
}

func newModel(in *Instance) *model {
	n := in.Size
	m := &model{n: n}
	flow, distance := matrix{n, in.Flow}, matrix{n, in.Distance}
	// Against a symmetric matrix only the sum of the two directions matters. Folding doubles costs.
	var doubling int64 = 1
	switch flowSymmetric, distanceSymmetric := flow.symmetric(), distance.symmetric(); {
	case distanceSymmetric:
		flow, doubling = flow.folded(), 2
	case flowSymmetric:
		distance, doubling = distance.folded(), 2
	}
	if m.exchanged = newSymmetry(flow).richness() > newSymmetry(distance).richness(); m.exchanged {
		flow, distance = distance, flow
	}
	m.scale = 1 << min(12, MagnitudeBits+3-bits.Len64(uint64(in.magnitude())))
	m.measure(flow, distance, doubling)
	flow, m.distance = flow.lowered(m.scale/doubling), distance.lowered(1)
	m.sortItems(flow)
	m.flow = makeMatrix(n, func(i, j int) int64 { return flow.at(m.original[i], m.original[j]) })
	m.inflow, m.approach = m.flow.transposed(), m.distance.transposed()
	m.slotSymmetry, m.ordered = newSymmetry(m.distance), newSymmetry(m.flow).orderedPairs()
	return m
}

// measure finds offset, step and span. Every solution meets each entry of a part exactly once, so
// lowering a part changes all costs alike.
func (m *model) measure(flow, distance matrix, doubling int64) {
	n := int64(m.n)
	flowOff, flowOn := flow.parts()
	distanceOff, distanceOn := distance.parts()
	add := func(f, d part, entries, repeats int64) {
		m.offset += f.least*d.sum + d.least*(f.sum-entries*f.least)
		m.span += (f.sum - entries*f.least) * (d.most - d.least)
		m.step = gcd(m.step, repeats*f.divisor*d.divisor)
	}
	// When both matrices are symmetric, each product off the diagonal occurs twice.
	add(flowOff, distanceOff, n*(n-1), doubling)
	add(flowOn, distanceOn, n, 1)
	m.offset, m.span, m.step = m.offset/doubling, m.span/doubling, max(m.step/doubling, 1)
}

func (m *model) sortItems(flow matrix) {
	traffic := make([]int64, m.n)
	m.original, m.item = make([]int, m.n), make([]int, m.n)
	for i := range m.n {
		m.original[i] = i
		for j := range m.n {
			traffic[i] += flow.at(i, j) + flow.at(j, i)
		}
	}
	slices.SortFunc(m.original, func(a, b int) int { return cmp.Or(cmp.Compare(traffic[b], traffic[a]), a-b) })
	for i, original := range m.original {
		m.item[original] = i
	}
}

// threshold is the least scaled bound which shows that nothing beats limit.
func (m *model) threshold(limit core.Cost) int64 {
	if int64(limit) <= m.offset {
		return 0
	}
	highest := min(int64(limit)-1, m.offset+m.span) - m.offset
	return highest/m.step*m.step*m.scale + 1
}

// cost rounds a scaled bound up to the next real cost that a solution could have.
func (m *model) cost(bound int64) core.Cost {
	unit := m.step * m.scale
	return core.Cost(m.offset + (bound+unit-1)/unit*m.step)
}

// evaluate returns the scaled cost of giving each item its slot.
func (m *model) evaluate(slots []int) (cost int64) {
	for i, k := range slots {
		flows, distances := m.flow.row(i), m.distance.row(k)
		for j, l := range slots {
			cost += flows[j] * distances[l]
		}
	}
	return cost
}

// place names an item in a slot as the instance does.
func (m *model) place(item, slot int) (facility, location int) {
	if m.exchanged {
		return slot, m.original[item]
	}
	return m.original[item], slot
}

func (m *model) variable(item, slot int) core.Var {
	facility, location := m.place(item, slot)
	return core.Var(facility*m.n + location)
}

// question undoes variable.
func (m *model) question(v core.Var) (item, slot int) {
	facility, location := int(v)/m.n, int(v)%m.n
	if m.exchanged {
		return m.item[location], facility
	}
	return m.item[facility], location
}

// offer submits slots as a solution, through buffer.
func (m *model) offer(best core.Incumbent, slots []int, buffer []int64) {
	for item, slot := range slots {
		facility, location := m.place(item, slot)
		buffer[facility] = int64(location)
	}
	best.Offer(buffer)
}
