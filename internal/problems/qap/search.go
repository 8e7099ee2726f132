package qap

import (
	"slices"

	"github.com/coppice-project/coppice/core"
)

// step is one applied decision.
type step struct {
	item, slot int
	yes        bool
}

// level is a node with a given number of free items. A chain of "no" answers stays on one level.
type level struct {
	table
	progress
	// above is the level whose question, answered with yes, led here.
	above *level
	// threshold is the latest under which choices were banned.
	threshold int64
	// The chain runs along one row or one column, and has asked last about this cell.
	alongRow    bool
	row, column int
	// settled is how many leading items have had the slots' symmetry applied to them.
	settled int
	// leader says that the next of those lost so many slots that it is the one to branch on.
	leader bool
}

// search follows its own splits incrementally, and each child inherits its parent's table. After any
// other move it sets up the node anew from the list of steps, so every code is honoured whoever wrote it.
type search struct {
	*model
	steps []step
	// The levels stand for steps[:followed], or for nothing if that is negative. The first was set
	// up from steps[:base].
	base, followed int
	// levels are indexed by size. The last serves all sizes above maxPairedSize.
	levels [maxPairedSize + 2]level
	top    *level
	// slotOf is -1 for the free items of top.
	slotOf []int

	assigner *assigner
	mapper   *mapper
	// work counts the table entries that this call of Expand has handled.
	work int
	// sorted holds, for the Gilmore-Lawler bound, each free slot's distances to the others.
	sorted []int64
	// effort estimates the size of the subtrees along each row, and then along each column.
	effort   []int64
	scratch  []int64
	trial    []int
	solution []int64
}

func (p *problem) NewSearch() core.Search {
	m := p.model
	return &search{
		model: m, followed: -1, slotOf: make([]int, m.n), trial: make([]int, m.n), solution: make([]int64, m.n),
		assigner: newAssigner(m.n), mapper: newMapper(m.slotSymmetry),
		scratch: make([]int64, max(m.n, maxPairedSize*maxPairedSize)), effort: make([]int64, 2*m.n),
	}
}

func (s *search) Apply(v core.Var, yes bool) {
	item, slot := s.question(v)
	top := s.top
	expected := s.followed == len(s.steps) && top.stage == asked && top.items[top.row] == item && top.slots[top.column] == slot
	s.steps = append(s.steps, step{item, slot, yes})
	switch {
	case !expected:
	case !yes:
		s.followed++
		top.linear[top.row*top.size+top.column], top.stage = banned, chaining
	case top.size <= maxPairedSize:
		s.followed++
		s.slotOf[item], s.top = slot, &s.levels[top.size-1]
		s.top.stage, s.top.above, s.top.threshold = descending, top, top.threshold
	}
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
		s.slotOf[last.item], s.top = -1, s.top.above
	default:
		// The ban has shaped the table, which is now of use only as a step on the way up.
		s.followed--
		s.top.stage = spoilt
	}
}

func (s *search) Expand(n core.Node) error {
	threshold := s.threshold(n.Limit())
	if (s.followed != len(s.steps) || s.top.stage == spoilt || threshold > s.top.threshold) && !s.setUp() {
		return nil
	}
	l := s.top
	l.threshold = threshold
	if l.stage >= chaining {
		n.Count(0)
	}
	for s.work = 0; l.stage < chaining; s.advance(l, n) {
		if s.work >= workPerCall {
			n.Pause(s.cost(l.constant))
			return nil
		}
	}
	if l.stage != closed {
		s.ask(l, n)
	}
	return nil
}

// setUp starts the level of the steps, unless they contradict each other.
func (s *search) setUp() bool {
	s.followed = -1
	itemOf, size := s.trial, s.n
	for i := range s.n {
		s.slotOf[i], itemOf[i] = -1, -1
	}
	for _, step := range s.steps {
		if step.yes && s.slotOf[step.item] != step.slot {
			if s.slotOf[step.item] >= 0 || itemOf[step.slot] >= 0 {
				return false
			}
			s.slotOf[step.item], itemOf[step.slot] = step.slot, step.item
			size--
		}
	}
	if slices.ContainsFunc(s.steps, func(d step) bool { return !d.yes && s.slotOf[d.item] == d.slot }) {
		return false
	}
	top := &s.levels[min(size, maxPairedSize+1)]
	top.shape(size)
	top.items, top.slots, top.constant = top.items[:0], top.slots[:0], 0
	for i, k := range s.slotOf {
		if itemOf[i] < 0 {
			top.slots = append(top.slots, i)
		}
		if k < 0 {
			top.items = append(top.items, i)
			continue
		}
		for j, l := range s.slotOf {
			if l >= 0 {
				top.constant += s.flow.at(i, j) * s.distance.at(k, l)
			}
		}
	}
	clear(top.linear)
	for _, step := range s.steps {
		top.ban(step.item, step.slot)
	}
	top.progress, top.settled = progress{stage: starting}, 0
	s.top, s.base, s.followed = top, len(s.steps), len(s.steps)
	return true
}
