package clique

import (
	"slices"

	"github.com/coppice-project/coppice/core"
)

// step is one applied decision.
type step struct {
	v   core.Var
	yes bool
	// bit is the vertex in its level's frame, for steps that the levels follow.
	bit int32
}

// level is a clique and its candidates. A chain of "no" answers stays on one level.
type level struct {
	frame      *frame
	candidates bitset
	// branch lists the vertices still to be split on, the next one last. Without them the
	// candidates hold no clique that beats limit.
	branch []int32
	limit  core.Cost
	// listed says that branch fits candidates.
	listed bool
	// fresh says that the level has not been expanded, so no step names a bit of its frame.
	fresh bool
	own   frame
}

// search follows its own splits incrementally, on a stack of levels. After any other move it sets
// up the node anew from the list of steps, so every code is honoured whoever wrote it.
type search struct {
	*problem
	steps []step
	// The levels stand for steps[:followed], or for nothing if that is negative. The lowest was
	// set up from steps[:base], and holds only what could beat baseLimit.
	base, followed int
	baseLimit      core.Cost
	levels         []*level
	depth          int
	top            *level
	members        []int32 // ranks

	outer    frame // the lower neighbours of a vertex outside the core
	reframer reframer
	wide     colourer
	narrow   narrowColourer
	solution []int64
}

func (p *problem) NewSearch() core.Search {
	return &search{problem: p, followed: -1, levels: []*level{{}}}
}

func (s *search) Apply(v core.Var, yes bool) {
	if s.followed != len(s.steps) || !s.top.listed || len(s.top.branch) == 0 || s.nextVar() != v {
		s.steps = append(s.steps, step{v: v, yes: yes})
		return
	}
	top := s.top
	bit := top.branch[len(top.branch)-1]
	s.steps = append(s.steps, step{v: v, yes: yes, bit: bit})
	s.followed++
	if !yes {
		top.candidates.remove(int(bit))
		top.branch = top.branch[:len(top.branch)-1]
		return
	}
	if s.depth++; s.depth == len(s.levels) {
		s.levels = append(s.levels, &level{})
	}
	s.members = append(s.members, top.frame.ranks[bit])
	child, row := s.levels[s.depth], top.frame.row(int(bit))
	child.start(top.frame)
	for i, word := range top.candidates {
		child.candidates[i] = word & row[i]
	}
	s.top = child
}

// start leaves the candidates for the caller to set.
func (l *level) start(f *frame) {
	l.frame, l.candidates = f, l.candidates.resized(f.words)
	l.listed, l.fresh = false, true
}

func (s *search) nextVar() core.Var {
	bit := s.top.branch[len(s.top.branch)-1]
	return core.Var(s.ranked.vertex[s.top.frame.ranks[bit]])
}

func (s *search) Undo() {
	last := s.steps[len(s.steps)-1]
	s.steps = s.steps[:len(s.steps)-1]
	switch {
	case s.followed <= len(s.steps):
	case s.followed == s.base:
		s.followed = -1
	case last.yes:
		s.followed--
		s.depth--
		s.top, s.members = s.levels[s.depth], s.members[:len(s.members)-1]
	default:
		s.followed--
		s.top.candidates.add(int(last.bit))
		s.top.listed = false
	}
}

func (s *search) Expand(n core.Node) error {
	limit := n.Limit()
	if (s.followed != len(s.steps) || limit > s.baseLimit) && !s.setUp(n) {
		return nil
	}
	top := s.top
	if top.listed && top.limit == limit {
		n.Count(0)
	} else {
		s.list(top, sizeToBeat(limit)-len(s.members))
		top.limit, top.listed, top.fresh = limit, true, false
	}
	switch {
	case len(top.branch) > 0:
		// Each vertex of the list adds one at most to a clique of the other candidates.
		most := core.Cost(max(sizeToBeat(limit), len(s.members)) + len(top.branch))
		ceiling := most
		if len(top.branch) >= branchesToReframe {
			// That is loose near the root, whose bounds an unfinished job reports.
			ceiling = core.Cost(len(s.members) + s.wide.colours(top.frame, top.candidates))
		}
		n.Split(s.nextVar(), true, -min(most, ceiling), -min(most-1, ceiling))
	case len(s.members) > sizeToBeat(limit):
		s.solution = s.labelsOf(s.solution[:0], s.members)
		n.Offer(s.solution)
	}
	return nil
}

// sizeToBeat is -1 while even the empty clique would do.
func sizeToBeat(limit core.Cost) int { return -int(min(max(limit, -MaxVertices), 1)) }

