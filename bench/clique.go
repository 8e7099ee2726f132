package main

import (
	"bytes"
	"os"
	"path/filepath"
)

func clique(b *bench) error {
	for _, name := range []string{"brock200_1", "p_hat300-3", "sanr200_0.9", "brock400_4"} {
		path, ok := b.instance("clique/" + name + ".clq")
		if !ok {
			continue
		}
		// McCreesh's reader refuses carriage returns, so everyone gets a copy without them.
		text, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		path = filepath.Join(b.scratch, name+".clq")
		if err = os.WriteFile(path, bytes.ReplaceAll(text, []byte("\r"), nil), 0o600); err != nil {
			return err
		}
		ours, err := b.prove("optimal", path)
		if err != nil {
			return err
		}
		for _, other := range []struct {
			rival
			label        string
			goal, waited float64
			args         []string
		}{
			{mccreesh, "McCreesh", 2, 60, []string{path}},
			{cliquer, "cliquer", 10, 5, []string{"-u", "-q", "-q", path}},
		} {
			if !b.has(other.rival) {
				continue
			}
			theirs, err := b.contest(name, ours, other.rival, enoughFor(other.goal, ours.seconds, other.waited), other.args...)
			if err != nil {
				return err
			}
			b.report.compare(faster(name, ours.seconds, other.label, theirs, other.goal))
		}
	}
	return nil
}
