package flowshop

import "math/bits"

// jobSet has one bit for each job.
type jobSet []uint64

func allJobs(jobs int) jobSet {
	set := make(jobSet, (jobs+63)/64)
	for job := range jobs {
		set.add(job)
	}
	return set
}

func (s jobSet) has(job int) bool { return s[job>>6]>>(job&63)&1 != 0 }
func (s jobSet) add(job int)      { s[job>>6] |= 1 << (job & 63) }
func (s jobSet) remove(job int)   { s[job>>6] &^= 1 << (job & 63) }

// each yields the members in rising order.
func (s jobSet) each(yield func(job int) bool) {
	for w, word := range s {
		for ; word != 0; word &= word - 1 {
			if !yield(w<<6 + bits.TrailingZeros64(word)) {
				return
			}
		}
	}
}
