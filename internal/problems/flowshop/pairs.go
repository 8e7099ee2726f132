package flowshop

import (
	"cmp"
	"slices"
)

// pairJobs is the most jobs for which pairs are used. A set of jobs is then one word.
const pairJobs = 32

// A pair of machines bounds the makespan by treating those between them as mere delays. The best
// order for that easier problem is Johnson's, and its makespan is the longest of the paths that
// run along the first machine, down through one job, and on along the last.
type pair struct {
	// machine has the one nearer to each end.
	machine [2]int
	// order has all the jobs. Leaving some out gives the best order for the rest.
	order []crossing
}

// crossing is a job's times on a pair's machines, and between them.
type crossing struct {
	job            int
	first, between int64
	last           int64
}

// suitsPairs reports whether the instance is small, and every path in it fits a 16-bit lane.
func (in Instance) suitsPairs() bool {
	const mostMachines = 32
	return in.Jobs > 0 && in.Jobs <= pairJobs && in.Machines <= mostMachines &&
		int64(in.Jobs+in.Machines-1)*slices.Max(in.Times) <= laneMax
}

func allPairs(in Instance) (pairs []pair) {
	for last := range in.Machines {
		for first := range last {
			pairs = append(pairs, newPair(in, first, last))
		}
	}
	return pairs
}

func newPair(in Instance, first, last int) pair {
	order := make([]crossing, in.Jobs)
	for job := range order {
		times := in.row(job)
		order[job] = crossing{job: job, first: times[first], between: sum(times[first+1 : last]), last: times[last]}
	}
	rank := func(c crossing) int64 {
		if c.first < c.last {
			return c.first + c.between - 2*laneMax
		}
		return -c.last - c.between
	}
	slices.SortStableFunc(order, func(a, b crossing) int { return cmp.Compare(rank(a), rank(b)) })
	return pair{[2]int{first, last}, order}
}

// bound is for a schedule with these gaps and at least one free job. It leaves the length of
// each free job's path in paths.
func (p *pair) bound(gap [2][]int64, free uint32, paths *[pairJobs]int64) (longest int64) {
	along := sum(gap[front][:p.machine[front]+1]) + sum(gap[back][p.machine[back]:])
	for _, c := range p.order {
		along += c.last & -int64(free>>(c.job%pairJobs)&1)
	}
	for _, c := range p.order {
		isFree := -int64(free >> (c.job % pairJobs) & 1)
		path := (along + c.first + c.between) & isFree
		paths[c.job%pairJobs], longest = path, max(longest, path)
		along += (c.first - c.last) & isFree
	}
	return longest
}

// pairsClose reports whether any pair's bound reaches the limit.
func pairsClose(pairs []pair, gap [2][]int64, free []int, limit int64) bool {
	if len(pairs) == 0 || len(free) == 0 {
		return false
	}
	var paths [pairJobs]int64
	set := jobSet(free)
	for i := range pairs {
		if pairs[i].bound(gap, set, &paths) >= limit {
			return true
		}
	}
	return false
}

func jobSet(jobs []int) (set uint32) {
	for _, job := range jobs {
		set |= 1 << job
	}
	return set
}

func sum(times []int64) (total int64) {
	for _, time := range times {
		total += time
	}
	return total
}
