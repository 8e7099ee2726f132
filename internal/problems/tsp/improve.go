package tsp

// chainDepth bounds the number of 2-opt moves in one Lin-Kernighan move.
const chainDepth = 12

// chainBreadth is the number of alternatives tried at each depth; deeper ones try a single move.
var chainBreadth = [...]int{5, 3}

// improve makes one improving move that removes a leg at the city, if it finds any.
func (h *heuristic) improve(city int32) {
	if !h.Asymmetric {
		for _, after := range [2]bool{true, false} {
			other := h.beside(city, after)
			if h.chain(city, other, h.cost(city, other), 0) {
				h.wake(city)
				return
			}
		}
	}
	h.exchangeAfter(city)
}

// chain extends a Lin-Kernighan move. The leg between the neighbours base and loose counts as
// removed, and gain is what the move has saved so far. It stops at the first shorter tour.
func (h *heuristic) chain(base, loose int32, gain int64, depth int) bool {
	breadth := 1
	if depth < len(chainBreadth) {
		breadth = chainBreadth[depth]
	}
	after := h.beside(base, true) == loose
	tried := int64(absent)
	for range breadth {
		// Join loose to a near city, and cut that city from the neighbour that keeps a tour.
		var joined, cut int32
		best := int64(-absent)
		for _, near := range h.near[loose] {
			if near.cost >= gain {
				break
			}
			next := h.beside(near.city, !after)
			if near.city == base || next == loose || h.justJoined(near.city, next, depth) {
				continue
			}
			if value := h.cost(near.city, next) - near.cost; value > best && value < tried {
				best, joined, cut = value, near.city, next
			}
		}
		if best == -absent {
			return false
		}
		tried = best
		saved := gain + best - h.cost(cut, base)
		if saved <= 0 && (depth+1 == chainDepth || h.near[cut][0].cost >= gain+best) {
			continue
		}
		mark := len(h.journal)
		if h.joined[depth] = [2]int32{loose, joined}; after {
			h.reverse(loose, cut)
		} else {
			h.reverse(cut, loose)
		}
		if saved > 0 || h.chain(base, cut, gain+best, depth+1) {
			h.length -= max(saved, 0)
			h.wake(loose, joined, cut)
			return true
		}
		h.rewind(mark)
	}
	return false
}

func (h *heuristic) justJoined(a, b int32, depth int) bool {
	for _, leg := range h.joined[:depth] {
		if leg == [2]int32{a, b} || leg == [2]int32{b, a} {
			return true
		}
	}
	return false
}

// exchangeAfter looks for the 3-opt move that reverses nothing: a, b..c, d..e, f becomes
// a, d..e, b..c, f.
func (h *heuristic) exchangeAfter(a int32) {
	b := h.beside(a, true)
	removed := h.cost(a, b)
	for _, d := range h.near[a] {
		if d.cost >= removed {
			return
		}
		c := h.beside(d.city, false)
		gain := removed - d.cost + h.cost(c, d.city)
		for _, f := range h.near[c] {
			if f.cost >= gain {
				break
			}
			if h.steps(b, f.city) <= h.steps(b, d.city) {
				continue
			}
			e := h.beside(f.city, false)
			if saved := gain - f.cost + h.cost(e, f.city) - h.cost(e, b); saved > 0 {
				h.exchange(b, c, d.city, e)
				h.length -= saved
				h.wake(a, b, c, d.city, e, f.city)
				return
			}
		}
	}
}

// kick puts three short stretches that follow one another in the opposite order. This double
// bridge is a change that the local search cannot simply take back.
func (h *heuristic) kick() {
	longest := min((h.Cities-1)/3, 50)
	var last, first [4]int32 // the legs to cut go from last[i] to first[i]
	city := int32(h.random(h.Cities))
	for i := range last {
		last[i], first[i] = city, h.beside(city, true)
		h.length -= h.cost(last[i], first[i])
		h.wake(last[i], first[i])
		for range 1 + h.random(longest) {
			city = h.beside(city, true)
		}
	}
	for i := range last {
		h.length += h.cost(last[i], first[(i+2)%4])
	}
	h.exchange(first[0], last[1], first[1], last[2])
	h.exchange(first[1], last[1], first[2], last[3])
}
