package tsp

// Mending turns the assignment into tours, which local search seldom matches where costs are far
// from symmetric. Each round patches the subtours together, and then bars that leg of the shortest
// one which the assignment can best do without (Zhang's truncated branch and bound). It only finds
// solutions: no bound rests on it.

const (
	// mendingPasses is the effort allowed, in passes over the matrix.
	mendingPasses = 256
	// mendingTrials is the most legs of one subtour that a round tries.
	mendingTrials = 24
)

type mending struct {
	// rows counts the rows of the matrix that have been read.
	rows int
	// start is the round's assignment, and best the cheapest that a trial has made of it.
	start, best matching
	// least is the cost of best, which lacks the leg into the city spared.
	least  int64
	spared int32
	// city is the end of the leg on trial, and trials counts those that are left.
	city   int32
	trials int

	patched []int32
	marked  []bool
}

func (s *search) startMending() step {
	s.mending.rows, s.mending.marked = 0, make([]bool, s.Cities)
	return (*search).startRound
}

func (s *search) startRound() step {
	m := &s.mending
	m.start.copyFrom(&s.assignment.matching)
	m.patched = append(m.patched[:0], m.start.before...)
	city, length := m.shortestSubtour()
	m.least, m.city, m.trials = absent, city, 0
	if length < s.Cities {
		m.trials = min(length, mendingTrials)
	}
	return (*search).patch
}

// patch joins the shortest subtour to another by the cheapest exchange of two legs (Karp).
func (s *search) patch() step {
	m := &s.mending
	before, inside := m.patched, m.marked
	start, length := m.shortestSubtour()
	s.work += s.Cities * length
	if length == s.Cities {
		s.tour = append(s.tour[:0], make([]int64, s.Cities)...)
		for i := s.Cities - 1; i >= 0; i, start = i-1, before[start] {
			s.tour[i] = int64(start)
		}
		s.offer()
		return (*search).tryLeg
	}
	m.rows += 1 + length
	clear(inside)
	markCycle(before, inside, start)
	least, bestA, bestB := int64(absent), 0, 0
	for a := range before {
		for b := 0; inside[a] && b < len(before); b++ {
			beforeA, beforeB := int(before[a]), int(before[b])
			change := s.Distance(beforeA, b) + s.Distance(beforeB, a) - s.Distance(beforeA, a) - s.Distance(beforeB, b)
			if !inside[b] && change < least {
				least, bestA, bestB = change, a, b
			}
		}
	}
	before[bestA], before[bestB] = before[bestB], before[bestA]
	return (*search).patch
}

// tryLeg solves the assignment problem without the next leg, or ends the round.
func (s *search) tryLeg() step {
	m, a := &s.mending, &s.assignment
	if m.rows > mendingPasses*s.Cities {
		return (*search).startDense
	}
	if m.trials > 0 {
		a.copyFrom(&m.start)
		origin := a.before[m.city]
		a.before[m.city], a.barred[origin] = -1, append(a.barred[origin], m.city)
		return s.augment(origin, (*search).judgeLeg)
	}
	if m.least > s.ceiling>>s.shift {
		return (*search).startDense
	}
	origin := m.start.before[m.spared]
	a.barred[origin] = append(a.barred[origin], m.spared)
	a.copyFrom(&m.best)
	return (*search).startRound
}

func (s *search) judgeLeg() step {
	m, a := &s.mending, &s.assignment
	a.barred[a.root] = a.barred[a.root][:len(a.barred[a.root])-1]
	if a.before[m.city] >= 0 {
		var cost int64
		for city, origin := range a.before {
			cost += s.Distance(int(origin), city)
		}
		if cost < m.least {
			m.least, m.spared = cost, m.city
			m.best.copyFrom(&a.matching)
		}
	}
	m.city, m.trials = a.root, m.trials-1
	return (*search).tryLeg
}

// shortestSubtour returns a city of the shortest subtour of patched, and its length.
func (m *mending) shortestSubtour() (start int32, shortest int) {
	clear(m.marked)
	shortest = len(m.patched)
	for city := range int32(len(m.patched)) {
		if length := markCycle(m.patched, m.marked, city); length > 0 && length < shortest {
			start, shortest = city, length
		}
	}
	return start, shortest
}

// markCycle marks the subtour through a city, and returns the number of new marks.
func markCycle(before []int32, marked []bool, city int32) (length int) {
	for ; !marked[city]; city = before[city] {
		marked[city] = true
		length++
	}
	return length
}
