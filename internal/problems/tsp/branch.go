package tsp

// A node is split on the edge that lifts the bounds of both children most. Edges that were in
// about half of the ascent's trees are tried with a short ascent on each side, and what each
// edge gained is remembered, to try the best ones first next time.

const (
	// A node tries up to mostProbes edges, and stops after lookAhead that bring nothing better.
	mostProbes = 10
	lookAhead  = 4
	// untriedGain is what an edge is expected to gain until it has been tried.
	untriedGain = 0.001
	// A child counts as gaining at least 1/leastGainShare of the gap, so that its sibling matters.
	leastGainShare = 300
	historySize    = 1 << 12
)

// candidate is an edge to branch on.
type candidate struct {
	edge
	promise float64
	// bound holds the bounds of the no and the yes child.
	bound [2]int64
}

// record remembers what branching on an edge gained, as the product of the two children's
// shares of the gap.
type record struct {
	u, v int32
	gain float64
}

type branching struct {
	candidates []candidate
	// next is the candidate being tried, and side the child: 0 for no and 1 for yes.
	next, side int
	best       int
	bestGain   float64
	trial      frame
	history    []record
}

func (b *branching) recordOf(e edge) *record {
	return &b.history[(uint32(e.u)*0x9e3779b1+uint32(e.v))*0x85ebca6b>>20%historySize]
}

// listCandidates keeps the most promising of the edges that fixing leaves free.
func (s *search) listCandidates() {
	b, trees := &s.branching, s.ascent.taken
	b.candidates = b.candidates[:0]
	for i, uses := range s.ascent.uses {
		doubt := min(int(uses), trees-int(uses))
		if doubt == 0 || s.fixing.verdict[i] >= forbidden {
			continue
		}
		c := candidate{edge: s.edges[i], promise: float64(doubt) * untriedGain}
		if r := b.recordOf(c.edge); r.u == c.u && r.v == c.v {
			c.promise = float64(doubt) * r.gain
		}
		at := len(b.candidates)
		b.candidates = append(b.candidates, c)
		for ; at > 0 && b.candidates[at-1].promise < c.promise; at-- {
			b.candidates[at] = b.candidates[at-1]
		}
		b.candidates[at] = c
		b.candidates = b.candidates[:min(len(b.candidates), mostProbes)]
	}
}

func (s *search) startProbes() step {
	b, f := &s.branching, s.top
	// Propagation may have settled some candidates; it drops only edges that are not admitted.
	kept := b.candidates[:0]
	for _, c := range b.candidates {
		if f.admits(c.u, c.v) {
			kept = append(kept, c)
		}
	}
	if b.candidates = kept; len(kept) == 0 {
		b.candidates = append(b.candidates, candidate{edge: s.edges[0]})
	}
	b.next, b.side, b.best, b.bestGain = 0, 0, 0, -1
	return (*search).startProbe
}

func (s *search) startProbe() step {
	b := &s.branching
	c := &b.candidates[b.next]
	b.trial.copyFrom(s.top)
	s.decide(&b.trial, decision{c.u, c.v, b.side == 1})
	if s.propagate(&b.trial); b.trial.empty {
		return s.endProbe(absent)
	}
	s.startAscent(&b.trial, s.edges[:b.trial.free], probeSchedule)
	return (*search).climbProbe
}

func (s *search) climbProbe() step {
	if s.climb() {
		return (*search).climbProbe
	}
	return s.endProbe(s.ascent.best)
}

func (s *search) endProbe(bound int64) step {
	b, f := &s.branching, s.top
	c := &b.candidates[b.next]
	if bound > s.ceiling {
		s.decide(f, decision{c.u, c.v, b.side == 0})
		return (*search).startSparse
	}
	b.trial.heirs[b.side] = append(b.trial.heirs[b.side][:0], s.ascent.bestPenalty...)
	if c.bound[b.side] = max(bound, f.bound); b.side == 0 {
		b.side = 1
		return (*search).startProbe
	}
	gap := max(1, s.ceiling-f.bound)
	gain := 1.0
	for _, bound := range c.bound {
		gain *= float64(bound-f.bound+gap/leastGainShare+1) / float64(gap)
	}
	r := b.recordOf(c.edge)
	if r.u == c.u && r.v == c.v {
		r.gain = (float64(3*r.gain) + float64(gain)) / 4
	} else {
		*r = record{c.u, c.v, gain}
	}
	if gain > b.bestGain {
		b.best, b.bestGain = b.next, gain
		f.split, f.heirs, b.trial.heirs = c.edge, b.trial.heirs, f.heirs
	}
	if b.next, b.side = b.next+1, 0; b.next < len(b.candidates) && b.next-b.best <= lookAhead {
		return (*search).startProbe
	}
	c = &b.candidates[b.best]
	return s.split(c.edge, c.bound[1] <= c.bound[0], c.bound[1], c.bound[0])
}
