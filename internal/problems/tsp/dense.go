package tsp

import "slices"

// A dense node has too many edges to list. Its ascent runs on a pool of promising edges, which
// proves nothing, and a pass over all edges then gives the true bound and feeds the pool. As soon
// as few enough edges could be in a better tour, they are listed and the node becomes sparse.

const (
	// poolPerVertex is the number of edges that each vertex adds to the pool in a pass.
	poolPerVertex = 5
	// firstAscent is the graph size that the root's first ascents are scheduled for; it doubles.
	firstAscent = 32

	rootPasses = 16
	nodePasses = 2
)

// pricing is the state of the passes over all edges.
type pricing struct {
	passes int
	// next is the vertex that the current pass has reached.
	next int32
	// penalty is what the pass uses, and value the bound that this gives.
	penalty []int64
	value   int64
	// promised is the bound that the pool gave for the same penalties.
	promised int64
	// pool holds u<<32 | v for each edge, and grows during a node.
	pool []int64
	// barred lists for each vertex the ends of its forbidden edges.
	barred [][]int32
	row    []int64
	// dearest is, for each vertex, the dearest free edge on the tree path to the one in hand.
	dearest []int64
	// visited is the last vertex whose path to the root went through each vertex.
	visited []int32
	// first holds the two cheapest free edges at vertex 0, as keys with a vertex for the index.
	first [2]int64
	// crowded says that the pass has given up listing edges.
	crowded bool
}

// startDense begins work on a dense node.
func (s *search) startDense() step {
	p := &s.pricing
	for v := range p.barred {
		p.barred[v] = p.barred[v][:0]
	}
	for _, d := range s.path[:s.top.depth] {
		if !d.yes && s.top.isRequired(d.u, d.v) {
			return s.close()
		} else if !d.yes {
			p.barred[d.u], p.barred[d.v] = append(p.barred[d.u], d.v), append(p.barred[d.v], d.u)
		}
	}
	p.passes, p.promised, p.pool = 0, absent, p.pool[:0]
	p.penalty = append(p.penalty[:0], s.top.penalty...)
	return (*search).startPass
}

// weigh fills the row with the weights of the free edges at u, and absent elsewhere.
func (s *search) weigh(u int32) []int64 {
	p, f := &s.pricing, s.top
	s.work += s.size * s.distanceWork
	for v := range int32(s.size) {
		p.row[v] = absent
		if u != v && (!s.Asymmetric || (int(u) < s.Cities) != (int(v) < s.Cities)) && f.admits(u, v) {
			e := s.edge(u, v)
			p.row[v] = e.weight(p.penalty)
		}
	}
	for _, v := range p.barred[u] {
		p.row[v] = absent
	}
	return p.row
}

// startPass handles vertex 0, and begins Prim's algorithm on the others.
func (s *search) startPass() step {
	p, f, r := &s.pricing, s.top, &s.rooted
	p.first = [2]int64{absent, absent}
	for v, weight := range s.weigh(0) {
		if weight != absent {
			key := weight<<indexBits | int64(v)
			p.first = [2]int64{min(p.first[0], key), min(p.first[1], max(p.first[0], key))}
		}
	}
	p.value = f.cost
	for v, at := range f.vertices {
		p.value -= int64(at.need) * p.penalty[v]
		r.depth[v], p.visited[v] = -1, 0
	}
	for _, key := range p.first[:f.vertices[0].need] {
		if key == absent {
			return s.close()
		}
		p.value += key >> indexBits
		p.add(0, int32(key&indexMask))
	}
	fill(r.weight, absent)
	r.order, r.parent[1], r.weight[1], p.next = r.order[:0], 1, immovable, 1
	return (*search).growTree
}

func (p *pricing) add(u, v int32) { p.pool = append(p.pool, int64(min(u, v))<<32|int64(max(u, v))) }

// growTree adds one vertex to the spanning tree.
func (s *search) growTree() step {
	p, r := &s.pricing, &s.rooted
	u := p.next
	r.order, r.depth[u] = append(r.order, u), 0
	if r.weight[u] != immovable {
		p.value += r.weight[u]
		p.add(u, r.parent[u])
	}
	if len(r.order) == s.size-1 {
		return s.endTree()
	}
	row, at := s.weigh(u), &s.top.vertices[u]
	for _, v := range at.link[at.need:] {
		row[v] = immovable
	}
	least := int64(absent)
	for v := 1; v < s.size; v++ {
		if r.depth[v] >= 0 {
			continue
		}
		if row[v] < r.weight[v] {
			r.weight[v], r.parent[v] = row[v], u
		}
		if r.weight[v] < least {
			least, p.next = r.weight[v], int32(v)
		}
	}
	if least == absent {
		return s.close()
	}
	return (*search).growTree
}

