package main

import (
	"fmt"
	"math"
	"slices"
)

var models = []string{
	"p0033", "p0201", "p0282", "p0548", "misc03", "misc07", "lseu", "mod008", "stein27", "stein45", "bell3a",
	"bell5", "egout", "flugpl", "gt2", "rgn", "dcmulti", "khb05250", "enigma", "vpm2", "pk1",
}

// milpLimit is when a rival is stopped. Its time then counts as the limit, which flatters it.
const milpLimit = 30.0

func milp(b *bench) error {
	rivals := slices.DeleteFunc([]rival{glpsol, cbc}, func(r rival) bool { return !b.has(r) })
	columns := []string{"model", "Coppice"}
	for _, r := range rivals {
		columns = append(columns, r.name)
	}
	var ours []float64
	theirs := make([][]rivalRun, len(rivals))
	for _, name := range models {
		path, ok := b.instance("milp/" + name + ".mps")
		if !ok {
			continue
		}
		proof, err := b.prove("optimal", path)
		if err != nil {
			return err
		}
		ours = append(ours, proof.seconds)
		cells := []string{name, seconds(proof.seconds)}
		for i, r := range rivals {
			args := map[string][]string{"glpsol": {"--freemps", path}, "cbc": {path, "solve"}}[r.name]
			run, err := b.contest(name, proof, r, milpLimit, args...)
			if err != nil {
				return err
			}
			theirs[i] = append(theirs[i], run)
			if cells = append(cells, seconds(run.seconds)); run.stopped {
				cells[len(cells)-1] = "over " + seconds(milpLimit)
			}
		}
		b.report.row(columns, cells...)
	}
	for i, r := range rivals {
		if len(ours) > 0 {
			work := fmt.Sprintf("%d models, geometric mean shifted by 1 s", len(ours))
			b.report.compare(faster(work, shiftedMean(ours), r.name, meanRun(theirs[i]), 1.5))
		}
	}
	return nil
}

func meanRun(runs []rivalRun) (mean rivalRun) {
	var times []float64
	for _, run := range runs {
		times, mean.stopped = append(times, run.seconds), mean.stopped || run.stopped
	}
	mean.seconds = shiftedMean(times)
	return mean
}

func shiftedMean(times []float64) float64 {
	var sum float64
	for _, time := range times {
		sum += math.Log1p(time)
	}
	return math.Expm1(sum / float64(len(times)))
}
