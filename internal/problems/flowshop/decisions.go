package flowshop

import "github.com/coppice-project/coppice/core"

// none stands for a missing job or position.
const none = -1

// decisions records the answers between the root and the cursor, in whatever order they come.
type decisions struct {
	jobs int
	// refused has a bit for each variable answered no, and refusals counts them by position.
	refused  []uint64
	refusals []int
	// jobAt and positionOf hold the answers of yes.
	jobAt, positionOf []int
	// conflicts counts the answers that contradict earlier ones.
	conflicts int
	trail     []decision
}

type decision struct {
	job, position int
	effect        effect
}

type effect uint8

const (
	redundant effect = iota
	conflicting
	pinned
	barred
)

func newDecisions(jobs int) decisions {
	d := decisions{jobs: jobs, refused: make([]uint64, jobs*jobs/64+1), refusals: make([]int, jobs)}
	for range jobs {
		d.jobAt = append(d.jobAt, none)
		d.positionOf = append(d.positionOf, none)
	}
	return d
}

func (d *decisions) variable(job, position int) core.Var { return core.Var(position*d.jobs + job) }

// permits reports whether the answers so far leave room for this job at this position.
func (d *decisions) permits(job, position int) bool {
	if d.jobAt[position] != none {
		return d.jobAt[position] == job
	}
	v := d.variable(job, position)
	return d.positionOf[job] == none && d.refused[v/64]>>(v%64)&1 == 0
}

func (d *decisions) push(v core.Var, yes bool) {
	job, position := int(v)%d.jobs, int(v)/d.jobs
	var result effect
	switch possible, certain := d.permits(job, position), d.jobAt[position] == job; {
	case yes && !possible, !yes && certain:
		result = conflicting
		d.conflicts++
	case certain, !possible:
		result = redundant
	case yes:
		result = pinned
		d.jobAt[position], d.positionOf[job] = job, position
	default:
		result = barred
		d.refused[v/64] ^= 1 << (v % 64)
		d.refusals[position]++
	}
	d.trail = append(d.trail, decision{job, position, result})
}

// pop takes back the latest answer, and returns what it had done.
func (d *decisions) pop() effect {
	last := d.trail[len(d.trail)-1]
	d.trail = d.trail[:len(d.trail)-1]
	switch last.effect {
	case conflicting:
		d.conflicts--
	case pinned:
		d.jobAt[last.position], d.positionOf[last.job] = none, none
	case barred:
		v := d.variable(last.job, last.position)
		d.refused[v/64] ^= 1 << (v % 64)
		d.refusals[last.position]--
	}
	return last.effect
}
