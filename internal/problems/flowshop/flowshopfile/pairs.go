package flowshopfile

import (
	"slices"

	"github.com/coppice-project/coppice/internal/problems/flowshop"
)

// atPairs reports whether each job lists "machine time" pairs, as in OR-Library and VFR files.
func (r *reader) atPairs(in flowshop.Instance) bool {
	ahead := *r.Scanner
	first, _ := ahead.PeekLine()
	var route []int64
	count := 0
	for ; count < 2*in.Jobs*in.Machines; count++ {
		token, ok := ahead.Next()
		if !ok || !token.Numeric() {
			break
		}
		if count%2 == 0 && count < 2*in.Machines {
			machine, err := token.Int("a machine", 0, int64(in.Machines))
			if err != nil || slices.Contains(route, machine) {
				return false
			}
			route = append(route, machine)
		}
	}
	if len(route) < in.Machines || slices.Max(route)-slices.Min(route) >= int64(in.Machines) {
		return false
	}
	// A file that is cut short still shows its layout, unless the count suits a plain table.
	return count == 2*in.Jobs*in.Machines || first.Count() == 2*in.Machines && count != in.Jobs*in.Machines
}

func (r *reader) pairs(in flowshop.Instance) ([]int64, error) {
	route := make([]int64, in.Machines)
	times := make([]int64, in.Jobs*in.Machines)
	for i := range times {
		job, step := i/in.Machines, i%in.Machines
		machine, err := r.Int("a machine", 0, int64(in.Machines))
		if err != nil {
			return nil, err
		}
		if job == 0 {
			route[step] = machine
		}
		if machine != route[step] {
			return nil, r.Errorf("step %d of job %d is on machine %d, where job 1 has machine %d: "+
				"in a flow shop every job takes the same route", step+1, job+1, machine, route[step])
		}
		if times[i], err = r.time(); err != nil {
			return nil, err
		}
	}
	return times, nil
}
