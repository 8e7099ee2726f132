//go:build goexperiment.simd && go1.27 && (arm64 || wasm)

package flowshop

import "simd"

func hasVectors() bool { return !simd.Emulated() && simd.VectorBitSize() == 128 }

func leaveVectors() {}

func maskBits(simd.Mask16s) uint32 { panic("flow shop: unknown vector width") }
