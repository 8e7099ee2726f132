//go:build !unix

package main

import "os"

func peakMegabytes(*os.ProcessState) (float64, bool) { return 0, false }