func (s *search) endTree() step {
	p, f := &s.pricing, s.top
	if p.value >= f.bound {
		f.bound = p.value
		copy(f.penalty, p.penalty)
	}
	p.next, p.crowded, s.edges = 0, false, s.edges[:0]
	return (*search).scanVertex
}

// scanVertex works out how much each edge at one vertex would add to the bound. The edges that
// add least join the pool, and those that leave room for a better tour are listed.
func (s *search) scanVertex() step {
	p := &s.pricing
	u := p.next
	if int(u) == s.size {
		return s.endPass()
	}
	p.next++
	s.findDearest(u)
	var best [poolPerVertex]struct {
		rise, weight int64
		v            int32
	}
	found := 0
	for v, weight := range s.weigh(u) {
		if weight == absent || p.dearest[v] == immovable {
			continue
		}
		rise := max(0, weight-p.dearest[v])
		if int32(v) > u && p.value+rise <= s.ceiling && !p.crowded {
			s.edges = append(s.edges, s.edge(u, int32(v)))
			p.crowded = len(s.edges) > s.maxEdges
		}
		i := found
		for ; i > 0 && (rise < best[i-1].rise || (rise == best[i-1].rise && weight < best[i-1].weight)); i-- {
			if i < poolPerVertex {
				best[i] = best[i-1]
			}
		}
		if i < poolPerVertex {
			best[i].rise, best[i].weight, best[i].v = rise, weight, int32(v)
			found = min(found+1, poolPerVertex)
		}
	}
	for _, b := range best[:found] {
		p.add(u, b.v)
	}
	return (*search).scanVertex
}

// findDearest finds, for every vertex, the edge that an edge from u to it would displace.
func (s *search) findDearest(u int32) {
	p, r := &s.pricing, &s.rooted
	atFirst := int64(immovable)
	if need := s.top.vertices[0].need; need > 0 {
		atFirst = p.first[need-1] >> indexBits
	}
	if u == 0 {
		fill(p.dearest, atFirst)
		return
	}
	p.dearest[0], p.dearest[u], p.visited[u] = atFirst, immovable, u
	for v := u; v != 1; v = r.parent[v] {
		p.dearest[r.parent[v]], p.visited[r.parent[v]] = max(p.dearest[v], r.weight[v]), u
	}
	for _, v := range r.order {
		if p.visited[v] != u {
			p.dearest[v] = max(p.dearest[r.parent[v]], r.weight[v])
		}
	}
}

// endPass chooses between listing the edges, another ascent on the pool, and branching.
func (s *search) endPass() step {
	p, f := &s.pricing, s.top
	p.passes++
	plan, done := nodeSchedule, p.passes >= nodePasses
	if f.depth == 0 {
		// The ascents start short, while the pool is poor, so that a large instance has a fair
		// bound early. The work is done when a full ascent missed no edge that matters.
		plan = rootSchedule(min(s.size, firstAscent<<p.passes))
		done = p.passes >= rootPasses || (p.value >= p.promised && firstAscent<<(p.passes-1) >= s.size)
		s.rootClimbed = done
	}
	if !p.crowded && (done || len(s.edges) <= 2*poolPerVertex*s.size) {
		f.dense, f.free = false, len(s.edges)
		return (*search).startSparse
	}
	if done {
		return (*search).splitDense
	}
	slices.Sort(p.pool)
	p.pool, s.edges = slices.Compact(p.pool), s.edges[:0]
	for _, ends := range p.pool[:min(len(p.pool), indexMask)] {
		s.edges = append(s.edges, s.edge(int32(ends>>32), int32(ends)))
	}
	s.work += 8 * len(p.pool)
	s.startAscent(f, s.edges, plan)
	return (*search).climbPool
}

func (s *search) climbPool() step {
	if s.climb() {
		return (*search).climbPool
	}
	s.pricing.promised = s.ascent.best
	copy(s.pricing.penalty, s.ascent.bestPenalty)
	return (*search).startPass
}

// splitDense branches on the cheapest free edge of the tree, or failing that on any free edge.
func (s *search) splitDense() step {
	if s.top.bounded = true; s.top.depth < len(s.path) {
		return (*search).descend
	}
	r := &s.rooted
	choice, least := s.edges[0], int64(absent)
	for _, v := range r.order {
		if r.weight[v] != immovable && r.weight[v] < least {
			choice, least = s.edge(v, r.parent[v]), r.weight[v]
		}
	}
	return s.split(choice, true, s.top.bound, s.top.bound)
}
