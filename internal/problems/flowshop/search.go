package flowshop

import (
	"slices"

	"github.com/coppice-project/coppice/core"
)

// level is a partial schedule: a fixed prefix, a fixed suffix and the free jobs between them.
type level struct {
	// edge[0][k] is when the prefix leaves machine k, and edge[1][k] how long the suffix takes
	// from starting on it.
	edge [2][]int64
	work []int64
	free jobSet
	// slot is the first and the last free position.
	slot [2]int
}

type search struct {
	*problem
	decisions
	level
	order []int64
}

func (p *problem) NewSearch() core.Search {
	s := &search{problem: p, decisions: newDecisions(p.Jobs), order: make([]int64, p.Jobs)}
	s.edge = [2][]int64{make([]int64, p.Machines), make([]int64, p.Machines)}
	s.work = make([]int64, p.Machines)
	s.free = allJobs(p.Jobs)
	return s
}

func (s *search) Apply(v core.Var, yes bool) { s.push(v, yes) }
func (s *search) Undo()                      { s.pop() }

func (s *search) machine(end, step int) int {
	if end == 1 {
		return s.Machines - 1 - step
	}
	return step
}

func (s *search) settle() {
	clear(s.work)
	s.slot = [2]int{0, s.Jobs - 1}
	for job := range s.Jobs {
		s.free.add(job)
	}
	for end, edge := range s.edge {
		clear(edge)
		for ; s.slot[0] <= s.slot[1] && s.jobAt[s.slot[end]] != none; s.slot[end] += 1 - 2*end {
			job := s.jobAt[s.slot[end]]
			s.order[s.slot[end]] = int64(job)
			s.free.remove(job)
			var clock int64
			for step := range edge {
				k := s.machine(end, step)
				clock = max(clock, edge[k]) + s.row(job)[k]
				edge[k] = clock
			}
		}
	}
	for job := range s.free.each {
		for k, time := range s.row(job) {
			s.work[k] += time
		}
	}
}

func (s *search) Expand(n core.Node) error {
	if s.conflicts > 0 {
		return nil
	}
	s.settle()
	if !slices.Contains(s.jobAt, none) {
		n.Offer(s.order)
		return nil
	}
	var count, best [2]int
	var sum [2]int64
	least := [2]core.Cost{core.Infinite, core.Infinite}
	second := least
	for end, edge := range s.edge {
		for job := range s.free.each {
			var clock, bound int64
			times := s.row(job)
			for step := range edge {
				k := s.machine(end, step)
				clock = max(clock, edge[k])
				bound = max(bound, clock+s.work[k]+s.edge[1-end][k])
				clock += times[k]
			}
			sum[end] += bound
			if cost := core.Cost(bound); cost < n.Limit() && s.permits(job, s.slot[end]) {
				count[end]++
				second[end] = min(second[end], max(cost, least[end]))
				if cost < least[end] {
					least[end], best[end] = cost, job
				}
			}
		}
	}
	end := 0
	if count[1] < count[0] || count[1] == count[0] && sum[1] > sum[0] {
		end = 1
	}
	if count[end] > 0 {
		n.Split(s.variable(best[end], s.slot[end]), true, least[end], second[end])
	}
	return nil
}
