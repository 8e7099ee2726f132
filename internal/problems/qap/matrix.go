package qap

import "slices"

// matrix is square, one row after another.
type matrix struct {
	n      int
	values []int64
}

func (m matrix) at(i, j int) int64 { return m.values[i*m.n+j] }
func (m matrix) row(i int) []int64 { return m.values[i*m.n:][:m.n] }

func makeMatrix(n int, entry func(i, j int) int64) matrix {
	m := matrix{n: n, values: make([]int64, 0, n*n)}
	for i := range n {
		for j := range n {
			m.values = append(m.values, entry(i, j))
		}
	}
	return m
}

func (m matrix) transposed() matrix {
	return makeMatrix(m.n, func(i, j int) int64 { return m.at(j, i) })
}

func (m matrix) symmetric() bool { return slices.Equal(m.values, m.transposed().values) }

// folded adds the matrix to its transpose.
func (m matrix) folded() matrix {
	return makeMatrix(m.n, func(i, j int) int64 { return m.at(i, j) + m.at(j, i) })
}

// part holds figures of a matrix's entries off the diagonal, or of those on it.
type part struct {
	least, most, sum int64
	// divisor divides the difference of any two entries, and is zero if all are equal.
	divisor int64
}

func (m matrix) parts() (off, on part) {
	var parts [2]part
	var seen [2]bool
	for index, value := range m.values {
		which := 0
		if index%(m.n+1) == 0 {
			which = 1
		}
		p := &parts[which]
		if !seen[which] {
			p.least, p.most, seen[which] = value, value, true
		}
		p.divisor = gcd(p.divisor, value-p.least)
		p.least, p.most, p.sum = min(p.least, value), max(p.most, value), p.sum+value
	}
	return parts[0], parts[1]
}

// lowered takes the least entry of each part from all of that part, and multiplies by factor.
func (m matrix) lowered(factor int64) matrix {
	off, on := m.parts()
	return makeMatrix(m.n, func(i, j int) int64 {
		if i == j {
			return (m.at(i, j) - on.least) * factor
		}
		return (m.at(i, j) - off.least) * factor
	})
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return max(a, -a)
}
