package qap

import (
	"slices"

	"github.com/coppice-project/coppice/core"
)

// stage is what a level does next. Each piece of work is short, so that a node can pause.
//
// Up to maxPairedSize the bound is the dual ascent of Hahn and Grant on the level-1 reformulation:
// rounds of gathering and matching. Above it, one matching gives the Gilmore-Lawler bound.
type stage int

const (
	descending stage = iota // take over the table of the level above
	starting                // begin a table from the model
	sorting                 // the distances of one slot
	filling                 // the linear costs of one row
	matching                // one row of the assignment problem on the linear costs
	gathering               // the pair costs of one cell
	weighing                // one cell, as a child to branch on
	chaining                // the bound is done and the line chosen
	asked
	closed
	spoilt
)

// progress is how far a level has come.
type progress struct {
	stage  stage
	cursor int
	rounds int
	// before is the constant at the start of the round.
	before int64
}

func (p *progress) begin(next stage) { p.stage, p.cursor = next, 0 }

// tick moves to the next of count pieces, and after the last to the next stage.
func (p *progress) tick(count int, next stage) {
	if p.cursor++; p.cursor >= count {
		p.begin(next)
	}
}

const (
	// workPerCall makes a call of Expand last about a millisecond.
	workPerCall = 1 << 17
	leastRounds = 2
	// The ascent goes on while this many more rounds like the last would close the node. The root's
	// is worth more, since every node inherits it and an unfinished job reports it.
	patience     = 6
	rootPatience = 400
)

func (s *search) advance(l *level, n core.Node) {
	s.work += l.size * l.size
	switch l.stage {
	case descending:
		l.descend(&l.above.table, l.above.row, l.above.column)
		l.progress, l.settled = progress{stage: matching}, l.above.settled
		if s.work += len(l.pairs) / 8; !s.keepCanonical(l) {
			l.stage = closed
		}
	case starting:
		s.start(l)
	case sorting:
		s.sortDistances(l, l.cursor)
		l.tick(l.size, filling)
	case filling:
		s.fillRow(l, l.cursor)
		l.tick(l.size, matching)
	case matching:
		s.match(l, n)
	case gathering:
		// Rounds run forwards and backwards in turn, so that no row always comes first.
		cell, backwards := l.cursor, l.rounds%2 == 1
		if backwards {
			cell = len(l.linear) - 1 - cell
		}
		if l.linear[cell] < banned {
			l.gather(cell/l.size, cell%l.size, backwards, l.threshold, s.assigner, s.scratch)
		}
		l.tick(len(l.linear), matching)
	default:
		s.weigh(l)
	}
}

func (s *search) start(l *level) {
	switch {
	case !s.keepCanonical(l):
		l.begin(closed)
	case l.size == 0:
		l.begin(matching)
	case l.size > maxPairedSize:
		s.sorted = sized(s.sorted, l.size*l.size)
		l.begin(sorting)
	default:
		l.fillPairs(s.model)
		l.begin(filling)
	}
}

// others writes a point's entries towards the other free points to buffer, rising.
func others(buffer []int64, m matrix, point int, free []int) []int64 {
	buffer = buffer[:0]
	for _, other := range free {
		if other != point {
			buffer = append(buffer, m.at(point, other))
		}
	}
	slices.Sort(buffer)
	return buffer
}

func (s *search) sortDistances(l *level, k int) {
	others(s.sorted[k*l.size:], s.distance, l.slots[k], l.slots)
}

// fillRow adds what the row's item costs with itself and with the placed items. Without pair costs
// it also adds the least that its flows to free items can cost: the largest over the shortest.
func (s *search) fillRow(l *level, i int) {
	item := l.items[i]
	var flows []int64
	if l.size > maxPairedSize {
		flows = others(s.scratch, s.flow, item, l.items)
		slices.Reverse(flows)
	}
	for k, slot := range l.slots {
		cost := s.flow.at(item, item) * s.distance.at(slot, slot)
		for other, there := range s.slotOf {
			if there >= 0 {
				cost += s.flow.at(item, other)*s.distance.at(slot, there) + s.flow.at(other, item)*s.distance.at(there, slot)
			}
		}
		for rank, flow := range flows {
			cost += flow * s.sorted[k*l.size+rank]
		}
		l.linear[i*l.size+k] = min(l.linear[i*l.size+k]+cost, banned)
	}
	s.work += l.size * s.n
}

// match solves the assignment problem on the linear costs, and decides what follows.
func (s *search) match(l *level, n core.Node) {
	a := s.assigner
	open := l.cursor > 0 || a.start(l.linear, l.size, l.threshold-l.constant)
	for open && l.cursor < l.size {
		row := l.cursor
		if l.cursor++; a.columnOf[row] >= 0 {
			continue
		}
		open = a.augment(row)
		if s.work += l.size * l.size / 4; open && s.work >= workPerCall {
			return
		}
	}
	if open {
		l.collect(a, l.threshold)
		s.tryMatching(l, n)
	}
	gap, worth := l.threshold-l.constant, int64(patience)
	if len(s.steps) == 0 {
		worth = rootPatience
	}
	switch {
	case !open || gap <= 0 || l.size <= 1:
		l.begin(closed)
	case l.size <= maxPairedSize && (l.rounds < leastRounds || l.constant-l.before > gap/worth):
		l.rounds, l.before = l.rounds+1, l.constant
		l.spread(s.scratch)
		l.begin(gathering)
	case l.leader:
		l.alongRow, l.row = true, 0
		l.begin(chaining)
	default:
		clear(s.effort)
		l.begin(weighing)
	}
}

// tryMatching offers the matching if it is a better solution. This is how leaves are reached, too.
func (s *search) tryMatching(l *level, n core.Node) {
	copy(s.trial, s.slotOf)
	for i, item := range l.items {
		s.trial[item] = l.slots[s.assigner.columnOf[i]]
	}
	if s.evaluate(s.trial) < l.threshold {
		s.offer(n, s.trial, s.solution)
		l.threshold = s.threshold(n.Limit())
	}
}
