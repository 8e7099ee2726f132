package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// proofLimit lets the group move on from the instances that are listed but out of reach.
const proofLimit = "120s"

// proofs solves ta001 to ta050, and every file in the public folder's optima.tsv.
func proofs(b *bench) error {
	var faults []error
	for number := 1; number <= 50; number++ {
		name := fmt.Sprintf("ta%03d", number)
		faults = append(faults, b.proof(name, "", name))
	}
	if list, ok := b.instance("./optima.tsv"); ok {
		text, err := os.ReadFile(list)
		faults = append(faults, err)
		for line := range strings.Lines(string(text)) {
			// The columns are file, problem, sense, optimum and source.
			cells := strings.Split(line, "\t")
			if len(cells) < 4 || !strings.Contains(cells[0], "/") || strings.HasPrefix(cells[0], "flowshop/tai") {
				continue
			}
			file, pick, several := strings.Cut(cells[0], "#")
			args := []string{filepath.Join(filepath.Dir(list), file)}
			if several {
				args = append(args, "--pick", pick)
			}
			faults = append(faults, b.proof(cells[0], cells[3], args...))
		}
	}
	return errors.Join(faults...)
}

// proof reports one run, and refuses a proof that contradicts the published optimum.
func (b *bench) proof(name, published string, args ...string) error {
	if b.ctx.Err() != nil {
		return nil
	}
	r, err := b.solve("2", append(args, "--time-limit", proofLimit)...)
	if err != nil {
		return err
	}
	objective := ""
	if r.Objective != nil {
		objective = strconv.FormatFloat(*r.Objective, 'g', 12, 64)
	}
	b.report.row([]string{"instance", "status", "objective", "nodes", "time"},
		name, r.Status, objective, count(r.Nodes), seconds(r.seconds))
	switch optimum, err := strconv.ParseFloat(published, 64); {
	case published == "" || r.Status == "stopped":
		return nil
	case err == nil:
		return agree(name, r, "optima.tsv", optimum)
	case r.Status != published:
		return fmt.Errorf("%s: we find it %s, but optima.tsv has %s", name, r.Status, published)
	}
	return nil
}
