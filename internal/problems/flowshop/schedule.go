package flowshop

import "slices"

// The two ends of the order. The back is the front of the mirrored shop, in which time runs
// backwards and jobs visit the last machine first.
const (
	front = 0
	back  = 1
)

// route is the first machine that a job visits as seen from an end, and the step to the next.
func (in Instance) route(end int) (first, step int) { return end * (in.Machines - 1), 1 - 2*end }

// schedule is a fixed prefix, a fixed suffix and the free jobs between them, in the form that
// the one-machine bound needs.
type schedule struct {
	// load[k] bounds the makespan: it adds the time at which the prefix leaves machine k, the work
	// of the free jobs on it, and the time that the suffix takes from starting on it.
	load []int64
	// gap[end][k] is how much later that end's jobs leave machine k than the machine before it.
	gap  [2][]int64
	free []int
	// slot is the first and the last free position.
	slot [2]int
	// placed is scratch space for settle.
	placed []bool
}

func newSchedule(in Instance) *schedule {
	m := in.Machines
	return &schedule{
		load:   make([]int64, m),
		gap:    [2][]int64{make([]int64, m), make([]int64, m)},
		placed: make([]bool, in.Jobs),
	}
}

func (s *schedule) bound() int64 { return slices.Max(s.load) }

// settle builds the schedule from the runs of known jobs at both ends of jobAt.
func (s *schedule) settle(p *problem, jobAt []int) {
	clear(s.load)
	clear(s.placed)
	s.slot = [2]int{0, p.Jobs - 1}
	for end, leaves := range s.gap {
		first, step := p.route(end)
		copy(leaves, p.leadIn[end])
		for ; s.slot[front] <= s.slot[back] && jobAt[s.slot[end]] != none; s.slot[end] += step {
			job := jobAt[s.slot[end]]
			s.placed[job] = true
			var clock int64
			for k, times := first, p.row(job); uint(k) < uint(len(times)); k += step {
				clock = max(clock, leaves[k]) + times[k]
				leaves[k] = clock
			}
		}
		var before int64
		for k := first; uint(k) < uint(len(leaves)); k += step {
			s.load[k] += leaves[k]
			leaves[k], before = leaves[k]-before, leaves[k]
		}
	}
	s.free = s.free[:0]
	for job, placed := range s.placed {
		if !placed {
			s.free = append(s.free, job)
			for k, time := range p.row(job) {
				s.load[k] += time
			}
		}
	}
}

func leadIns(in Instance) (least [2][]int64) {
	for end := range least {
		least[end] = make([]int64, in.Machines)
		first, step := in.route(end)
		for job := range in.Jobs {
			var clock int64
			for k, times := first, in.row(job); uint(k) < uint(len(times)); k += step {
				if job == 0 || clock < least[end][k] {
					least[end][k] = clock
				}
				clock += times[k]
			}
		}
	}
	return least
}
