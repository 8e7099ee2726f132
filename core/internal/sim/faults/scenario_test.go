package faults

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/core/internal/job"
	"github.com/coppice-project/coppice/core/internal/limits"
	"github.com/coppice-project/coppice/core/internal/member"
	"github.com/coppice-project/coppice/core/internal/peer"
	"github.com/coppice-project/coppice/core/internal/sim"
	"github.com/coppice-project/coppice/core/internal/tree"
)

// lingering is how long a peer that leaves in good order stays.
const lingering = 2 * time.Second

// scenario is all that one seed picks.
type scenario struct {
	random *rand.Rand
	// phase is the time in which faults happen.
	phase time.Duration
	world *sim.World
	logf  func(format string, args ...any)
}

// spread is as likely to fall in one order of magnitude as in another.
func spread(random *rand.Rand, least, most float64) float64 {
	return least * math.Pow(most/least, random.Float64())
}

func (s *scenario) span(least, most time.Duration) time.Duration {
	return time.Duration(spread(s.random, float64(least), float64(most)))
}

func (s *scenario) oneIn(n int) bool { return s.random.IntN(n) == 0 }

// machine is the production peer. In a swarm that plays a large one, only some link to the
// server, so that the others' reports need relays.
type machine struct {
	*peer.Peer
	world *sim.World
	self  *sim.Machine
	large bool
}

func (m machine) LinkUp(now time.Duration, id member.ID) {
	other := m.world.Machine(id)
	if far := func(a, b *sim.Machine) bool { return a.Server && b.Index%3 != 1 }; !m.large || (!far(m.self, other) && !far(other, m.self)) {
		m.Peer.LinkUp(now, id)
	}
}

// sizes makes one swarm in three count as large, and forget all but a few splits. Some of those
// also have a table that is too small for them.
func (s *scenario) sizes() (sizes peer.Sizes) {
	if s.oneIn(3) {
		sizes = peer.Sizes{SmallSwarm: s.random.IntN(3), LocalSplits: int(spread(s.random, 2, 40)), TableSplits: limits.TableSplits}
		if s.oneIn(4) {
			sizes.TableSplits = int(spread(s.random, 60, 300))
		}
	}
	return sizes
}

// try runs one seed.
func try(ctx context.Context, seed uint64, logf func(string, ...any)) (sim.Result, reach, error) {
	s := &scenario{random: rand.New(rand.NewPCG(seed, 1)), logf: logf}
	peers, length := 1+s.random.IntN(4), s.span(500*time.Millisecond, 25*time.Second)
	if s.oneIn(50) {
		peers, length = int(spread(s.random, 5, 33)), 4*length
	}
	sizes := s.sizes()
	if *swarmSize > 0 {
		peers, length, sizes = *swarmSize, time.Duration(*swarmSize)*length/4, peer.Sizes{}
	}
	large := sizes != peer.Sizes{}
	p, err := newPuzzle(s.random, length)
	if err != nil {
		return sim.Result{}, reach{}, err
	}
	sequential := p.Sequential().Time
	s.phase = s.span(sequential/time.Duration(2*peers), 2*sequential)
	task := &job.Job{Kind: "faults", Cutoff: core.Infinite, Select: tree.Selection(s.random.IntN(4))}
	switch {
	case p.exhaustive:
		// Its workers know nothing of targets.
		task.Focus = job.FocusProof
	case s.oneIn(2):
		task.Focus, task.Select = job.FocusBound, tree.DepthFirst
	default:
		task.Focus = job.Focus(s.random.IntN(4))
	}
	if s.oneIn(5) {
		task.Cutoff = p.optimum() + core.Cost(s.random.IntN(3))
	}
	searches := time.Duration(20)
	if task.Focus == job.FocusBound && p.unseen != nil {
		// Nothing prunes a haystack, so each rung costs a whole search.
		searches *= 3
	}
	checker := &checker{puzzle: p, cutoff: task.Cutoff, forgets: large || peers > limits.SmallSwarm, seen: map[*sim.Machine]sighting{}}
	config := sim.Config{
		Workload: p, Job: task, Network: s.network(), Seed: seed, Peers: peers, Spread: spread(s.random, 1, 10),
		Algorithm: sim.Algorithm{New: func(w *sim.World, m *sim.Machine, config peer.Config) sim.Node {
			config.Sizes = sizes
			return machine{peer.New(w.Now(), config), w, m, large}
		}},
		Script: s.script, Check: checker.check,
		// The slowest peer may have to search alone, in a worse order, after time-outs that have
		// doubled throughout the faults.
		Limit: 4*s.phase + searches*max(sequential, length) + 2*time.Minute,
	}
	logf("%d peers, %s, %v alone, rule %d, focus %d, %+v, faults for %v, %+v",
		peers, p.name, sequential, task.Select, task.Focus, sizes, s.phase, config.Network)
	result, err := sim.Run(ctx, config)
	switch {
	case err != nil:
	case p.Sequential().Best != p.optimum():
		err = fmt.Errorf("one worker alone finds %d, and the optimum is %d", p.Sequential().Best, p.optimum())
	case !result.Ended:
		err = fmt.Errorf("not ended after %v:%s", config.Limit, s.pending())
	case !result.Correct:
		err = errors.New("a survivor ended without the optimum")
	case p.exhaustive && result.Distinct != p.Sequential().Nodes:
		err = fmt.Errorf("proven after only %d nodes of %d", result.Distinct, p.Sequential().Nodes)
	}
	return result, checker.reach, err
}

