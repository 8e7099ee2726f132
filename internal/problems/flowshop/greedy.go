package flowshop

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/coppice-project/coppice/core"
)

const (
	// cellsPerCall is about a millisecond of work, in entries of the table of times.
	cellsPerCall = 300_000
	// jobsRemoved is how many jobs each round takes out and puts back.
	jobsRemoved = 4
)

// greedy is the iterated greedy search of Ruiz and Stützle, started from the NEH order. It
// advances by one insertion at a time, so that a call is short on any instance.
type greedy struct {
	*inserter
	random *rand.Rand
	// waiting holds the jobs that are out of the order, the next to go back last.
	waiting []int
	// The local search tries jobs in the order of turns until none has helped for a whole lap.
	turns          []int
	turn, unhelped int
	makespan       int64
	// accepted is the order that each round starts from.
	accepted         []int
	acceptedMakespan int64
	// tolerance is the most by which an accepted order may be worse than the one before it.
	tolerance int64
	// patience counts down the rounds that may still pass without a new best solution.
	patience int
	solution []int64
}

func (p *problem) NewHeuristic(seed uint64) func(core.Incumbent) bool {
	g := &greedy{
		inserter:         newInserter(p.Instance),
		random:           rand.New(rand.NewPCG(seed, 0)),
		acceptedMakespan: int64(core.Infinite),
		solution:         make([]int64, p.Jobs),
	}
	totals := make([]int64, p.Jobs)
	var total int64
	for job := range p.Jobs {
		totals[job] = sum(p.row(job))
		total += totals[job]
		g.turns = append(g.turns, job)
	}
	g.waiting = slices.Clone(g.turns)
	slices.SortFunc(g.waiting, func(a, b int) int { return cmp.Or(cmp.Compare(totals[a], totals[b]), b-a) })
	g.tolerance = total / int64(max(1, 4*len(p.Times)))
	g.patience = g.fullPatience()
	return g.run
}

func (g *greedy) fullPatience() int { return 1 + g.Jobs*g.Jobs*g.Jobs*g.Jobs/4 }

func (g *greedy) run(best core.Incumbent) bool {
	for cells := 0; cells < cellsPerCall && g.patience > 0; cells += (len(g.order) + 1) * (g.Machines + 2) {
		switch {
		case len(g.waiting) > 0:
			last := len(g.waiting) - 1
			g.makespan = g.insert(g.waiting[last], g.random.Uint64())
			g.waiting = g.waiting[:last]
		case g.unhelped < g.Jobs:
			g.moveNext()
		default:
			g.offer(best)
			g.nextRound()
		}
	}
	if len(g.waiting) == 0 || best.Limit() == core.Infinite {
		g.offer(best)
	}
	return g.patience > 0
}

// offer submits the current order, with any waiting jobs at its end.
func (g *greedy) offer(best core.Incumbent) {
	if core.Cost(g.makespan) >= best.Limit() {
		return
	}
	for position, job := range g.order {
		g.solution[position] = int64(job)
	}
	for i, job := range g.waiting {
		g.solution[g.Jobs-1-i] = int64(job)
	}
	best.Offer(g.solution)
}

// moveNext moves the job whose turn it is to its best position.
func (g *greedy) moveNext() {
	g.turn = (g.turn + 1) % g.Jobs
	job := g.remove(slices.Index(g.order, g.turns[g.turn]))
	makespan := g.insert(job, g.random.Uint64())
	if makespan < g.makespan {
		g.makespan, g.unhelped = makespan, 0
	}
	g.unhelped++
}

// nextRound keeps or drops the local optimum just reached, and takes some jobs out.
func (g *greedy) nextRound() {
	g.patience--
	// The lesser of two draws favours small steps uphill, with no floating point.
	uphill := min(g.random.Int64N(g.tolerance+1), g.random.Int64N(g.tolerance+1))
	if g.makespan-uphill <= g.acceptedMakespan {
		g.accepted, g.acceptedMakespan = append(g.accepted[:0], g.order...), g.makespan
	} else {
		g.reset(g.accepted)
	}
	for range min(jobsRemoved, g.Jobs) {
		g.waiting = append(g.waiting, g.remove(g.random.IntN(len(g.order))))
	}
	g.random.Shuffle(g.Jobs, func(a, b int) { g.turns[a], g.turns[b] = g.turns[b], g.turns[a] })
	g.unhelped = 0
}
