package sim_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime/debug"
	"testing"
	"time"

	"github.com/coppice-project/coppice/core/internal/limits"
	"github.com/coppice-project/coppice/core/internal/peer"
	"github.com/coppice-project/coppice/core/internal/sim"
	"github.com/coppice-project/coppice/core/internal/sim/baseline"
	"github.com/coppice-project/coppice/core/internal/sim/workload"
	"github.com/coppice-project/coppice/internal/problems/problemtest"
)

// swarm has so many peers with this much work each, in nodes of a millisecond.
func swarm(peers int, each time.Duration) sim.Config {
	return sim.Config{Peers: peers, Workload: workload.NewRandom(uint64(peers)*uint64(each/time.Millisecond), time.Millisecond, 1), Seed: 1}
}

func run(t *testing.T, config sim.Config) sim.Result {
	t.Helper()
	r, err := sim.Run(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// Simulations make mostly garbage.
func init() { debug.SetGCPercent(400) }

func TestOneSeedGivesOneRun(t *testing.T) {
	for _, name := range baseline.Names {
		config := swarm(8, 20*time.Second)
		config.Algorithm, _ = baseline.Named(name)
		config.Network, config.Stay, config.Spread, config.Timeline = sim.WideArea, time.Minute, 10, true
		config.Network.Loss = 0.1
		first, again := run(t, config), run(t, config)
		config.Seed++
		if other := run(t, config); !first.Correct || !reflect.DeepEqual(first, again) || other.Hours == first.Hours {
			t.Errorf("%s: %v, %v and with another seed %v hours; correct: %v", name, first.Hours, again.Hours, other.Hours, first.Correct)
		}
	}
}

func TestTheBooksBalance(t *testing.T) {
	r := run(t, swarm(1, 100*time.Second))
	if r.Expanded != 100_000 || r.Redundant != 0 || r.Efficiency < 0.999 || math.Abs(r.Hours*3600*r.Efficiency-100) > 1e-6 {
		t.Errorf("one peer alone: %+v", r)
	}
	config := swarm(8, time.Minute)
	config.Stay = 20 * time.Second
	r = run(t, config)
	// Leavers are replaced at once, so eight are always present.
	if present := 8 * r.Hours * 3600; math.Abs(r.Efficiency-8*60/present) > 0.002 || math.Abs(r.Search-float64(r.Expanded)/1000/present) > 0.005 {
		t.Errorf("the shares do not match the time: %+v", r)
	}
	if r.Distinct != 480_000 || r.Redundant == 0 || r.Redundant*480_000 > float64(r.Expanded-r.Distinct)+0.5 {
		t.Errorf("the counts of nodes do not match: %+v", r)
	}
}

func TestEachFaultIsSurvivedAndCostsSomething(t *testing.T) {
	calm := run(t, swarm(8, time.Minute))
	for name, change := range map[string]func(*sim.Config){
		"loss":              func(c *sim.Config) { c.Network = sim.PaperNetwork; c.Network.Loss = 0.5 },
		"churn":             func(c *sim.Config) { c.Stay = 15 * time.Second },
		"one survivor":      func(c *sim.Config) { c.Survivors, c.CrashAt = 1, 0.85 },
		"partition":         func(c *sim.Config) { c.Partition = 40 * time.Second },
		"one-way partition": func(c *sim.Config) { c.Partition, c.OneWay = 40*time.Second, true },
		"freeze":            func(c *sim.Config) { c.Freeze = 30 * time.Second },
	} {
		config := swarm(8, time.Minute)
		change(&config)
		if r := run(t, config); !r.Correct || r.Distinct != 480_000 || r.Hours <= calm.Hours || r.Efficiency < 0.4 {
			t.Errorf("%s: %+v, and %v hours without it", name, r, calm.Hours)
		}
	}
}

func TestOnlyTheDecentralisedOutliveTheServer(t *testing.T) {
	for name, survives := range map[string]bool{"coppice": true, "paper": true, "dib": false, "central": false} {
		config := swarm(4, 20*time.Second)
		config.Algorithm, _ = baseline.Named(name)
		if r := run(t, config); !r.Correct || r.Efficiency < 0.85 {
			t.Errorf("%s with no faults: %+v", name, r)
		}
		config.Survivors, config.CrashAt, config.Limit = 2, 0.5, 10*time.Minute
		// DIB ends if the survivors happen to include whoever borrowed the root.
		always := true
		for config.Seed = 1; config.Seed <= 4; config.Seed++ {
			r := run(t, config)
			if always = always && r.Correct; r.Ended != r.Correct {
				t.Errorf("%s after the crash: %+v", name, r)
			}
		}
		if always != survives {
			t.Errorf("%s outlives every crash: %v", name, always)
		}
	}
}

// These are simulated times, so the machine's load does not matter.
func TestThePapersCasesAreBeaten(t *testing.T) {
	t.Parallel()
	var efficiency float64
	for seed := uint64(1); seed <= 5; seed++ {
		efficiency += run(t, sim.Config{Peers: 8, Workload: workload.NewRandom(3500, 10*time.Millisecond, seed), Seed: seed}).Efficiency / 5
	}
	if efficiency < 0.88 {
		t.Errorf("the small case has an overhead of %.0f%%", 100-100*efficiency)
	}
	r := run(t, sim.Config{Peers: 100, Workload: workload.NewRandom(79_600, 3470*time.Millisecond, 1), Seed: 1})
	if !r.Correct || r.Hours > 0.83 || r.StorageMB > 1 || r.MBPerPeerHour > 1.5 {
		t.Errorf("the large case: %+v", r)
	}
}

func TestAHundredPeersUnderChurn(t *testing.T) {
	t.Parallel()
	config := sim.Config{Peers: 100, Workload: workload.NewRandom(6e10, time.Microsecond, 1), Seed: 1, Stay: 2 * time.Minute}
	if r := run(t, config); !r.Correct || r.Efficiency < 0.90 {
		t.Errorf("%+v", r)
	}
}

// The job is so short that the efficiency is mostly a measure of how long the end takes. Reports
// that followed the stale routes to a dead collector would double the traffic.
func TestALargeSwarmEndsPromptly(t *testing.T) {
	t.Parallel()
	churn, massacre := swarm(400, 15*time.Second), swarm(400, 20*time.Second)
	if problemtest.Long() {
		churn = swarm(1000, 15*time.Second)
	}
	churn.Stay = 5 * time.Minute
	massacre.Survivors, massacre.CrashAt = 390, 0.7
	for name, config := range map[string]sim.Config{"under churn": churn, "when its collector dies": massacre} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if r := run(t, config); !r.Correct || r.Efficiency < 0.55 || r.Redundant > 0.003 || r.MBPerPeerHour > 20 {
				t.Errorf("%+v", r)
			}
		})
	}
}

