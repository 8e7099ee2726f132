package tsp

// The search sees an undirected graph. A symmetric instance has a vertex for each city. An
// asymmetric one has two, joined by a required edge: legs leave city c from vertex c and arrive
// at vertex n + c. Costs are distances in fixed point, so that penalties can be fractions.

// edge joins u < v.
type edge struct {
	u, v int32
	cost int64
}

// frame is what a cursor knows about one node, as far as tours that beat the limit go.
type frame struct {
	// depth is the number of decisions taken into account.
	depth int
	// dense says that the free edges are not listed: they are all that no decision rules out.
	dense bool
	// free counts the free edges, which are a prefix of search.edges. Frames above only permute
	// that prefix, so going back needs no undoing.
	free int
	// empty says that no tour is left.
	empty bool
	// bounded says that the penalties have been optimised for this node.
	bounded bool
	bound   int64
	// required and cost are the number and total cost of the required edges.
	required int
	cost     int64
	vertices []vertex
	penalty  []int64
	// split is the edge that the node was split on, if any, and heirs holds the penalties that its
	// probes found for the no and the yes child.
	split edge
	heirs [2][]int64
}

// vertex holds a vertex's required edges, which form paths.
type vertex struct {
	// need is 2 less their number.
	need int32
	// link[need:] are their other ends.
	link [2]int32
	// end is the far end of this vertex's path, while need > 0.
	end int32
}

func (f *frame) copyFrom(source *frame) {
	f.vertices, f.penalty = append(f.vertices[:0], source.vertices...), append(f.penalty[:0], source.penalty...)
	vertices, penalty, heirs := f.vertices, f.penalty, f.heirs
	*f = *source
	f.vertices, f.penalty, f.heirs, f.split, f.bounded = vertices, penalty, heirs, edge{}, false
}

func (f *frame) isRequired(u, v int32) bool {
	at := &f.vertices[u]
	return (at.need < 2 && at.link[1] == v) || (at.need == 0 && at.link[0] == v)
}

// admits says whether an edge can be added to the required ones: it must give no vertex a third
// edge, and close no cycle short of a tour. A required edge cannot be added again.
func (f *frame) admits(u, v int32) bool {
	at := &f.vertices[u]
	return at.need > 0 && f.vertices[v].need > 0 && (at.end != v || f.required == len(f.vertices)-1)
}

func (f *frame) require(e edge) {
	if f.isRequired(e.u, e.v) {
		return
	}
	if !f.admits(e.u, e.v) {
		f.empty = true
		return
	}
	u, v := &f.vertices[e.u], &f.vertices[e.v]
	endU, endV := u.end, v.end
	f.vertices[endU].end, f.vertices[endV].end = endV, endU
	u.need--
	v.need--
	u.link[u.need], v.link[v.need] = e.v, e.u
	f.required++
	f.cost += e.cost
}

// drop forbids the free edge at index i, whose place the last free edge takes.
func (s *search) drop(f *frame, i int) {
	f.free--
	s.edges[i], s.edges[f.free] = s.edges[f.free], s.edges[i]
}

// decide applies one decision to f.
func (s *search) decide(f *frame, d decision) {
	switch {
	case d.u == d.v:
		f.empty = f.empty || d.yes
	case f.isRequired(d.u, d.v):
		f.empty = f.empty || !d.yes
	case f.dense:
		if d.yes {
			f.require(s.edge(d.u, d.v))
		}
	default:
		s.work += f.free / 4
		for i, e := range s.edges[:f.free] {
			if e.u == d.u && e.v == d.v {
				if s.drop(f, i); d.yes {
					f.require(e)
				}
				return
			}
		}
		f.empty = f.empty || d.yes
	}
}

// propagate drops the free edges that the required ones rule out, and requires those of a vertex
// that has none to spare, until nothing changes.
func (s *search) propagate(f *frame) {
	for !f.empty {
		s.work += f.free + len(f.vertices)
		spare := s.spare
		for v := range spare {
			spare[v] = -f.vertices[v].need
		}
		for i := f.free - 1; i >= 0; i-- {
			if e := s.edges[i]; f.admits(e.u, e.v) {
				spare[e.u]++
				spare[e.v]++
			} else {
				s.drop(f, i)
			}
		}
		forced := false
		for v, count := range spare {
			f.empty = f.empty || count < 0
			forced = forced || (count == 0 && f.vertices[v].need > 0)
		}
		if !forced {
			return
		}
		for _, e := range s.edges[:f.free] {
			if spare[e.u] == 0 || spare[e.v] == 0 {
				f.require(e)
			}
		}
	}
}
