// Package core is the contract between an optimisation problem and the search.
//
// The search walks a binary tree. Each branch is a yes or no answer to a question about the
// solution, and the question is named by a [Var]. A sequence of answers is a code. Peers trade
// codes and nothing else, so three rules hold for every [Problem]:
//
//   - A variable asks the same question at every node, on every peer. Which variable a node is
//     split on may depend on history; what it means may not.
//   - A node is closed only when nothing in it costs less than [Node.Limit].
//   - Symmetry and dominance drop only solutions that the instance alone marks as not canonical.
//
// Package coretest checks a problem against these rules.
package core

// Kind names a family of problems and turns an instance's bytes into a Problem.
type Kind struct {
	// Name is what --problem takes.
	Name string
	// Version must change whenever variables, solutions or instance bytes change their meaning.
	// Peers and stored tables of different versions never mix.
	Version int
	// Load runs on every peer, browsers included, so it may not touch files or the network.
	Load func(instance []byte) (Problem, error)
}

// Problem is one instance. It never changes, and its methods are called from many goroutines.
type Problem interface {
	// Info describes the instance.
	Info() Info
	// Check returns the cost of a solution, or says what is wrong with it. Solutions arrive
	// from the network, so it must expect any slice at all.
	Check(solution []int64) (Cost, error)
	// NewSearch returns a cursor at the root of the tree, for the use of one goroutine.
	NewSearch() Search
}

// Info describes an instance.
type Info struct {
	// Summary says what was read, such as "flow shop, 20 jobs by 5 machines".
	Summary string
	// Variables is one more than the largest Var that the search may split on.
	Variables Var
	// Maximise says that a Cost is the negated objective.
	Maximise bool
	// Decimals says that a Cost counts units of 10^-Decimals.
	Decimals int
	// Float says that costs are made by [FloatCost].
	Float bool
	// BestFirst makes best-first selection the default in place of depth-first.
	BestFirst bool
}

// Var names a yes or no question about a solution, such as "is job 3 at position 7?".
type Var uint64

// Search is a cursor in the tree. Given the same calls and the same limits it must behave in
// the same way on every platform, because open jobs check work by running it again.
type Search interface {
	// Apply moves to a child of the current node. A code from another peer is replayed by calls
	// of Apply with no Expand between them, and may hold decisions that this cursor would not
	// have made, or that are redundant or contradictory.
	Apply(v Var, yes bool)
	// Undo takes back the latest Apply. A paused expansion is abandoned.
	Undo()
	// Expand works on the current node. Returning nil without a call of Split or Pause closes
	// the node. An error or a panic leaves it open, and stops the job if it keeps happening.
	Expand(n Node) error
}

// Incumbent is the best solution known to a worker. Only the search engine implements it.
type Incumbent interface {
	// Limit is the cost to beat. It is Infinite until there is a solution or a cutoff.
	Limit() Cost
	// Offer submits a solution, which is checked and copied, and lowers Limit if it is better.
	// One that fails Check counts as an error of the node.
	Offer(solution []int64)
}

// Node is what Expand reports to. Only the search engine implements it.
type Node interface {
	Incumbent
	// Split branches on v, which no decision above this node may have asked, and explores the
	// answer first before the other. The bounds hold for those solutions of each child that
	// beat Limit; pass NoBound where none is known.
	Split(v Var, first bool, yesBound, noBound Cost)
	// Pause asks for another call of Expand on this node. A node that takes more than a few
	// milliseconds should pause that often, so that its worker can be interrupted. The bound is
	// the best known so far for the whole node, or NoBound.
	Pause(bound Cost)
	// Count says how many nodes this call expanded. The default is one, or none after Pause.
	Count(nodes int)
}

// Improver is a Problem with a heuristic. Workers call it before their first node, and then
// between nodes for a share of the time that shrinks while it finds nothing.
type Improver interface {
	// NewHeuristic returns a function for one goroutine. Each call does about a millisecond of
	// work, offers what it finds, and returns false when further calls are pointless.
	NewHeuristic(seed uint64) func(best Incumbent) (more bool)
}
