//go:build !(goexperiment.simd && go1.27)

package cli

const vectorBuild = false
