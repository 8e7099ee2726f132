package tsp

// immovable is the weight of a required edge in a rooted tree: nothing can displace it.
const immovable = -absent

// rooted is a spanning tree of every vertex but 0, hung from vertex 1.
type rooted struct {
	// order lists parents before their children.
	order  []int32
	parent []int32
	depth  []int32
	// weight is that of the edge to the parent.
	weight []int64
}

// fixing is the state of a pass that forbids and requires edges by their reduced costs.
type fixing struct {
	// next is the free edge that the pass has reached.
	next int
	// value is the bound that the tree in hand gives.
	value int64
	// verdict says what becomes of each free edge.
	verdict []verdict
	// above is the free edge from each vertex to its parent, or -1, and standby the weight of the
	// cheapest edge that could replace it.
	above   []int32
	standby []int64
	// first and halves list the tree's free edges by vertex.
	first  []int32
	halves []halfEdge
}

type halfEdge struct{ edge, next int32 }

type verdict uint8

const (
	undecided verdict = iota
	inTree
	forbidden
	required
)

// startSparse begins or renews the ascent on a node whose free edges are listed.
func (s *search) startSparse() step {
	f := s.top
	if s.propagate(f); f.empty {
		return nil
	}
	plan := nodeSchedule
	if !s.rootClimbed {
		plan, s.rootClimbed = rootSchedule(s.size), true
	}
	s.startAscent(f, s.edges[:f.free], plan)
	return (*search).climbNode
}

func (s *search) climbNode() step {
	if s.climb() {
		return (*search).climbNode
	}
	f, a := s.top, &s.ascent
	if f.bound = max(f.bound, a.best); f.bound > s.ceiling {
		return nil
	}
	copy(f.penalty, a.bestPenalty)
	s.fixing.value, s.fixing.next = s.tree.solve(f.penalty), 0
	s.hangTree()
	return (*search).priceEdges
}

// hangTree fills s.rooted from the latest 1-tree.
func (s *search) hangTree() {
	x, r := &s.fixing, &s.rooted
	s.work += s.top.free + 4*s.size
	x.verdict = append(x.verdict[:0], make([]verdict, s.top.free)...)
	for v := range x.first {
		x.first[v], r.depth[v], x.standby[v] = -1, -1, absent
	}
	x.halves = x.halves[:0]
	for _, i := range s.tree.chosen {
		x.verdict[i] = inTree
		for _, v := range [2]int32{s.edges[i].u, s.edges[i].v} {
			x.halves = append(x.halves, halfEdge{i, x.first[v]})
			x.first[v] = int32(len(x.halves) - 1)
		}
	}
	r.order, r.depth[0], r.depth[1] = append(r.order[:0], 1), 0, 0
	hang := func(v, parent, index int32, weight int64) {
		if r.depth[v] < 0 {
			r.order = append(r.order, v)
			r.parent[v], r.depth[v], r.weight[v], x.above[v] = parent, r.depth[parent]+1, weight, index
		}
	}
	for i := 0; i < len(r.order); i++ {
		u := r.order[i]
		at := &s.top.vertices[u]
		for _, v := range at.link[at.need:] {
			hang(v, u, -1, immovable)
		}
		for h := x.first[u]; h >= 0; h = x.halves[h].next {
			e := &s.edges[x.halves[h].edge]
			hang(e.u+e.v-u, u, x.halves[h].edge, e.weight(s.top.penalty))
		}
	}
}

// priceEdges forbids each edge outside the tree whose entry would lift the bound past the ceiling.
func (s *search) priceEdges() step {
	x, r, f := &s.fixing, &s.rooted, s.top
	for ; x.next < f.free; x.next++ {
		if x.verdict[x.next] == inTree {
			continue
		}
		e := &s.edges[x.next]
		weight, displaced := e.weight(f.penalty), int64(immovable)
		if e.u == 0 {
			displaced = s.edges[s.tree.chosen[len(s.tree.chosen)-1]].weight(f.penalty)
			x.standby[0] = min(x.standby[0], weight)
		}
		for u, v := e.u, e.v; e.u != 0 && u != v; u = r.parent[u] {
			if r.depth[u] < r.depth[v] {
				u, v = v, u
			}
			displaced, x.standby[u] = max(displaced, r.weight[u]), min(x.standby[u], weight)
			s.work++
		}
		if displaced == immovable || x.value+weight-displaced > s.ceiling {
			x.verdict[x.next] = forbidden
		}
		if s.work >= s.slice {
			x.next++
			return (*search).priceEdges
		}
	}
	return (*search).fixEdges
}

// fixEdges requires each tree edge whose loss would lift the bound past the ceiling, and carries
// out the verdicts.
func (s *search) fixEdges() step {
	x, f := &s.fixing, s.top
	judge := func(i int32, standby int64) {
		if standby == absent || x.value+standby-s.edges[i].weight(f.penalty) > s.ceiling {
			x.verdict[i] = required
		}
	}
	for _, v := range s.rooted.order[1:] {
		if x.above[v] >= 0 {
			judge(x.above[v], x.standby[v])
		}
	}
	for _, i := range s.tree.chosen[len(s.tree.chosen)-int(f.vertices[0].need):] {
		judge(i, x.standby[0])
	}
	s.listCandidates()
	before := f.free
	for i := f.free - 1; i >= 0; i-- {
		if x.verdict[i] == required {
			f.require(s.edges[i])
		}
		if x.verdict[i] >= forbidden {
			s.drop(f, i)
		}
	}
	if s.propagate(f); f.empty {
		return nil
	}
	// A graph that has lost many edges may well give a higher bound.
	if f.free <= before*7/10 {
		return (*search).startSparse
	}
	if f.bounded = true; f.depth < len(s.path) {
		return (*search).descend
	}
	return (*search).startProbes
}
