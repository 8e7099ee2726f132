package qap

import "slices"

// symmetry finds automorphisms of one matrix: renumberings of its points that keep every entry.
//
// The canonical solution is the least under all automorphisms of both matrices. Each one that is
// found only proves some other solution not to be the least, so giving up is always safe.
type symmetry struct {
	matrix
	// colour is equal for points that an automorphism could exchange.
	colour []uint64
	// twin is the lowest point with which each can change places while all others stay.
	twin []int
	// rigid says that no two points have the same colour.
	rigid bool
}

// The work, in entries compared, after which one question or a whole pass is given up.
const (
	questionWork = 1 << 17
	passWork     = 1 << 20
)

func newSymmetry(m matrix) *symmetry {
	s := &symmetry{matrix: m, colour: make([]uint64, m.n), twin: make([]int, m.n), rigid: true}
	const refinements = 3
	for range refinements {
		previous := slices.Clone(s.colour)
		for a := range m.n {
			s.colour[a] = mix(uint64(m.at(a, a)))
			for b, colour := range previous {
				s.colour[a] += mix(mix(mix(colour)+uint64(m.at(a, b))) + uint64(m.at(b, a)))
			}
		}
	}
	for b := range m.n {
		s.twin[b] = b
		for a := 0; a < b && s.twin[b] == b; a++ {
			if s.colour[a] != s.colour[b] {
				continue
			}
			if s.rigid = false; s.twin[a] == a && s.twins(a, b) {
				s.twin[b] = a
			}
		}
	}
	return s
}

func mix(x uint64) uint64 {
	x = (x + 1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>29) * 0xd6e8feb86659fd93
	return x ^ x>>32
}

func (s *symmetry) twins(a, b int) bool {
	for c := range s.n {
		if c != a && c != b && (s.at(a, c) != s.at(b, c) || s.at(c, a) != s.at(c, b)) {
			return false
		}
	}
	return s.at(a, a) == s.at(b, b) && s.at(a, b) == s.at(b, a)
}

// richness counts the points that only an automorphism other than an exchange of twins maps lower.
// Those prune at once among slots, while twins prune about as well among items.
func (s *symmetry) richness() (count int) {
	for point, least := range newMapper(s).orbits(nil) {
		if least != point && s.twin[point] == point {
			count++
		}
	}
	return count
}

// orderedPairs returns pairs of items (a, b) such that an automorphism keeps every item before a and
// maps b to a. It would turn a solution with b's slot below a's into a lesser one.
func (s *symmetry) orderedPairs() (pairs [][2]int) {
	// Only b's latest partner is kept: the earlier ones precede that partner too.
	partner := slices.Repeat([]int{-1}, s.n)
	m, kept, spent := newMapper(s), []int(nil), 0
	for a := 0; a < s.n && !s.rigid; a++ {
		m.keep(kept)
		if spent > 8*passWork {
			m.work = passWork
		}
		for b := a + 1; b < s.n; b++ {
			if m.maps(b, a) {
				partner[b] = a
			}
		}
		kept, spent = append(kept, a), spent+m.work
	}
	for b, a := range partner {
		if a >= 0 {
			pairs = append(pairs, [2]int{a, b})
		}
	}
	return pairs
}

// mapper searches for automorphisms that keep some points in place.
type mapper struct {
	*symmetry
	// The map in hand takes from[i] to to[i]. The first kept of those stay in place.
	from, to       []int
	kept           int
	mapped, taken  []bool
	least          []int
	work, deadline int
}

func newMapper(s *symmetry) *mapper {
	return &mapper{symmetry: s, mapped: make([]bool, s.n), taken: make([]bool, s.n), least: make([]int, s.n)}
}

func (m *mapper) keep(points []int) {
	m.shorten(0)
	for _, point := range points {
		m.push(point, point)
	}
	m.kept, m.work = len(points), 0
}

func (m *mapper) push(a, b int) {
	m.from, m.to, m.mapped[a], m.taken[b] = append(m.from, a), append(m.to, b), true, true
}

func (m *mapper) shorten(length int) {
	for i := length; i < len(m.from); i++ {
		m.mapped[m.from[i]], m.taken[m.to[i]] = false, false
	}
	m.from, m.to = m.from[:length], m.to[:length]
}

// orbits gives each point a lower one to which an automorphism that keeps the given points maps it,
// or else the point itself. The result holds until the next call.
func (m *mapper) orbits(kept []int) []int {
	m.keep(kept)
	for b := range m.least {
		m.least[b] = b
		for a := 0; a < b && m.least[b] == b && !m.taken[b]; a++ {
			if m.least[a] == a && !m.taken[a] && m.maps(b, a) {
				m.least[b] = a
			}
		}
	}
	return m.least
}

// maps says that it found an automorphism which takes a to b. Neither may be a kept point.
func (m *mapper) maps(a, b int) bool {
	if m.twin[a] == m.twin[b] {
		return true
	}
	if m.work >= passWork || !m.fits(a, b) {
		return false
	}
	m.deadline = m.work + questionWork
	m.push(a, b)
	found := m.extend(0)
	m.shorten(m.kept)
	return found
}

func (m *mapper) fits(a, b int) bool {
	if m.work++; m.colour[a] != m.colour[b] || m.at(a, a) != m.at(b, b) {
		return false
	}
	for i, c := range m.from {
		if m.work++; m.at(a, c) != m.at(b, m.to[i]) || m.at(c, a) != m.at(m.to[i], b) {
			return false
		}
	}
	return true
}

// extend completes the map by backtracking. Every point below a is mapped already.
func (m *mapper) extend(a int) bool {
	for a < m.n && m.mapped[a] {
		a++
	}
	if a == m.n {
		return true
	}
	length, failedTwin := len(m.from), -1
	for b := 0; b < m.n && m.work < m.deadline; b++ {
		if m.taken[b] || m.twin[b] == failedTwin || !m.fits(a, b) {
			continue
		}
		if m.push(a, b); m.extend(a + 1) {
			return true
		}
		m.shorten(length)
		failedTwin = m.twin[b]
	}
	return false
}
