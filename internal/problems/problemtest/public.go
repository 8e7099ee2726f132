package problemtest

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// PublicFile returns the path of a public instance, such as "qap/nug12.dat", in the folder that
// COPPICE_INSTANCES names. Without that folder the test is skipped.
func PublicFile(t testing.TB, name string) string {
	t.Helper()
	folder := os.Getenv("COPPICE_INSTANCES")
	if folder == "" {
		t.Skip("COPPICE_INSTANCES does not name a folder of public instances")
	}
	return filepath.Join(folder, name)
}

// Published is one row of that folder's optima.tsv.
type Published struct {
	// File is as PublicFile takes it. Pick is as --pick takes it, or empty.
	File, Pick string
	// Optimum is a number, "infeasible" or "unbounded".
	Optimum string
}

// Optima returns the published optima of the files in one subfolder, such as "qap".
func Optima(t testing.TB, subfolder string) []Published {
	t.Helper()
	text, err := os.ReadFile(PublicFile(t, "optima.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	var rows []Published
	for line := range strings.Lines(string(text)) {
		if fields := strings.Split(strings.TrimSpace(line), "\t"); strings.HasPrefix(line, subfolder+"/") {
			file, pick, _ := strings.Cut(fields[0], "#")
			rows = append(rows, Published{File: file, Pick: pick, Optimum: fields[3]})
		}
	}
	if len(rows) == 0 {
		t.Fatalf("optima.tsv has no row for %s", subfolder)
	}
	return rows
}

// Long reports whether COPPICE_LONG asks for the tests that are too slow for every run.
func Long() bool { return os.Getenv("COPPICE_LONG") != "" }
