package clique

import (
	"math/bits"
	"slices"
)

const (
	// absorbFailures is how many vertices may resist before a node stops trying to absorb more.
	absorbFailures = 6
	// absorbWords keeps the nodes of very large frames short. A narrow frame never reaches it.
	absorbWords = 1 << 18
)

// colourer finds the vertices that a node must branch on, in a frame of any width.
//
// To beat the incumbent the node needs a clique of more than k candidates. Greedy colouring fills
// k classes, which hold no such clique. Each further class then tries to take in its vertices for
// nothing: a vertex is absorbed if assuming it, and whatever that forces, empties one of the k
// classes. The classes in such a proof and the new class together give one vertex fewer than their
// number, so they are spent: no later class may lean on them. What is not absorbed is branched on.
type colourer struct {
	frame *frame
	// classes holds one bitset after another, the unspent ones first.
	classes bitset
	unspent int
	open    []int32
	forced  []int32 // classes that the current proof has cut to one vertex
	trail   bitset  // the vertices still possible before each of those was assumed
	used    []bool

	failures, attempts int

	left, fitting, branch, alive, needed bitset
}

func (c *colourer) class(i int) bitset { return c.classes[i*c.frame.words:][:c.frame.words] }

// branches appends vertices without which set has no clique of more than k.
func (c *colourer) branches(f *frame, set bitset, k int, list []int32) []int32 {
	c.frame = f
	c.left, c.fitting = append(c.left[:0], set...), c.fitting.resized(f.words)
	c.classes = c.classes.resized(k * f.words)
	for i := range k {
		if !c.fill(c.class(i)) {
			return list
		}
	}
	c.alive, c.needed = c.alive.resized(f.words), c.needed.resized(f.words)
	c.branch, c.trail = c.branch.resized(f.words), c.trail.resized(k*f.words)
	c.used = slices.Grow(c.used[:0], k)[:k]
	c.unspent = k
	clear(c.branch)
	c.attempts = absorbWords / (1 + k*f.words)
	for c.failures = 0; c.trying() && c.left.count() > 0; {
		c.absorbClass()
	}
	for i, word := range c.branch {
		c.left[i] |= word
	}
	return c.left.appendTo(list)
}

func (c *colourer) trying() bool { return c.failures < absorbFailures && c.attempts > 0 }

// colours returns the number of classes in a greedy colouring of set.
func (c *colourer) colours(f *frame, set bitset) (count int) {
	c.frame = f
	c.left, c.fitting, c.branch = append(c.left[:0], set...), c.fitting.resized(f.words), c.branch.resized(f.words)
	for c.fill(c.branch) {
		count++
	}
	return count
}

// fill moves a greedy independent set from left to class, and says whether it found any vertex.
func (c *colourer) fill(class bitset) bool {
	left := c.left
	fitting, class := c.fitting[:len(left)], class[:len(left)]
	copy(fitting, left)
	var found uint64
	for i := range left {
		var taken uint64
		for word := fitting[i]; word != 0; {
			row := c.frame.row(i<<6 + bits.TrailingZeros64(word))[:len(left)]
			taken |= word & -word
			word = word & (word - 1) &^ row[i]
			for j := i + 1; j < len(left); j++ {
				fitting[j] &^= row[j]
			}
		}
		class[i] = taken
		left[i] &^= taken
		found |= taken
	}
	return found != 0
}

// absorbClass builds one more class from vertices that can be absorbed, and moves those that cannot
// to branch.
func (c *colourer) absorbClass() {
	clear(c.used)
	copy(c.fitting, c.left)
	for i := range c.fitting {
		for c.fitting[i] != 0 && c.trying() {
			v := i<<6 + bits.TrailingZeros64(c.fitting[i])
			c.fitting.remove(v)
			c.left.remove(v)
			if c.attempts--; !c.refute(v) {
				c.branch.add(v)
				c.failures++
				continue
			}
			for j, word := range c.frame.row(v) {
				c.fitting[j] &^= word
			}
		}
	}
	kept := 0
	for i := range c.unspent {
		if !c.used[i] {
			copy(c.class(kept), c.class(i))
			kept++
		}
	}
	c.unspent = kept
}

// refute says whether no clique holds v and a vertex of every unspent class, by unit propagation.
func (c *colourer) refute(v int) bool {
	alive, words := c.alive, c.frame.words
	copy(alive, c.frame.row(v))
	c.forced, c.open = c.forced[:0], c.open[:0]
	for i := range c.unspent {
		c.open = append(c.open, int32(i))
	}
	for before := -1; before != len(c.forced); {
		before = len(c.forced)
		still := c.open[:0]
		for _, i := range c.open {
			switch count, w := survivors(c.class(int(i)), alive); count {
			case 0:
				c.blame(int(i))
				return true
			case 1:
				copy(c.trail[len(c.forced)*words:], alive)
				c.forced = append(c.forced, i)
				for j, word := range c.frame.row(w) {
					alive[j] &= word
				}
			default:
				still = append(still, i)
			}
		}
		c.open = still
	}
	return false
}

// survivors counts the common members of two sets up to 2, and names one.
func survivors(class, alive bitset) (count, member int) {
	for i, word := range class {
		if word &= alive[i]; word != 0 {
			if count > 0 || word&(word-1) != 0 {
				return 2, 0
			}
			count, member = 1, i<<6+bits.TrailingZeros64(word)
		}
	}
	return count, member
}

// blame marks the emptied class as used, and those forced classes that helped to empty it.
func (c *colourer) blame(emptied int) {
	c.used[emptied] = true
	copy(c.needed, c.class(emptied))
	for step, i := range slices.Backward(c.forced) {
		// Whatever is needed was gone after this step, so any that was alive before it fell to it.
		before := c.trail[step*c.frame.words:][:c.frame.words]
		if count, _ := survivors(c.needed, before); count > 0 {
			c.used[i] = true
			for j, word := range c.class(int(i)) {
				c.needed[j] = (c.needed[j] | word) &^ before[j]
			}
		}
	}
}
