package tsp

// An asymmetric instance starts from the assignment problem, which gives each city a successor
// but allows subtours. Its dual values, taken as penalties, make the first 1-tree bound at least
// the assignment bound.

// matching is a solution of the assignment problem, or a part of one.
type matching struct {
	// from and to are the dual values of leaving and of reaching each city.
	from, to []int64
	// before is the city assigned to go to each city, or -1.
	before []int32
}

func (m *matching) copyFrom(source *matching) {
	m.from, m.to = append(m.from[:0], source.from...), append(m.to[:0], source.to...)
	m.before = append(m.before[:0], source.before...)
}

// assignment is the state of the shortest augmenting path method.
type assignment struct {
	matching
	// barred lists for each city the successors that it may not have.
	barred [][]int32

	// The rest describes the search for a path from the city root, and the step that follows it.
	root, last      int32
	slack           []int64
	through         []int32
	reached, closed []bool
	then            step
}

func (s *search) startAssignment() step {
	n := s.Cities
	s.assignment = assignment{
		matching: matching{from: make([]int64, n), to: make([]int64, n), before: make([]int32, n)},
		barred:   make([][]int32, n), root: -1,
		slack: make([]int64, n), through: make([]int32, n), reached: make([]bool, n), closed: make([]bool, n),
	}
	for city := range int32(n) {
		s.assignment.before[city], s.assignment.barred[city] = -1, []int32{city}
	}
	return (*search).assignNext
}

func (s *search) assignNext() step {
	a := &s.assignment
	if int(a.root)+1 < s.Cities {
		return s.augment(a.root+1, (*search).assignNext)
	}
	for city := range s.Cities {
		s.top.penalty[city] = max(-maxPenalty, min(maxPenalty, -a.from[city]<<s.shift))
		s.top.penalty[s.Cities+city] = max(-maxPenalty, min(maxPenalty, -a.to[city]<<s.shift))
	}
	if len(s.Fixed) > 0 {
		return (*search).startDense
	}
	return (*search).startMending
}

// augment gives a successor to a city that has none. Where the barred legs make that impossible,
// it leaves before as it was.
func (s *search) augment(city int32, then step) step {
	a := &s.assignment
	fill(a.slack, absent)
	clear(a.reached)
	a.root, a.last, a.then = city, -1, then
	return (*search).extendPath
}

// extendPath reaches one more city, and augments if nothing goes to that city yet.
func (s *search) extendPath() step {
	a, n := &s.assignment, s.Cities
	s.work += n
	s.mending.rows++
	origin := a.root
	if a.last >= 0 {
		origin, a.reached[a.last] = a.before[a.last], true
	}
	clear(a.closed)
	for _, city := range a.barred[origin] {
		a.closed[city] = true
	}
	least, nearest := int64(absent), int32(0)
	for city, distance := range s.Matrix[int(origin)*n:][:n] {
		if a.reached[city] {
			continue
		}
		if slack := distance - a.from[origin] - a.to[city]; slack < a.slack[city] && !a.closed[city] {
			a.slack[city], a.through[city] = slack, a.last
		}
		if a.slack[city] < least || (a.slack[city] == least && a.before[city] < 0) {
			least, nearest = a.slack[city], int32(city)
		}
	}
	if least == absent {
		return a.then
	}
	a.from[a.root] += least
	for city, reached := range a.reached {
		if reached {
			a.from[a.before[city]] += least
			a.to[city] -= least
		} else if a.slack[city] != absent {
			a.slack[city] -= least
		}
	}
	if a.last = nearest; a.before[nearest] >= 0 {
		return (*search).extendPath
	}
	for ; a.through[nearest] >= 0; nearest = a.through[nearest] {
		a.before[nearest] = a.before[a.through[nearest]]
	}
	a.before[nearest] = a.root
	return a.then
}
