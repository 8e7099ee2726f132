package formats

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/coppice-project/coppice/internal/input"
)

// FuzzInstance gives the bytes to detection and then to each reader by name. Whatever a reader
// accepts has to load, and whatever it refuses has to be blamed on the file.
func FuzzInstance(f *testing.F) {
	for _, sample := range samples {
		f.Add([]byte(sample.text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		problems := []string{""}
		for _, kind := range Formats.Kinds() {
			problems = append(problems, kind.Name)
		}
		for _, problem := range problems {
			_, err := Formats.Read("f", data, Request{Problem: problem, Pick: "1"})
			if _, blamed := errors.AsType[*input.Error](err); err != nil && (!blamed || crashed(err)) {
				t.Fatalf("--problem %q: %v", problem, err)
			}
		}
	})
}

// crashed recognises a panic that was caught on its way out of a problem's Load.
func crashed(err error) bool { return strings.Contains(err.Error(), "runtime error") }

// FuzzSolution checks that each solution reader takes back what its writer makes of a valid solution.
func FuzzSolution(f *testing.F) {
	var instances []*Loaded
	for i, name := range slices.Sorted(maps.Keys(samples)) {
		loaded, err := Formats.Read(name, []byte(samples[name].text), Request{Problem: samples[name].problem})
		if err != nil {
			f.Fatal(err)
		}
		if readValid(loaded, []byte(samples[name].solution)) == nil {
			f.Fatalf("%s: the sample's solution is refused", name)
		}
		instances = append(instances, loaded)
		f.Add(uint8(i), []byte(samples[name].solution))
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		loaded := instances[int(which)%len(instances)]
		if solution := readValid(loaded, data); solution != nil {
			written := loaded.Format.WriteSolution(loaded.Problem, "f", solution)
			again := readValid(loaded, written)
			want, _ := loaded.Problem.Check(solution)
			if got, err := loaded.Problem.Check(again); err != nil || got != want {
				t.Fatalf("%v was written as %q, and read back as %v", solution, written, again)
			}
		}
	})
}

// readValid returns nil unless the bytes hold a feasible solution.
func readValid(loaded *Loaded, data []byte) []int64 {
	file, err := input.FromBytes("f", data)
	if err != nil {
		return nil
	}
	claim, err := loaded.Format.ReadSolution(loaded.Problem, file)
	if err != nil {
		return nil
	}
	if _, err := loaded.Problem.Check(claim.Solution); err != nil {
		return nil
	}
	return claim.Solution
}
