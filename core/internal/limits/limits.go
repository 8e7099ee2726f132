// Package limits holds every bound on the core's messages, tables, pools and views.
package limits

// Messages.
const (
	// MessageBytes is the largest message between peers.
	MessageBytes = 4 << 20
	// MessageSplits is the most splits of one trie in a message. A larger table goes in parts.
	MessageSplits = 48 << 10
	// Unacknowledged is the most messages per link that may await acknowledgement. Past it
	// only heartbeats are sent.
	Unacknowledged = 32
	// ReasonBytes is the longest reason for stopping a job.
	ReasonBytes = 1000
)

// Jobs.
const (
	// InstanceBytes is the largest prepared instance.
	InstanceBytes = 256 << 20
	// TextBytes is the longest name, title or description of a job.
	TextBytes = 4096
	// Labels is the most names for the things in an instance.
	Labels = 1 << 20
	// SolutionLength is the most numbers in a solution.
	SolutionLength = 200_000
	// CodeDepth is the most decisions in a code. An instance with fewer variables allows fewer.
	CodeDepth = 32 << 10
	// NodeFailures is how often one node may fail on one peer before that peer is set aside.
	NodeFailures = 3
	// FailingNodes is how many different nodes may fail on one peer before it is set aside.
	FailingNodes = 64
	// FailingPeers is how many peers one node may set aside before the job is stopped.
	FailingPeers = 3
	// Faults is the most such nodes that a peer remembers.
	Faults = 8
)

// Tables and pools.
const (
	// TableSplits is the size past which any peer forgets detail.
	TableSplits = 1 << 20
	// LocalSplits is the size past which a peer of a large swarm forgets what it has passed on.
	LocalSplits = 2048
	// WithheldSplits is the most of its own news that such a peer keeps back, or repays at once.
	WithheldSplits = 1024
	// Loans is how many of its latest gifts it may report to their donors.
	Loans = 16
	// SmallSwarm is the most peers among whom everyone is sent the whole table.
	SmallSwarm = 256
	// PoolNodes is the most open nodes that best-first or breadth-first selection keeps for a
	// worker. Past it the search goes depth first. Workers of a larger swarm get less.
	PoolNodes = 4 << 10
	// LeastPoolNodes is the floor of that share.
	LeastPoolNodes = 64
)

// Membership.
const (
	// ViewMembers is the size of a peer's view. In a larger swarm the view is a sample.
	ViewMembers = 256
	// BoardMembers is how many more keep their credit at a server.
	BoardMembers = 1024
	// PeerBoardMembers is the same for any other peer.
	PeerBoardMembers = 64
	// GossipMembers is the most members named in one message.
	GossipMembers = 32
	// NameBytes is the longest name of a volunteer.
	NameBytes = 64
	// Links is the most links of one peer.
	Links = 128
	// Workers is the most workers of one peer.
	Workers = 1024
	// Hops is the greatest distance from the collector; anything further counts as no route.
	Hops = 24
)
