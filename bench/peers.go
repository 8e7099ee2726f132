package main

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

func twoPeers(b *bench) error {
	_, err := b.twoAgainstOne(ta021.name, 1, 1.85, ta021.args()...)
	return err
}

// twoAgainstOne runs one peer and two by turns, reports their median runs, and returns the speed-up.
func (b *bench) twoAgainstOne(name string, tries int, goal float64, args ...string) (float64, error) {
	var runs [2][]teamwork
	for try := range 2 * tries {
		run, err := b.team(1+try%2, 0, args...)
		if err != nil {
			return 0, err
		}
		runs[try%2] = append(runs[try%2], run)
	}
	for _, each := range runs {
		slices.SortFunc(each, func(a, b teamwork) int { return cmp.Compare(a.seconds, b.seconds) })
	}
	one, two := runs[0][tries/2], runs[1][tries/2]
	speed := faster(name+", time of the search", two.seconds, "one peer", rivalRun{seconds: one.seconds}, goal)
	b.report.compare(speed)
	if one.host.Objective != nil {
		return speed.ratio, agree(name, two.host, "one peer", *one.host.Objective)
	}
	// Only a cutoff fixes the tree, so that extra nodes are repeated work and not luck.
	b.report.compare(extraNodes(name+", nodes", two.nodes, "one peer", one.nodes, 1.01))
	return speed.ratio, nil
}

func extraNodes(work string, ours float64, against string, theirs, goal float64) comparison {
	return comparison{work, against, count(ours), count(theirs), ours / theirs, false, atMost(goal)}
}

func churn(b *bench) error {
	// This is its optimum. The job lasts for several kills.
	job := cutoffJob{"ta023", "2326"}
	calm, err := b.team(2, 0, job.args()...)
	if err != nil {
		return err
	}
	rough, err := b.team(2, 5*time.Second, job.args()...)
	if err != nil {
		return err
	}
	const against = "the same peers left alone"
	work := fmt.Sprintf("%s with %d killed", job.name, rough.killed)
	b.report.compare(extraNodes(work+", nodes reported", rough.host.Nodes, against, calm.host.Nodes, 1.1))
	b.report.compare(comparison{
		work + ", CPU time", against, seconds(rough.cpuSeconds), seconds(calm.cpuSeconds),
		rough.cpuSeconds / calm.cpuSeconds, false, atMost(1.1),
	})
	b.report.note("A killed peer cannot report its last nodes, but its CPU time counts them. "+
		"The wall time was %s, against %s.", seconds(rough.host.seconds), seconds(calm.host.seconds))
	return nil
}

func openJob(b *bench) error {
	private, err := b.team(1, 0, ta021.args()...)
	if err != nil {
		return err
	}
	open, err := b.team(1, 0, append(ta021.args(), "--open", "--check", "spot")...)
	if err != nil {
		return err
	}
	b.report.compare(comparison{
		"ta021 with spot checks, time of the search", "a private job", seconds(open.seconds), seconds(private.seconds),
		open.seconds / private.seconds, false, atMost(1.15),
	})
	b.report.note("The notary used %s of CPU time besides, against %s.", seconds(open.host.cpuSeconds()), seconds(private.host.cpuSeconds()))
	return nil
}

func memory(b *bench) error {
	for _, job := range []struct {
		label, limit string
		args         []string
	}{
		{"ta051, 50 jobs", "3s", []string{"ta051"}},
		{"ta051, ten times the run", "30s", []string{"ta051"}},
		{"ta111, ten times the size", "3s", []string{"ta111"}},
		{"ta051, best first", "10s", []string{"ta051", "--select", "best"}},
	} {
		if err := b.reportMemory(job.label, job.limit, job.args...); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) reportMemory(label, limit string, args ...string) error {
	r, err := b.joinFor(limit, args)
	if err != nil {
		return err
	}
	megabytes, ok := peakMegabytes(r.state)
	if !ok {
		b.report.note("Skipped %s: this system does not report peak memory.", label)
		return nil
	}
	b.report.row([]string{"work", "time", "nodes", "peak resident MB", "aim"},
		label, seconds(r.seconds), count(r.LocalNodes), digits(megabytes), atMost(60).judge(megabytes))
	return nil
}

// joinFor has one peer with two threads work on a shared job for a time.
func (b *bench) joinFor(limit string, args []string) (result, error) {
	s, err := b.share(args...)
	if err != nil {
		return result{}, err
	}
	defer s.close()
	peer, err := s.join("--threads", "2", "--time-limit", limit)
	if err != nil {
		return result{}, err
	}
	return peer.wait().result()
}
