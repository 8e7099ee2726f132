package peer

import (
	"time"

	"github.com/coppice-project/coppice/core/internal/limits"
)

// Every period is a multiple of the beat, which follows the cost of a node, or of a link's round
// trip. Every rate follows the size of the swarm. None of them bears on whether a proof is right.
const (
	shortestBeat = time.Second
	longestBeat  = 30 * time.Second

	// slowBeats is the heartbeat of a link that carries neither reports nor an estate.
	slowBeats = 10
	// probes is how many unanswered probes make a link suspect. It takes about two beats.
	probes = 12
	// lateProbes more are sent, lateBeats apart, in case it comes back. Then it is closed.
	lateProbes = 4
	lateBeats  = 3
	// relayBeats is how long a busy peer lets others' news contract while the collector is patient.
	relayBeats = 4
	// turnBeats is the longest that a peer withholds its own news.
	turnBeats = 60
	// frozenBeats is the gap between two calls after which a peer knows that it was frozen.
	frozenBeats = 10
	// quietBeats is the time without progress before the first new round.
	quietBeats = 3
	// staleBeats is how long a node of an idle swarm stays unchanged before it is handed out again.
	staleBeats = 2
	// staleNodes is the same in mean costs of a node. One that is only slow would have its whole
	// subtree searched twice.
	staleNodes = 6
	// trimmedBeats is how long a table counts as crowded after it has had to forget.
	trimmedBeats = 5
	// crowdedBeats is how long a table is shown as crowded after it last was.
	crowdedBeats = 30
	// partialTableWait lengthens that for a peer that holds only a part of the table.
	partialTableWait = 4
	// settleBeats is how long a collector must last to be believed. It is less than quietBeats.
	settleBeats = 2
	// shelfBeats is time enough to learn that the collector has gone.
	shelfBeats = 60
	// wholeTableBeats is the least time between two whole tables sent to a random neighbour.
	wholeTableBeats = 20

	// brisk is the least time between two messages of one kind that cannot wait for a beat.
	brisk = 10 * time.Millisecond
	// firstRoundTrip is assumed until a link's own is measured.
	firstRoundTrip = 200 * time.Millisecond
	// slowestLink, in bytes a second, is the speed allowed for before a message counts as lost.
	slowestLink = 20_000
	// fastRate is the most bytes a second that a link spends on reports.
	fastRate = 64_000

	// reportCodes is the paper's c: this many new codes are reported without waiting.
	reportCodes = 512
	// bytesPerSplit and bytesPerMember turn sizes into bytes without encoding anything.
	bytesPerSplit  = 3
	bytesPerMember = 32

	// dearNode is the cost above which a worker gets one node at a time, so that the rest of
	// the pool can be given away while it computes.
	dearNode = 50 * time.Millisecond
	// dearSlice is the slice of such an order.
	dearSlice = 20 * time.Millisecond
	// fullSlice is the slice of any other order: the most work that a crash loses.
	fullSlice = time.Second
	// interruptGrace is how long an interrupted worker may take before thieves are sent away.
	interruptGrace = 200 * time.Millisecond
)

func beatFor(pace time.Duration) time.Duration { return min(max(pace, shortestBeat), longestBeat) }

func (p *Peer) beat() time.Duration { return beatFor(p.pace) }

// slack is how long a periodic message waits for a worker's report, which it can ride with.
func (p *Peer) slack() time.Duration { return p.beat() / 8 }

func (p *Peer) smallSwarm() bool { return p.now > p.largeAt+slowBeats*p.beat() }

// upRate is the bytes a second that a link may spend on news that the swarm depends on.
func (p *Peer) upRate() int {
	if p.smallSwarm() {
		return fastRate
	}
	return 8_000
}

// reportSplits is the size of one report. In a large swarm it is what a link may carry in a
// second: larger ones, to all the collector's neighbours at once, hold up its heartbeats.
func (p *Peer) reportSplits() int {
	if p.smallSwarm() {
		return limits.MessageSplits
	}
	return p.upRate() / bytesPerSplit
}

// downRate is the bytes a second that a link may spend on copies of the table. Copies matter
// less when each covers little, which is when nodes are dear.
func (p *Peer) downRate() int {
	if !p.smallSwarm() && p.parent == nil {
		return min(max(2*p.crew.Peers, 1_500), p.upRate())
	}
	const cheapNode = 250 * time.Millisecond
	rate := min(max(50_000/max(p.crew.Peers, 1), 250), 32_000)
	return max(int(time.Duration(rate)*cheapNode/max(p.pace, cheapNode)), 20)
}

// turn is how often a peer publishes what it withholds. The collector then hears from no more peers
// in a beat than that of a small swarm does.
func (p *Peer) turn() time.Duration {
	working := min(p.crew.Peers, p.crew.Workers)
	return p.beat() * time.Duration(min(1+working/max(p.config.Sizes.SmallSwarm, 1), turnBeats))
}

// shortTurn is how long news is withheld while the collector waits: enough for the last thieves to repay.
func (p *Peer) shortTurn() time.Duration { return p.beat() / 4 }

// airtime is how long it takes to afford this many bytes.
func airtime(bytes, rate int) time.Duration {
	return time.Duration(bytes) * time.Second / time.Duration(rate)
}

// ripening is how long new work must last before it is offered to thieves. Near the end they would
// otherwise pass ever smaller crumbs around. It is a sliver of the time that the search has taken.
func (p *Peer) ripening() time.Duration {
	const sliver, longest = 4000, 50 * time.Millisecond
	searched := float64(p.nodes) * float64(p.pace) / float64(max(p.crew.Workers, 1))
	ripening := time.Duration(min(searched/sliver, float64(longest)))
	if p.smallSwarm() {
		return ripening
	}
	// Every theft leaves fragments that must all pass through the collector's few links.
	const roundSliver, perPeer, longestInLargeSwarm = 50, 60 * time.Microsecond, 500 * time.Millisecond
	return max(ripening, min((p.now-p.roundAt)/roundSliver, time.Duration(p.crew.Peers)*perPeer, longestInLargeSwarm))
}

// quiet is how long the swarm may show no progress before work counts as lost.
func (p *Peer) quiet() time.Duration { return max(quietBeats*p.beat(), 4*p.pace) }
