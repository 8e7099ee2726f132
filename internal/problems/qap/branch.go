package qap

import (
	"slices"

	"github.com/coppice-project/coppice/core"
)

// leastProbedSize is the smallest table whose children are worth an assignment problem each.
const leastProbedSize = 6

// weigh estimates the subtrees of one row's cells by the square of the gap that each leaves. After
// the last row it picks the row or column whose subtrees are smallest together.
func (s *search) weigh(l *level) {
	const resolution = 1 << 10
	i, gap := l.cursor, max(l.threshold-l.constant, 0)
	for k, cost := range l.linear[i*l.size:][:l.size] {
		if cost < gap && l.size >= leastProbedSize && l.size <= maxPairedSize {
			if cost = l.probe(i, k, l.threshold, s.assigner, s.scratch); cost == banned {
				l.linear[i*l.size+k] = banned
			}
			s.work += l.size * l.size
		}
		if cost < gap {
			share := 1 + (gap-cost)/(gap/resolution+1)
			s.effort[i] += share * share
			s.effort[l.size+k] += share * share
		}
	}
	if l.tick(l.size, chaining); l.stage == chaining {
		effort := s.effort[:2*l.size]
		line := slices.Index(effort, slices.Min(effort))
		l.alongRow, l.row, l.column = line < l.size, line%l.size, line%l.size
	}
}

// ask splits on the cheapest cell of the level's line. Every solution uses one cell of that line,
// so the next cheapest bounds the answer "no".
func (s *search) ask(l *level, n core.Node) {
	gap := l.threshold - l.constant
	cheapest, next := gap, gap
	i, k := l.row, l.column
	for place := range l.size {
		if l.alongRow {
			k = place
		} else {
			i = place
		}
		if cost := l.linear[i*l.size+k]; cost < cheapest {
			cheapest, next, l.row, l.column = cost, cheapest, i, k
		} else {
			next = min(next, cost)
		}
	}
	if cheapest == gap {
		l.stage = closed
		return
	}
	noBound := core.Infinite
	if next < gap {
		noBound = s.cost(l.constant + next)
	}
	l.stage = asked
	n.Split(s.variable(l.items[l.row], l.slots[l.column]), true, s.cost(l.constant+cheapest), noBound)
}
