package tsp

// An asymmetric instance starts from the assignment problem, which gives each city a successor
// but allows subtours. Its dual values, taken as penalties, make the first 1-tree bound at least
// the assignment bound, and joining its subtours gives a tour that is often close to the best.

// assignment is the state of the shortest augmenting path method.
type assignment struct {
	// from and to are the dual values of leaving and of reaching each city.
	from, to []int64
	// before is the city assigned to go to each city, or -1.
	before []int32
	// assigned counts the cities that have a successor.
	assigned int32

	// slack, through and reached describe the search for a path from the next city.
	slack   []int64
	through []int32
	reached []bool
	last    int32
}

func (s *search) startAssignment() step {
	n := s.Cities
	s.assignment = assignment{
		from: make([]int64, n), to: make([]int64, n), before: make([]int32, n),
		slack: make([]int64, n), through: make([]int32, n), reached: make([]bool, n),
	}
	for city := range n {
		s.assignment.before[city] = -1
	}
	return (*search).startPath
}

func (s *search) startPath() step {
	a := &s.assignment
	if int(a.assigned) == s.Cities {
		for city := range s.Cities {
			s.top.penalty[city] = max(-maxPenalty, min(maxPenalty, -a.from[city]<<s.shift))
			s.top.penalty[s.Cities+city] = max(-maxPenalty, min(maxPenalty, -a.to[city]<<s.shift))
		}
		return (*search).patch
	}
	fill(a.slack, absent)
	clear(a.reached)
	a.last = -1
	return (*search).extendPath
}

// extendPath reaches one more city, and augments if nothing goes to that city yet.
func (s *search) extendPath() step {
	a, n := &s.assignment, s.Cities
	s.work += n
	origin := a.assigned
	if a.last >= 0 {
		origin, a.reached[a.last] = a.before[a.last], true
	}
	least, nearest := int64(absent), int32(0)
	for city, distance := range s.Matrix[int(origin)*n:][:n] {
		if a.reached[city] {
			continue
		}
		if slack := distance - a.from[origin] - a.to[city]; slack < a.slack[city] && city != int(origin) {
			a.slack[city], a.through[city] = slack, a.last
		}
		if a.slack[city] < least || (a.slack[city] == least && a.before[city] < 0) {
			least, nearest = a.slack[city], int32(city)
		}
	}
	a.from[a.assigned] += least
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
	a.before[nearest] = a.assigned
	a.assigned++
	return (*search).startPath
}

// patch joins the shortest subtour to another by the cheapest exchange of two legs (Karp).
func (s *search) patch() step {
	before, inside := s.assignment.before, s.assignment.reached
	clear(inside)
	start, shortest := int32(0), s.Cities
	for city := range int32(s.Cities) {
		if length := markCycle(before, inside, city); length > 0 && length < shortest {
			start, shortest = city, length
		}
	}
	if shortest == s.Cities {
		s.tour = append(s.tour[:0], make([]int64, s.Cities)...)
		for i := s.Cities - 1; i >= 0; i, start = i-1, before[start] {
			s.tour[i] = int64(start)
		}
		if len(s.Fixed) == 0 {
			s.offer()
		}
		return (*search).startDense
	}
	clear(inside)
	markCycle(before, inside, start)
	s.work += s.Cities * shortest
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

// markCycle marks the subtour through a city, and returns the number of new marks.
func markCycle(before []int32, marked []bool, city int32) (length int) {
	for ; !marked[city]; city = before[city] {
		marked[city] = true
		length++
	}
	return length
}
