package tsp

// schedule says how hard an ascent tries.
type schedule struct {
	// steps is the most 1-trees to compute.
	steps int
	// The stride starts at stride, and shrinks after patience steps with no gain.
	stride   float64
	patience int
	// memory is the share of the last direction in the next, in sixteenths.
	memory int64
}

var (
	nodeSchedule  = schedule{steps: 50, stride: 1, patience: 4, memory: 8}
	probeSchedule = schedule{steps: 25, stride: 0.8, patience: 3, memory: 8}
)

// rootSchedule is for penalties that may be far from their best. Its length suits a graph with
// this many vertices.
func rootSchedule(size int) schedule {
	return schedule{steps: 800 + 8*size, stride: 1, patience: 10 + size/10, memory: 12}
}

// ascent is a subgradient search for the penalties that give the highest bound.
type ascent struct {
	schedule
	taken, stale int
	best         int64
	bestPenalty  []int64
	penalty      []int64
	// direction is a moving average of the excess degrees, in units of 1/directionUnit.
	direction []int64
	// uses counts the trees that held each free edge.
	uses []int32
}

const (
	directionUnit = 4096
	shrink        = 0.8
	leastStride   = 1.0 / 4096
)

// startAscent begins an ascent from the frame's penalties, over the given free edges.
func (s *search) startAscent(f *frame, free []edge, plan schedule) {
	s.tree.prepare(f, free)
	s.work += len(free) + 2*s.size
	a := &s.ascent
	a.schedule, a.taken, a.stale, a.best = plan, 0, 0, -absent
	a.penalty = append(a.penalty[:0], f.penalty...)
	a.bestPenalty = append(a.bestPenalty[:0], f.penalty...)
	a.uses = append(a.uses[:0], make([]int32, len(free))...)
}

// climb takes one step of the ascent, and says whether another is worth taking.
func (s *search) climb() bool {
	a, t := &s.ascent, &s.tree
	s.work += len(t.edges) + s.size
	value := t.solve(a.penalty)
	if a.stale++; value > a.best {
		a.best, a.stale = value, 0
		copy(a.bestPenalty, a.penalty)
	}
	if value > s.ceiling {
		return false
	}
	for _, i := range t.chosen {
		a.uses[i]++
	}
	memory := a.memory
	if a.taken++; a.taken == 1 {
		memory = 0
	}
	var imbalance int32
	var norm int64
	for v, excess := range t.excess {
		d := (memory*a.direction[v] + (16-memory)*directionUnit*int64(excess)) / 16
		a.direction[v] = d
		norm += d * d
		imbalance |= excess
	}
	if imbalance == 0 {
		s.offerTree()
		return false
	}
	if a.stale >= a.patience {
		a.stride, a.stale = a.stride*shrink, 0
	}
	gap := s.ceiling + 1<<s.shift - a.best
	if !s.limited {
		gap = min(gap, max(a.best, -a.best)/8+1<<s.shift)
	}
	// Polyak's step. The floor keeps a direction that nearly cancels out from being blown up.
	squared := max(float64(norm)/(directionUnit*directionUnit), 0.25)
	length := int64(min(a.stride*float64(gap)/squared, maxPenalty))
	for v, d := range a.direction {
		a.penalty[v] = max(-maxPenalty, min(maxPenalty, a.penalty[v]+length*d/directionUnit))
	}
	return a.taken < a.steps && a.stride > leastStride
}

// offerTree offers the latest 1-tree, which is a tour.
func (s *search) offerTree() {
	s.closed.copyFrom(s.tree.frame)
	for _, i := range s.tree.chosen {
		s.closed.require(s.tree.edges[i])
	}
	s.tour = s.tour[:0]
	// Leaving by the edge that does not lead to city 0's other half keeps the direction of travel.
	previous, at := s.closed.vertices[0].link[1], int32(0)
	for range s.size {
		if int(at) < s.Cities {
			s.tour = append(s.tour, int64(at))
		}
		link := s.closed.vertices[at].link
		previous, at = at, link[0]+link[1]-previous
	}
	s.offer()
}
