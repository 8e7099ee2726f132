package tsp

import (
	"math"
	"slices"

	"github.com/coppice-project/coppice/core"
)

const (
	// A city's moves go to its nearest cities, and to the nearest in each quadrant round it, which
	// keeps clusters in touch with each other.
	nearestCities = 8
	perQuadrant   = 2
	// heuristicSlice is the work of one call, in units of about one distance.
	heuristicSlice = 100_000
)

type neighbour struct {
	city int32
	cost int64
}

// heuristic is an iterated local search from a nearest-neighbour tour.
type heuristic struct {
	*Problem
	ring
	seed uint64
	// built counts the cities that the first tour has reached.
	built int
	near  [][]neighbour
	// partners lists each city's fixed legs, which the heuristic sees as shorter by bonus.
	partners [][]int32
	bonus    int64

	// length is the tour's, settled was its length before the kick, and best the least so far.
	length, settled, best int64
	// fruitless counts the kicks since the last new best.
	fruitless int
	awake     []int32
	isAwake   []bool
	joined    [chainDepth][2]int32
	// found is the best tour, while it has yet to be offered.
	found []int64
}

// NewHeuristic implements core.Improver.
func (p *Problem) NewHeuristic(seed uint64) func(core.Incumbent) bool {
	n := p.Cities
	if n < 4 {
		return func(core.Incumbent) bool { return false }
	}
	h := &heuristic{
		Problem: p, seed: seed, settled: absent, best: absent,
		ring: ring{order: make([]int32, n), place: make([]int32, n)},
		near: make([][]neighbour, n), isAwake: make([]bool, n),
	}
	start := h.random(n)
	for i := range h.order {
		h.order[i] = int32((start + i) % n)
	}
	if len(p.Fixed) > 0 {
		h.partners, h.bonus = make([][]int32, n), 16*p.longest()
		for _, leg := range p.Fixed {
			h.partners[leg[0]] = append(h.partners[leg[0]], int32(leg[1]))
			if !p.Asymmetric {
				h.partners[leg[1]] = append(h.partners[leg[1]], int32(leg[0]))
			}
		}
	}
	return h.run
}

func (h *heuristic) run(best core.Incumbent) bool {
	for h.work = 0; h.work*h.distanceWork() < heuristicSlice && !h.exhausted(); {
		switch {
		case h.built < h.Cities:
			h.extend()
		case len(h.awake) > 0:
			city := h.awake[len(h.awake)-1]
			h.awake, h.isAwake[city] = h.awake[:len(h.awake)-1], false
			h.improve(city)
		default:
			h.settle()
			h.kick()
		}
	}
	if h.settled == absent {
		// Large instances take many calls to reach their first local optimum.
		h.keep()
		h.journal = h.journal[:0]
	}
	if len(h.found) > 0 {
		// The check fails only for a tour that lacks a fixed leg.
		if cost, err := h.Check(h.found); err == nil && cost < best.Limit() {
			best.Offer(h.found)
		}
		h.found = h.found[:0]
	}
	return !h.exhausted()
}

func (h *heuristic) exhausted() bool { return h.fruitless > 4*h.Cities*h.Cities }

// settle judges a local optimum against the one before the kick. After a long time with no new
// best it accepts a few worse tours, to get away.
func (h *heuristic) settle() {
	const strayKicks = 6
	if h.fruitless++; h.length < h.best {
		h.best, h.fruitless = h.length, 0
		h.keep()
	}
	period := 4*h.Cities + strayKicks
	if h.length > h.settled && h.fruitless%period < period-strayKicks {
		h.rewind(0)
		h.length = h.settled
	}
	h.settled, h.journal = h.length, h.journal[:0]
}

func (h *heuristic) keep() {
	h.work += h.Cities / 4
	h.found = h.found[:0]
	for _, city := range h.order {
		h.found = append(h.found, int64(city))
	}
	if h.backward {
		slices.Reverse(h.found)
	}
}

// extend lists the neighbours of the first tour's latest city, and goes on to the nearest city
// that is still unvisited.
func (h *heuristic) extend() {
	from := h.order[h.built]
	h.place[from] = int32(h.built)
	h.wake(from)
	h.built++
	var lists [5][]neighbour // the quadrants, then the nearest
	nearest, least := 0, int64(absent)
	for i, city := range h.order {
		if city == from {
			continue
		}
		other := neighbour{city, h.cost(from, city)}
		if i >= h.built && other.cost < least {
			nearest, least = i, other.cost
		}
		lists[4] = insert(lists[4], other, nearestCities)
		if h.Metric != Explicit {
			p, q := &h.Points[from], &h.Points[city]
			quadrant := math.Float64bits(p[0]-q[0])>>63<<1 | math.Float64bits(p[1]-q[1])>>63
			lists[quadrant] = insert(lists[quadrant], other, perQuadrant)
		}
	}
	for _, list := range lists {
		for _, other := range list {
			if !slices.Contains(h.near[from], other) {
				h.near[from] = insert(h.near[from], other, h.Cities)
			}
		}
	}
	if h.built < h.Cities {
		h.order[h.built], h.order[nearest] = h.order[nearest], h.order[h.built]
	}
	h.length += h.cost(from, h.order[h.built%h.Cities])
}

// insert adds to a list that holds the cheapest few in order.
func insert(list []neighbour, other neighbour, few int) []neighbour {
	if len(list) < few {
		list = append(list, other)
	} else if other.cost >= list[few-1].cost {
		return list
	}
	i := len(list) - 1
	for ; i > 0 && list[i-1].cost > other.cost; i-- {
		list[i] = list[i-1]
	}
	list[i] = other
	return list
}

func (h *heuristic) cost(a, b int32) int64 {
	h.work++
	cost := h.Distance(int(a), int(b))
	if h.partners != nil && slices.Contains(h.partners[a], b) {
		cost -= h.bonus
	}
	return cost
}

// wake marks cities for the local search to look at.
func (h *heuristic) wake(cities ...int32) {
	for _, city := range cities {
		if !h.isAwake[city] {
			h.awake, h.isAwake[city] = append(h.awake, city), true
		}
	}
}

// random returns a number below n, from a linear congruential generator's high bits.
func (h *heuristic) random(n int) int {
	h.seed = h.seed*6364136223846793005 + 1442695040888963407
	return int(h.seed >> 32 * uint64(n) >> 32)
}
