package flowshop

import (
	"math/rand/v2"
	"slices"
)

const (
	// nodesPerChoice is the least work between two choices of pairs, which keeps them cheap.
	nodesPerChoice = 1 << 18
	// A tree smaller than largeTree would not repay the choice.
	largeTree = 1 << 25
	mostPairs = 8
	// To pay for their time, the pairs must remove one node in firstShare, and each of them one in
	// eachShare of what the others leave.
	firstShare, eachShare = 5, 30
	// sampleWidth is how many nodes stand for each depth of the tree.
	sampleWidth = 192
)

// specimen is a sampled node that has children.
type specimen struct {
	// weight is the number of nodes of the tree that its children stand for.
	weight float64
	// closers lists the pairs that would have closed it.
	closers []int
}

func weigh(sample []specimen) (nodes float64) {
	for _, s := range sample {
		nodes += s.weight
	}
	return nodes
}

func hasLargeTree(p *problem, limit int64) bool {
	return weigh(sampleTree(p, nil, limit)) >= largeTree
}

// choosePairs finds the few pairs, if any, that prune most of what the one-machine bound leaves.
// It depends on the instance and the limit alone, so that every worker searches the same tree.
func choosePairs(p *problem, limit int64) (chosen []pair) {
	candidates := allPairs(p.Instance)
	sample := sampleTree(p, candidates, limit)
	whole := weigh(sample)
	for len(chosen) < mostPairs && len(candidates) > 0 {
		gains := make([]float64, len(candidates))
		for _, s := range sample {
			for _, i := range s.closers {
				gains[i] += s.weight
			}
		}
		best := slices.Index(gains, slices.Max(gains))
		if gains[best] <= weigh(sample)/eachShare {
			break
		}
		chosen = append(chosen, candidates[best])
		sample = slices.DeleteFunc(sample, func(s specimen) bool { return slices.Contains(s.closers, best) })
	}
	if whole-weigh(sample) < whole/firstShare {
		return nil
	}
	return chosen
}

// sampleTree walks down the tree a depth at a time, and keeps a random few of the children.
func sampleTree(p *problem, candidates []pair, limit int64) (sample []specimen) {
	type move struct{ parent, position, job int }
	var paths [pairJobs]int64
	var l level
	var moves []move
	random, at, k := rand.New(rand.NewPCG(1, 1)), newSchedule(p.Instance), scalarKernel{Instance: p.Instance}
	nodes, weight := [][]int{newDecisions(p.Jobs).jobAt}, 1.0
	for depth := 0; depth < p.Jobs && len(nodes) > 0; depth++ {
		moves = moves[:0]
		for parent, jobAt := range nodes {
			at.settle(p, jobAt)
			if k.start(at, none, limit, &l); len(l.waiting) == 0 {
				continue
			}
			for _, c := range l.waiting {
				moves = append(moves, move{parent, at.slot[l.end], c.job()})
			}
			// The conversion forbids a fused multiply-add, which rounds differently.
			s, free := specimen{weight: float64(weight * float64(len(l.waiting)))}, jobSet(at.free)
			for i := range candidates {
				if candidates[i].bound(at.gap, free, &paths) >= limit {
					s.closers = append(s.closers, i)
				}
			}
			sample = append(sample, s)
		}
		random.Shuffle(len(moves), func(a, b int) { moves[a], moves[b] = moves[b], moves[a] })
		weight *= float64(max(len(moves), sampleWidth)) / sampleWidth
		children := make([][]int, min(len(moves), sampleWidth))
		for i := range children {
			children[i] = slices.Clone(nodes[moves[i].parent])
			children[i][moves[i].position] = moves[i].job
		}
		nodes = children
	}
	return sample
}
