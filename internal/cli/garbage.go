package cli

import (
	"os"
	"runtime/debug"
)

// collectOften suits the garbage collector to a volunteer's machine. A search allocates little, so
// halving the heap's slack costs under 1% of its time.
func collectOften() {
	if !collectorIsSet() {
		debug.SetGCPercent(50)
	}
}

// collectSeldom suits it to a process that only simulates: it trades up to a few gigabytes for about
// a third of the time.
func collectSeldom(peers int) {
	// A peer of a large swarm keeps about a third of this. Near its limit, the collector would never rest.
	const leastBytes, bytesPerPeer = 6 << 30, 1 << 20
	if !collectorIsSet() {
		debug.SetGCPercent(400)
		debug.SetMemoryLimit(max(leastBytes, int64(peers)*bytesPerPeer))
	}
}

// collectorIsSet reports whether the user has chosen, which has the last word.
func collectorIsSet() bool { return os.Getenv("GOGC")+os.Getenv("GOMEMLIMIT") != "" }
