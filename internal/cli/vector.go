//go:build goexperiment.simd && go1.27

package cli

// vectorBuild says that the vector kernels are compiled in.
const vectorBuild = true
