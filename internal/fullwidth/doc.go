// Package fullwidth, imported by a program for its effect, gives it the processor's widest vectors.
//
// Go's simd package keeps to 128 bits on an x86 processor whose wider vectors cannot multiply
// without carry: AMD's before Zen 3, and Intel's before Ice Lake. No kernel here does that.
package fullwidth