// While work is still spreading the swarm is mostly idle, and a node that is under way looks lost.
func TestDearNodesAreNotTakenForHoles(t *testing.T) {
	t.Parallel()
	config := sim.Config{Peers: 270, Workload: workload.NewRandom(15_000, time.Minute, 2), Seed: 2}
	if r := run(t, config); !r.Correct || r.Redundant > 0.02 {
		t.Errorf("%+v", r)
	}
}

// A hundred busy peers fill about 4,500 splits. With less room, fewer of them should stay busy.
func TestEfficiencyFallsInStepWithTheTablesRoom(t *testing.T) {
	t.Parallel()
	rooms := []int{2000}
	if problemtest.Long() {
		rooms = []int{8000, 4000, 2000, 1000, 500}
	}
	for _, room := range rooms {
		config := sim.Config{Peers: 100, Workload: workload.NewRandom(12e9, time.Microsecond, 1), Seed: 1}
		config.Algorithm.New = func(w *sim.World, _ *sim.Machine, config peer.Config) sim.Node {
			config.Sizes = peer.Sizes{SmallSwarm: limits.SmallSwarm, LocalSplits: limits.LocalSplits, TableSplits: room}
			return peer.New(w.Now(), config)
		}
		r := run(t, config)
		t.Logf("%d splits: efficiency %.3f, %.0f%% repeated", room, r.Efficiency, 100*r.Redundant)
		if !r.Correct || r.Efficiency < min(float64(room)/5000, 0.95) {
			t.Errorf("%+v", r)
		}
	}
}

func TestARunCanBeCutShort(t *testing.T) {
	config := swarm(8, time.Hour)
	config.Limit = time.Minute
	if r := run(t, config); r.Ended || r.Correct || r.Hours != time.Minute.Hours() {
		t.Errorf("at the limit: %+v", r)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	config.Limit, config.Progress = 0, func(time.Duration, float64) { cancel() }
	if _, err := sim.Run(ctx, config); !errors.Is(err, context.Canceled) {
		t.Errorf("after an interrupt: %v", err)
	}
}
