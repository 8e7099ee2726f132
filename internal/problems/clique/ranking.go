package clique

import "slices"

// maxCoreVertices is how many of the lowest ranks are held as one bit matrix, of 2 MiB.
const maxCoreVertices = 4096

// ranking renumbers the graph in smallest-last order: a vertex of least degree takes the highest
// free rank and leaves, again and again. So the deepest cores have the lowest ranks, and no vertex
// has more lower neighbours than the graph's degeneracy. Variables depend on this order, so any
// change to it needs a new Kind.Version.
type ranking struct {
	vertex []int32 // by rank
	rank   []int32 // by vertex
	degree []int32 // by vertex
	lower  lists   // by rank, of ranks
	// ceiling[r] is at least the size of any clique whose highest rank is r.
	ceiling []int32
	// core is the subgraph of the lowest ranks, each at its own bit.
	core frame
}

func newRanking(g *graph, coreVertices int) *ranking {
	n := len(g.labels)
	all := bothWays(&g.lower)
	r := &ranking{vertex: peel(&all), rank: make([]int32, n), degree: make([]int32, n)}
	slices.Reverse(r.vertex)
	for rank, v := range r.vertex {
		r.rank[v], r.degree[v] = int32(rank), int32(len(all.of(int(v))))
	}
	r.listLowerRanks(&all)
	r.boundByColours()
	ranks := make([]int32, min(n, coreVertices))
	for rank := range ranks {
		ranks[rank] = int32(rank)
	}
	r.core.fromLists(&r.lower, ranks)
	return r
}

// emptyLists turns start, which holds the length of list v at v+1, into lists of those lengths.
// It also returns where each list begins, for the caller to fill them.
func emptyLists(start []int32) (l lists, next []int32) {
	for v := 1; v < len(start); v++ {
		start[v] += start[v-1]
	}
	return lists{start: start, items: make([]int32, start[len(start)-1])}, slices.Clone(start)
}

// bothWays lists every neighbour of each vertex.
func bothWays(lower *lists) lists {
	n := len(lower.start) - 1
	lengths := make([]int32, n+1)
	for v := range n {
		lengths[v+1] = int32(len(lower.of(v)))
	}
	for _, w := range lower.items {
		lengths[w+1]++
	}
	all, next := emptyLists(lengths)
	for v := range n {
		next[v] += int32(copy(all.of(v), lower.of(v)))
		for _, w := range lower.of(v) {
			all.items[next[w]] = int32(v)
			next[w]++
		}
	}
	return all
}

// peel returns the vertices in the order of their removal, in linear time. Those that remain are
// kept sorted by their remaining degree, and first[d] is the place where degree d begins.
func peel(all *lists) []int32 {
	n := len(all.start) - 1
	degree, place, lengths := make([]int32, n), make([]int32, n), make([]int32, n+1)
	for v := range n {
		degree[v] = int32(len(all.of(v)))
		lengths[degree[v]+1]++
	}
	buckets, next := emptyLists(lengths)
	order, first := buckets.items, buckets.start
	for v, d := range degree {
		order[next[d]], place[v] = int32(v), next[d]
		next[d]++
	}
	for done := range int32(n) {
		for _, w := range all.of(int(order[done])) {
			if place[w] <= done {
				continue
			}
			front := max(first[degree[w]], done+1)
			other := order[front]
			order[front], order[place[w]] = w, other
			place[other], place[w] = place[w], front
			first[degree[w]] = front + 1
			degree[w]--
		}
	}
	return order
}

func (r *ranking) listLowerRanks(all *lists) {
	eachEdge := func(visit func(low, high int32)) {
		for low, v := range r.vertex {
			for _, w := range all.of(int(v)) {
				if high := r.rank[w]; high > int32(low) {
					visit(int32(low), high)
				}
			}
		}
	}
	lengths := make([]int32, len(r.vertex)+1)
	eachEdge(func(_, high int32) { lengths[high+1]++ })
	lower, next := emptyLists(lengths)
	eachEdge(func(low, high int32) {
		lower.items[next[high]] = low
		next[high]++
	})
	r.lower = lower
}

// boundByColours colours the graph greedily by rank. A clique has one vertex of a colour at most,
// which is never weaker than the core number.
func (r *ranking) boundByColours() {
	n := len(r.vertex)
	colour, seenBy := make([]int32, n), make([]int32, n+1)
	r.ceiling = make([]int32, n)
	for v := range n {
		mark, colours, below := int32(v+1), int32(0), int32(0)
		for _, w := range r.lower.of(v) {
			if seenBy[colour[w]] != mark {
				seenBy[colour[w]] = mark
				colours++
			}
			below = max(below, r.ceiling[w])
		}
		for seenBy[colour[v]] == mark {
			colour[v]++
		}
		r.ceiling[v] = 1 + min(colours, below)
	}
}
