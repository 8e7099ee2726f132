package tsp

// ring is a tour that changes by reversing stretches, and can take changes back.
type ring struct {
	order, place []int32
	// backward says that the tour runs against order.
	backward bool
	// journal lists the reversals since it was last emptied.
	journal []reversal
	// work counts the cities moved.
	work int
}

// reversal turns round count places of the order, and with mirror the direction of travel too.
type reversal struct {
	start, count int32
	mirror       bool
}

// beside is the city after c, or before it.
func (r *ring) beside(c int32, after bool) int32 {
	i := int(r.place[c]) + 1
	if after == r.backward {
		i += len(r.order) - 2
	}
	if i >= len(r.order) {
		i -= len(r.order)
	}
	return r.order[i]
}

// steps counts the legs from a on to b.
func (r *ring) steps(a, b int32) int32 {
	d := r.place[b] - r.place[a]
	if r.backward {
		d = -d
	}
	if d < 0 {
		d += int32(len(r.order))
	}
	return d
}

// reverse turns round the stretch from a on to b. Where the rest of the tour is shorter it turns
// that round instead, and then the whole, which costs nothing.
func (r *ring) reverse(a, b int32) {
	n := int32(len(r.order))
	change := reversal{start: r.place[a], count: r.steps(a, b) + 1}
	if r.backward {
		change.start = r.place[b]
	}
	if 2*change.count > n {
		change = reversal{(change.start + change.count) % n, n - change.count, true}
	}
	r.perform(change)
	r.journal = append(r.journal, change)
}

func (r *ring) perform(change reversal) {
	order, place, n := r.order, r.place, int32(len(r.order))
	r.backward = r.backward != change.mirror
	r.work += int(change.count) / 8
	i, j := change.start, (change.start+change.count+n-1)%n
	for range change.count / 2 {
		a, b := order[i], order[j]
		order[i], order[j], place[a], place[b] = b, a, j, i
		if i++; i == n {
			i = 0
		}
		if j--; j < 0 {
			j = n - 1
		}
	}
}

// rewind takes back all but the first keep entries of the journal.
func (r *ring) rewind(keep int) {
	for i := len(r.journal) - 1; i >= keep; i-- {
		r.perform(r.journal[i])
	}
	r.journal = r.journal[:keep]
}

// exchange swaps the adjacent stretches a..b and c..d, each keeping its direction.
func (r *ring) exchange(a, b, c, d int32) {
	r.reverse(a, b)
	r.reverse(c, d)
	r.reverse(b, c)
}