func (s *scenario) pending() (text string) {
	for _, m := range s.world.Peers() {
		text += fmt.Sprintf("\n  machine %d holds %d nodes: %+v", m.Index, m.Node.(machine).Held().Nodes(), m.Node.Status())
	}
	return text
}

func (s *scenario) network() sim.Network {
	n := sim.Network{Latency: s.span(time.Millisecond, 400*time.Millisecond), PerByte: s.span(10, 20*time.Microsecond), Connect: s.span(time.Millisecond, time.Second)}
	if s.oneIn(2) {
		n.Jitter = s.span(time.Millisecond, 3*time.Second)
	}
	if s.oneIn(2) {
		n.Loss = spread(s.random, 0.02, 0.7)
	}
	if s.oneIn(4) {
		n.Repeat = spread(s.random, 0.02, 0.5)
	}
	return n
}

func (s *scenario) script(w *sim.World) {
	s.world, w.Open = w, true
	if s.oneIn(4) {
		// Each side then searches the same nodes in its own way, and their tables meet half done.
		s.logf("0s: %s", s.cut())
	}
	for range s.random.IntN(4 + 2*min(len(w.Peers()), 32)) {
		w.After(time.Duration(s.random.Int64N(int64(s.phase)+1)), func() {
			if m := w.AnyPeer(); m != nil {
				s.logf("%v: %s", w.Now(), s.strike(m))
			}
		})
	}
	w.After(s.phase+1, s.heal)
}

// strike makes one fault, and describes it.
func (s *scenario) strike(m *sim.Machine) string {
	w := s.world
	switch s.random.IntN(12) {
	case 0, 1:
		w.Crash(m)
		return fmt.Sprint(m.Index, " crashes")
	case 2:
		for _, other := range append(w.Peers(), w.Server()) {
			if other != m {
				w.Crash(other)
			}
		}
		return fmt.Sprint("all but ", m.Index, " crash")
	case 3, 4:
		workers := s.random.IntN(4)
		return fmt.Sprint(w.Join(workers).Index, " joins with ", workers, " workers")
	case 5:
		w.On(m, 0, m.Node.(machine).Leave)
		w.After(min(lingering, s.phase-w.Now()), func() { w.Crash(m) })
		return fmt.Sprint(m.Index, " leaves")
	case 6:
		if s.oneIn(4) {
			m = w.Server()
		}
		length := s.span(100*time.Millisecond, 20*time.Second)
		w.Freeze(m, length)
		return fmt.Sprint(m.Index, " freezes for ", length)
	case 7:
		workers := s.random.IntN(4)
		w.SetWorkers(m, workers)
		return fmt.Sprint(m.Index, " changes to ", workers, " workers")
	case 8:
		return s.cut()
	case 9:
		w.Crash(w.Server())
		return "the server crashes"
	case 10:
		return fmt.Sprint("the server restarts as ", w.RestartServer().Index)
	default:
		w.Network = s.network()
		return fmt.Sprintf("the network becomes %+v", w.Network)
	}
}

func (s *scenario) cut() string {
	w := s.world
	var far []int
	for _, m := range w.Peers() {
		if m.Side = s.random.IntN(2); m.Side == 1 {
			far = append(far, m.Index)
		}
	}
	w.Cut = [2]bool{!s.oneIn(3), !s.oneIn(3)}
	return fmt.Sprint("the way to and from ", far, " is cut: ", w.Cut)
}

// heal leaves a sound network, and someone to work. If the server stays away, peers who have
// lost each other may never meet again, so each gets a worker.
func (s *scenario) heal() {
	w := s.world
	w.Open, w.Cut = false, [2]bool{}
	w.Network.Loss, w.Network.Repeat, w.Network.Jitter = 0, 0, min(w.Network.Jitter, w.Network.Latency)
	if w.Server().Gone() && s.oneIn(2) {
		w.RestartServer()
	}
	if w.AnyPeer() == nil {
		w.Join(1)
	}
	for i, m := range w.Peers() {
		if i == 0 || w.Server().Gone() {
			w.SetWorkers(m, 1)
		}
	}
	s.logf("%v: healed; the server is gone: %v", w.Now(), w.Server().Gone())
}
