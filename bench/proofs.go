package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

const proofLimit = "180s"

// outOfReach lists the hardest public files, which are left out.
var outOfReach = []string{
	"qap/nug20.dat", "qap/nug30.dat", "qap/had20.dat", "qap/bur26a.dat", "clique/C250.9.clq",
	"tsp/dsj1000.tsp", "knapsack/n_400_c_10000000000_g_10_f_0.1_eps_0.0001_s_100.in",
	"milp/mas76.mps", "milp/markshare1.mps", "milp/noswot.mps",
}

// published reads the rows of a table in the public folder, or none if that is missing.
func (b *bench) published(name string, columns int) (rows [][]string, err error) {
	path, ok := b.instance(name)
	if !ok {
		return nil, nil
	}
	text, err := os.ReadFile(path)
	for line := range strings.Lines(string(text)) {
		if cells := strings.Split(strings.TrimSpace(line), "\t"); len(cells) >= columns {
			rows = append(rows, cells)
		}
	}
	return rows, err
}

func taillard(b *bench) error {
	const bestUpper = 5
	rows, err := b.published("flowshop/taillard.tsv", bestUpper+1)
	optima := map[string]string{}
	for _, cells := range rows {
		optima[cells[0]] = cells[bestUpper]
	}
	for number := 1; number <= 50; number++ {
		name := fmt.Sprintf("ta%03d", number)
		err = errors.Join(err, b.proof(name, optima[name], name))
	}
	return err
}

func proofs(b *bench) error {
	// The columns are file, problem, sense and optimum.
	rows, err := b.published("./optima.tsv", 4)
	for _, cells := range rows {
		if !strings.Contains(cells[0], "/") || cells[1] == "flowshop" || slices.Contains(outOfReach, cells[0]) {
			continue
		}
		file, pick, several := strings.Cut(cells[0], "#")
		args := []string{filepath.Join(os.Getenv("COPPICE_INSTANCES"), file)}
		if several {
			args = append(args, "--pick", pick)
		}
		err = errors.Join(err, b.proof(cells[0], cells[3], args...))
	}
	return err
}

func (b *bench) proof(name, published string, args ...string) error {
	if b.ctx.Err() != nil {
		return nil
	}
	r, err := b.solve("2", append(args, "--time-limit", proofLimit)...)
	if err != nil {
		return err
	}
	b.report.row([]string{"instance", "status", "objective", "nodes", "time"},
		name, r.Status, r.objective(), count(r.Nodes), seconds(r.seconds))
	return r.confirm(name, published)
}

func (r result) objective() string {
	if r.Objective == nil {
		return ""
	}
	return strconv.FormatFloat(*r.Objective, 'g', 12, 64)
}

// confirm refuses a proof that contradicts the published answer, which is a number or a status.
func (r result) confirm(name, published string) error {
	switch optimum, err := strconv.ParseFloat(published, 64); {
	case published == "" || r.Status == "stopped":
		return nil
	case err == nil:
		return agree(name, r, "the published table", optimum)
	case r.Status != published:
		return fmt.Errorf("%s: we find it %s, but the published table has %s", name, r.Status, published)
	}
	return nil
}
