//go:build goexperiment.simd && go1.27

package fullwidth_test

import (
	"os"
	"os/exec"
	"simd"
	"simd/archsimd"
	"strings"
	"testing"

	_ "github.com/coppice-project/coppice/internal/fullwidth"
)

func TestVectorsAreTheWidestUnlessTheUserChooses(t *testing.T) {
	want := 128
	switch {
	case strings.Contains(os.Getenv("GODEBUG"), "simd=128"):
	case archsimd.X86.AVX512():
		want = 512
	case archsimd.X86.AVX2():
		want = 256
	}
	if got := simd.VectorBitSize(); got != want {
		t.Fatalf("vectors have %d bits, and should have %d", got, want)
	}
	if want > 128 {
		command := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		command.Env = append(command.Environ(), "GODEBUG=simd=128")
		if out, err := command.CombinedOutput(); err != nil {
			t.Errorf("%v\n%s", err, out)
		}
	}
}
