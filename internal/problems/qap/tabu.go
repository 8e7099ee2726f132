package qap

import (
	"math"
	"math/rand/v2"

	"github.com/coppice-project/coppice/core"
)

// tabuWorkPerCall makes a call last about a millisecond.
const tabuWorkPerCall = 1 << 16

// tabu is Taillard's robust tabu search over exchanges of two items' slots.
type tabu struct {
	*model
	random *rand.Rand
	slots  []int
	// current is the scaled cost of slots, and record the least seen.
	current, record int64
	// change[i*n+j], for j < i, is what exchanging i and j adds. The ready rows before row,
	// in a circle, are up to date.
	change     []int64
	ready, row int
	// until[i*n+k] is the move up to which item i may not return to slot k.
	until []int64
	moves int64

	differences [][4]int64
	best        []int
	solution    []int64
}

func (p *problem) NewHeuristic(seed uint64) func(core.Incumbent) bool {
	n := p.Size
	t := &tabu{
		model: p.model, random: rand.New(rand.NewPCG(seed, 0)), change: make([]int64, n*n), until: make([]int64, n*n),
		differences: make([][4]int64, n), best: make([]int, n), solution: make([]int64, n),
	}
	t.slots = t.random.Perm(n)
	t.current = t.evaluate(t.slots)
	t.record = t.current
	copy(t.best, t.slots)
	// Staggered ages keep the long-unseen exchanges from all falling due at once.
	for cell := range t.until {
		t.until[cell] = -int64(cell)
	}
	return t.run
}

func (t *tabu) run(best core.Incumbent) bool {
	for work := 0; work < tabuWorkPerCall && t.n > 1; work += t.n*t.n + 16 {
		if t.ready < t.n {
			t.descend()
		} else {
			t.exchange(t.choose())
		}
		if t.current < t.record {
			t.record = t.current
			copy(t.best, t.slots)
		}
	}
	if t.record < t.threshold(best.Limit()) {
		t.offer(best, t.best, t.solution)
	}
	return t.n > 2 && t.record > 0
}

// descend works out one row of change, and makes any exchange that helps on the way. So a large
// instance improves from the first call, and the table is whole at the first local optimum.
func (t *tabu) descend() {
	i := t.row
	t.row, t.ready = (i+1)%t.n, t.ready+1
	for j := range i {
		change := t.measureExchange(i, j)
		if t.change[i*t.n+j] = change; change < 0 {
			t.slots[i], t.slots[j] = t.slots[j], t.slots[i]
			t.current, t.ready = t.current+change, 0
		}
	}
}

func (t *tabu) measureExchange(i, j int) int64 {
	f, d, k, l := t.flow, t.distance, t.slots[i], t.slots[j]
	change := (f.at(i, i)-f.at(j, j))*(d.at(l, l)-d.at(k, k)) + (f.at(i, j)-f.at(j, i))*(d.at(l, k)-d.at(k, l))
	fromI, fromJ, fromK, fromL := f.row(i), f.row(j), d.row(k), d.row(l)
	toI, toJ, toK, toL := t.inflow.row(i), t.inflow.row(j), t.approach.row(k), t.approach.row(l)
	for item, slot := range t.slots {
		if item != i && item != j {
			change += (fromI[item]-fromJ[item])*(fromL[slot]-fromK[slot]) + (toI[item]-toJ[item])*(toL[slot]-toK[slot])
		}
	}
	return change
}

// choose takes the best exchange of the most urgent kind: first those that set a record or visit a
// slot long unseen, then those that are allowed, and last the forbidden.
func (t *tabu) choose() (first, second int) {
	n := t.n
	longAgo := t.moves - int64(4*n*n)
	urgency, least := -1, int64(math.MaxInt64)
	for i, k := range t.slots {
		for j, change := range t.change[i*n:][:i] {
			kind, until := 0, min(t.until[i*n+t.slots[j]], t.until[j*n+k])
			switch {
			case until < longAgo || t.current+change < t.record:
				kind = 2
			case until < t.moves:
				kind = 1
			}
			if kind > urgency || (kind == urgency && change < least) {
				urgency, least, first, second = kind, change, i, j
			}
		}
	}
	return first, second
}

func (t *tabu) exchange(r, s int) {
	n, slots := t.n, t.slots
	t.moves++
	t.current += t.change[r*n+s]
	for _, item := range [2]int{r, s} {
		t.until[item*n+slots[item]] = t.moves + int64(min(t.random.IntN(3*n), t.random.IntN(3*n)))
	}
	slots[r], slots[s] = slots[s], slots[r]
	for i, k := range slots {
		t.differences[i] = [4]int64{
			t.flow.at(r, i) - t.flow.at(s, i), t.distance.at(slots[s], k) - t.distance.at(slots[r], k),
			t.inflow.at(r, i) - t.inflow.at(s, i), t.approach.at(slots[s], k) - t.approach.at(slots[r], k),
		}
	}
	// An exchange that shares no item with this one changes by a constant number of terms.
	for i, a := range t.differences {
		row := t.change[i*n:][:i]
		for j := range row {
			if b := &t.differences[j]; i != r && i != s && j != r && j != s {
				row[j] += (a[0]-b[0])*(a[1]-b[1]) + (a[2]-b[2])*(a[3]-b[3])
			} else {
				row[j] = t.measureExchange(i, j)
			}
		}
	}
}