func (p *problem) labelsOf(labels []int64, ranks []int32) []int64 {
	for _, rank := range ranks {
		labels = append(labels, p.labels[p.ranked.vertex[rank]])
	}
	return labels
}

// A new frame costs as much as several nodes, so a level gets one only if it has this many
// branches: fewer when it would bring the search into the narrow kernel.
const (
	branchesToNarrow  = 6
	branchesToReframe = 16
)

// list works out the level's branches, given that it must add more than k vertices.
func (s *search) list(l *level, k int) {
	s.colour(l, k)
	if !l.fresh || len(l.branch) < branchesToNarrow {
		return
	}
	count := l.candidates.count()
	narrows := l.frame.words > narrowWords && count <= narrowVertices
	// Frames along a path shrink geometrically, which bounds their memory.
	shrinks := count*8 <= len(l.frame.ranks)*7
	if narrows || (shrinks && len(l.branch) >= branchesToReframe) {
		s.reframer.reframe(&l.own, l.frame, l.candidates)
		l.start(&l.own)
		l.candidates.fill(count)
		s.colour(l, k)
	}
}

func (s *search) colour(l *level, k int) {
	k = min(max(k, 0), len(l.frame.ranks))
	if l.frame.words == narrowWords {
		l.branch = s.narrow.branches(l.frame, l.candidates, k, l.branch[:0])
	} else {
		l.branch = s.wide.branches(l.frame, l.candidates, k, l.branch[:0])
	}
}

// setUp works from the steps alone. While several ranks could be the highest of a better clique it
// halves their range, which keeps codes short however many vertices there are. With one left it
// builds the lowest level, and says whether that is there to be expanded.
func (s *search) setUp(n core.Node) bool {
	s.followed = -1
	toBeat := int32(sizeToBeat(n.Limit()))
	if len(s.labels) == 0 && toBeat < 0 {
		n.Offer(nil)
	}
	low, high := s.highestRank()
	ceiling := s.ranked.ceiling
	for low < high && ceiling[low] <= toBeat {
		low++
	}
	for low < high && ceiling[high-1] <= toBeat {
		high--
	}
	if high-low > 1 {
		middle := (low + high) / 2
		n.Split(core.Var(len(s.labels)+middle), false,
			-core.Cost(slices.Max(ceiling[middle:high])), -core.Cost(slices.Max(ceiling[low:middle])))
		return false
	}
	if low >= high || !s.buildBase(low) {
		return false
	}
	s.base, s.followed, s.baseLimit = len(s.steps), len(s.steps), n.Limit()
	return true
}

// highestRank returns the half-open range in which the steps confine a clique's highest rank.
func (s *search) highestRank() (low, high int) {
	n := len(s.labels)
	high = n
	for _, step := range s.steps {
		switch v := int(step.v); {
		case v >= n && step.yes:
			low = max(low, v-n)
		case v >= n:
			high = min(high, v-n)
		case step.yes:
			low = max(low, int(s.ranked.rank[v]))
		}
	}
	return low, high
}

// buildBase sets up the cliques whose highest rank is root, unless the steps rule them all out.
func (s *search) buildBase(root int) bool {
	s.depth, s.top = 0, s.levels[0]
	s.members = append(s.members[:0], int32(root))
	base, neighbours := s.top, s.ranked.lower.of(root)
	if inner := &s.ranked.core; root < len(inner.ranks) {
		base.start(inner)
		copy(base.candidates, inner.row(root))
		base.candidates[root>>6] &= 1<<(root&63) - 1
		clear(base.candidates[root>>6+1:])
	} else {
		s.outer.fromLists(&s.ranked.lower, neighbours)
		base.start(&s.outer)
		base.candidates.fill(len(neighbours))
	}
	for _, step := range s.steps {
		if int(step.v) < len(s.labels) && !s.decide(s.ranked.rank[step.v], step.yes) {
			return false
		}
	}
	return true
}

// decide applies a decision to the lowest level, whose frame has rising ranks, and says whether
// any clique is left.
func (s *search) decide(rank int32, yes bool) bool {
	base := s.top
	bit, found := slices.BinarySearch(base.frame.ranks, rank)
	switch {
	case !found || !base.candidates.has(bit):
		return slices.Contains(s.members, rank) == yes
	case yes:
		s.members = append(s.members, rank)
		for i, word := range base.frame.row(bit) {
			base.candidates[i] &= word
		}
	default:
		base.candidates.remove(bit)
	}
	return true
}
