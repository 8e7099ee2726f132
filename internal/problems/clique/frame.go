package clique

import (
	"math/bits"
	"slices"
)

// A frame of up to narrowVertices has rows of exactly narrowWords, and a kernel of its own.
const (
	narrowWords    = 2
	narrowVertices = 64 * narrowWords
)

// bitset is a set of a frame's vertices.
type bitset []uint64

func (s bitset) has(v int) bool { return s[v>>6]>>(v&63)&1 != 0 }
func (s bitset) add(v int)      { s[v>>6] |= 1 << (v & 63) }
func (s bitset) remove(v int)   { s[v>>6] &^= 1 << (v & 63) }

func (s bitset) count() int {
	count := 0
	for _, word := range s {
		count += bits.OnesCount64(word)
	}
	return count
}

// fill makes s the first count vertices.
func (s bitset) fill(count int) {
	for i := range s {
		s[i] = 1<<min(max(count-64*i, 0), 64) - 1
	}
}

// appendTo appends the members in rising order.
func (s bitset) appendTo(list []int32) []int32 {
	for i, word := range s {
		for ; word != 0; word &= word - 1 {
			list = append(list, int32(i<<6+bits.TrailingZeros64(word)))
		}
	}
	return list
}

// resized returns a set of that many words with any content, and reuses s where it can.
func (s bitset) resized(words int) bitset {
	if cap(s) < words {
		return make(bitset, words, words+words/4)
	}
	return s[:words]
}

// frame is a subgraph as a bit matrix, under a numbering of its own.
type frame struct {
	ranks []int32 // of each vertex
	words int
	rows  bitset
}

func (f *frame) row(v int) bitset { return f.rows[v*f.words:][:f.words] }

// shape makes room for that many vertices, in whole blocks of 64 by 64 bits.
func (f *frame) shape(vertices int) {
	f.words = max(narrowWords, (vertices+63)/64)
	f.rows = f.rows.resized(64 * f.words * f.words)
	clear(f.rows)
}

// fromLists makes f the subgraph on the ranks given, which must rise.
func (f *frame) fromLists(lower *lists, ranks []int32) {
	f.ranks = append(f.ranks[:0], ranks...)
	f.shape(len(ranks))
	for v, rank := range ranks {
		row, w := f.row(v), 0
		for _, neighbour := range lower.of(int(rank)) {
			for ranks[w] < neighbour {
				w++
			}
			if ranks[w] == neighbour {
				row.add(w)
				f.row(w).add(v)
			}
		}
	}
}

// reframer renumbers a set of candidates into a frame of their own. Rows get shorter, and an order
// that suits this very subgraph gives tighter colourings.
type reframer struct {
	members, missing, next, order, place []int32
}

// reframe makes to the subgraph of from on set.
func (r *reframer) reframe(to, from *frame, set bitset) {
	r.sort(from, set)
	to.shape(len(r.order))
	to.ranks = to.ranks[:0]
	r.place = grown(r.place, len(from.ranks))
	for i, v := range r.order {
		r.place[v] = int32(i)
		to.ranks = append(to.ranks, from.ranks[v])
	}
	// The matrix is symmetric, so picking rows, transposing and picking rows again also picks columns.
	var block [64]uint64
	for column := 0; column*64 < len(r.order); column++ {
		picked := r.order[column*64 : min(column*64+64, len(r.order))]
		for i, word := range set {
			if word == 0 {
				continue
			}
			for j, v := range picked {
				block[j] = from.rows[int(v)*from.words+i]
			}
			clear(block[len(picked):])
			transpose(&block)
			for ; word != 0; word &= word - 1 {
				bit := bits.TrailingZeros64(word)
				to.rows[int(r.place[i<<6+bit])*to.words+column] = block[bit&63]
			}
		}
	}
}

// sort orders set by falling degree within it, and keeps the order of ties.
func (r *reframer) sort(f *frame, set bitset) {
	r.members = set.appendTo(r.members[:0])
	count := len(r.members)
	r.order, r.missing, r.next = grown(r.order, count), grown(r.missing, count), grown(r.next, count+2)
	clear(r.next)
	for i, v := range r.members {
		missing := count
		for j, word := range f.row(int(v)) {
			missing -= bits.OnesCount64(word & set[j])
		}
		r.missing[i] = int32(missing)
		r.next[missing+1]++
	}
	for i := range count {
		r.next[i+1] += r.next[i]
	}
	for i, missing := range r.missing {
		r.order[r.next[missing]] = r.members[i]
		r.next[missing]++
	}
}

func grown(list []int32, length int) []int32 { return slices.Grow(list[:0], length)[:length] }

// transpose mirrors a bit matrix by swapping ever smaller corners.
func transpose(m *[64]uint64) {
	mask := uint64(1)<<32 - 1
	for step := 32; step > 0; step >>= 1 {
		for i := 0; i < 64; i = (i + step + 1) &^ step {
			a, b := &m[i&63], &m[(i+step)&63]
			moved := (*a>>(step&63) ^ *b) & mask
			*a ^= moved << (step & 63)
			*b ^= moved
		}
		mask ^= mask << (step >> 1)
	}
}
