package problemtest

import (
	"testing"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/internal/input"
)

// Open reads the file that PublicFile names.
func Open(t testing.TB, name string) *input.File {
	t.Helper()
	file, err := input.Open(PublicFile(t, name), nil)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

// Load returns the first instance of a file that must be sound.
func Load(t testing.TB, format input.Format, file *input.File) core.Problem {
	t.Helper()
	instances, err := format.Read(file, input.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return Prepared(t, format.Kind, instances[0])
}

// Prepared prepares an instance and loads it.
func Prepared(t testing.TB, kind core.Kind, instance input.Instance) core.Problem {
	t.Helper()
	data, err := instance.Prepare()
	if err != nil {
		t.Fatal(err)
	}
	problem, err := kind.Load(data)
	if err != nil {
		t.Fatal(err)
	}
	return problem
}
