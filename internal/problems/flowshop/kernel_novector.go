//go:build !(goexperiment.simd && go1.27 && (amd64 || arm64 || wasm))

package flowshop

func hasVectors() bool { return false }

func newLaneKernel(in Instance) kernel { return &scalarKernel{Instance: in} }

func leaveVectors() {}
