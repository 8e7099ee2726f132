package tsp

import "math"

// A 1-tree is a spanning tree on every vertex but 0, and two edges at vertex 0. Every tour is one,
// and adding a penalty at each vertex to the cost of its edges adds the same to every tour. So
// the cheapest 1-tree under any penalties gives a lower bound (Held and Karp).

const (
	// A key is a weight above an edge's index, so that one comparison orders edges without ties.
	indexBits = 20
	indexMask = 1<<indexBits - 1
	// Costs stay within 2^costBits and penalties within maxPenalty, so that keys fit 64 bits.
	costBits   = 38
	maxPenalty = 1 << 40
	absent     = math.MaxInt64
)

// bridge is a free edge between two components, of which there are at most MaxCities.
type bridge struct {
	key  int64
	edge int32
	a, b uint16
}

// oneTree finds cheapest 1-trees among one frame's required edges and a list of free ones.
type oneTree struct {
	frame *frame
	edges []edge
	// chosen indexes the free edges of the latest tree.
	chosen []int32
	// excess is each vertex's degree in that tree, less 2.
	excess []int32

	// paths counts the components that the required edges leave, away from vertex 0.
	paths   int32
	bridges []bridge
	atFirst []int32

	remaining []bridge
	cheapest  []int64
	leader    []int32
	label     []int32
	path      []int32
}

func newOneTree(size int) oneTree {
	return oneTree{
		excess: make([]int32, size), cheapest: make([]int64, size),
		leader: make([]int32, size), label: make([]int32, size), path: make([]int32, size),
	}
}

// prepare contracts the required edges. The frame must admit each of the free edges.
func (t *oneTree) prepare(f *frame, free []edge) {
	t.frame, t.edges = f, free
	leader := t.leader
	for v := range leader {
		leader[v] = int32(v)
	}
	for v := 1; v < len(leader); v++ {
		at := &f.vertices[v]
		for _, other := range at.link[at.need:] {
			if other > int32(v) {
				leader[find(leader, other)] = find(leader, int32(v))
			}
		}
	}
	t.paths = 0
	for v := 1; v < len(leader); v++ {
		if leader[v] == int32(v) {
			t.path[v] = t.paths
			t.paths++
		}
	}
	for v := 1; v < len(leader); v++ {
		t.path[v] = t.path[find(leader, int32(v))]
	}
	t.bridges, t.atFirst = t.bridges[:0], t.atFirst[:0]
	for i, e := range free {
		if e.u == 0 {
			t.atFirst = append(t.atFirst, int32(i))
		} else if a, b := t.path[e.u], t.path[e.v]; a != b {
			t.bridges = append(t.bridges, bridge{edge: int32(i), a: uint16(a), b: uint16(b)})
		}
	}
	t.remaining = append(t.remaining[:0], t.bridges...)
}

func find(leader []int32, v int32) int32 {
	for leader[v] != v {
		leader[v] = leader[leader[v]]
		v = leader[v]
	}
	return v
}

func (e *edge) weight(penalty []int64) int64 { return e.cost + penalty[e.u] + penalty[e.v] }

// solve returns the bound that the penalties give, or absent if there is no 1-tree.
func (t *oneTree) solve(penalty []int64) int64 {
	t.chosen = t.chosen[:0]
	if !t.span(penalty) || !t.attachFirst(penalty) {
		return absent
	}
	excess, vertices := t.excess, t.frame.vertices[:len(t.excess)]
	for v := range excess {
		excess[v] = -vertices[v].need
	}
	value := t.frame.cost
	for _, i := range t.chosen {
		e := &t.edges[i]
		value += e.cost
		excess[e.u]++
		excess[e.v]++
	}
	for v, count := range excess {
		value += int64(count) * penalty[v]
	}
	return value
}

// span is Borůvka's algorithm: each component takes its cheapest edge, and they merge. It needs
// no sorting and few unpredictable branches.
func (t *oneTree) span(penalty []int64) bool {
	edges, bridges, cheapest := t.edges, t.bridges, t.cheapest[:t.paths]
	fill(cheapest, absent)
	for i := range bridges {
		b := &bridges[i]
		key := edges[b.edge].weight(penalty)<<indexBits | int64(i)
		b.key = key
		cheapest[b.a] = min(cheapest[b.a], key)
		cheapest[b.b] = min(cheapest[b.b], key)
	}
	for len(cheapest) > 1 {
		components := t.merge(cheapest, bridges)
		if components <= 1 {
			return components == 1
		}
		cheapest = cheapest[:components]
		fill(cheapest, absent)
		label, remaining, kept := t.label, t.remaining, 0
		for i := range bridges {
			from, to := &bridges[i], &remaining[kept]
			a, b := label[from.a], label[from.b]
			to.key, to.edge, to.a, to.b = from.key&^indexMask|int64(kept), from.edge, uint16(a), uint16(b)
			if a != b {
				kept++
			}
		}
		bridges = remaining[:kept]
		for i := range bridges {
			b := &bridges[i]
			cheapest[b.a] = min(cheapest[b.a], b.key)
			cheapest[b.b] = min(cheapest[b.b], b.key)
		}
	}
	return true
}

// merge takes each component's cheapest edge and labels the new components. It returns their
// number, or 0 if a component has no edge.
func (t *oneTree) merge(cheapest []int64, bridges []bridge) int32 {
	leader, label := t.leader[:len(cheapest)], t.label[:len(cheapest)]
	components := int32(0)
	for c, key := range cheapest {
		if key == absent {
			return 0
		}
		b := &bridges[key&indexMask]
		// Each new component has exactly one pair that chose each other.
		if other := int(b.a^b.b) ^ c; cheapest[other] == key && c < other {
			leader[c], label[c] = int32(c), components
			components++
		} else {
			leader[c], t.chosen = int32(other), append(t.chosen, b.edge)
		}
	}
	for c := range label {
		label[c] = label[find(leader, int32(c))]
	}
	return components
}

// attachFirst adds the cheapest edges that vertex 0 needs, the dearer one last.
func (t *oneTree) attachFirst(penalty []int64) bool {
	best := [2]int64{absent, absent}
	for _, i := range t.atFirst {
		key := t.edges[i].weight(penalty)<<indexBits | int64(i)
		best = [2]int64{min(best[0], key), min(best[1], max(best[0], key))}
	}
	for _, key := range best[:t.frame.vertices[0].need] {
		if key == absent {
			return false
		}
		t.chosen = append(t.chosen, int32(key&indexMask))
	}
	return true
}

func fill(values []int64, value int64) {
	for i := range values {
		values[i] = value
	}
}
