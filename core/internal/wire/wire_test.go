package wire_test

import (
	"bytes"
	"reflect"
	"testing"
	"time"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/core/internal/ladder"
	"github.com/coppice-project/coppice/core/internal/member"
	"github.com/coppice-project/coppice/core/internal/search"
	"github.com/coppice-project/coppice/core/internal/tree"
	"github.com/coppice-project/coppice/core/internal/wire"
	"github.com/coppice-project/coppice/internal/codec"
)

func fullMessage() *wire.Message {
	report := tree.At(tree.Code{{Var: 3, Yes: true}, {Var: 200}}, tree.Completed()).Merge(tree.At(tree.Code{{Var: 9}}, tree.Bounded(-5)))
	return &wire.Message{
		Header: wire.Header{
			Job: 1 << 31, Epoch: 2, Life: 3, Seq: 4, Ack: 5, Missing: 6, Flags: wire.Pulled | wire.Working,
			Round: wire.Round{Count: 7, Step: 23, Tie: 8, Climbing: true, Target: -24}, Limit: -9, Quiet: time.Second, Pace: time.Minute, Lag: time.Hour, Silence: 34 * time.Millisecond,
			Route: wire.Route{Collector: 10, Hops: 11}, Crew: wire.Crew{Peers: 12, Workers: 13},
			Effort: wire.Effort{Nodes: 1 << 50, Milliseconds: 25}, Passed: wire.Effort{Nodes: 14, Milliseconds: 26},
		},
		Solution: []int64{1, -1 << 63}, Report: report, Gift: report.Complement(), GiftNumber: 15, Estate: tree.Open(16),
		Withheld: tree.Bounded(32), Repayment: tree.Searched(33),
		Members: []member.Member{{ID: member.ID{17}, Heartbeat: 18, Name: "Zoë", Workers: 19, Nodes: 20, Alive: true}}, Stop: "why",
		Estimate: wire.Estimate{At: 21, Done: 22, Left: 1e30}, Faults: []wire.Fault{{Node: 1<<32 - 1, Peers: 2}},
		Ladder: &ladder.Ladder{Serial: 27, Climbing: true, Far: true, Current: ladder.Rung{Target: 28}, Rungs: []ladder.Rung{{Target: -29, Nodes: 30}}, Spent: 31},
	}
}

func TestMessagesSurviveTheWire(t *testing.T) {
	for _, m := range []*wire.Message{fullMessage(), {Header: wire.Header{Limit: core.Infinite}}, {Solution: []int64{}}} {
		data := m.Encode()
		if got, err := wire.Decode(data, 201); err != nil || !reflect.DeepEqual(got, m) {
			t.Fatalf("got %+v, %v; want %+v", got, err, m)
		}
		for cut := range data {
			if _, err := wire.Decode(data[:cut], 201); err == nil {
				t.Fatalf("the first %d bytes were read as a message", cut)
			}
		}
	}
}

func TestOrdersAndResultsSurviveTheWire(t *testing.T) {
	m := fullMessage()
	order := search.Order{Work: m.Gift, Limit: -3, Select: tree.BestFirst, Pool: 5, Slice: time.Second, Improve: true, Survey: search.Survey{Open: m.Estate, Budget: 6}}
	order.Climbing, order.Target, order.Share, order.Solution = true, -4, 0.25, m.Solution
	if got, err := wire.DecodeOrder(wire.EncodeOrder(order)); err != nil || !reflect.DeepEqual(got, order) {
		t.Fatalf("got %+v, %v", got, err)
	}
	result := search.Result{Progress: m.Report, Left: m.Gift, Paused: true, Found: true, Solution: m.Solution, Nodes: 7, Searched: 8, Estimate: 9.5, Failure: "no", Worked: 10, Improving: true}
	if got, err := wire.DecodeResult(wire.EncodeResult(result)); err != nil || !reflect.DeepEqual(got, result) {
		t.Fatalf("got %+v, %v", got, err)
	}
}

var hostile = map[string][]byte{
	"a huge array":   {0xdd, 0xff, 0xff, 0xff, 0xff},
	"a huge map":     {0xdf, 0xff, 0xff, 0xff, 0xff},
	"huge data":      {0xc6, 0xff, 0xff, 0xff, 0xff},
	"a huge string":  {0xdb, 0xff, 0xff, 0xff, 0xff},
	"deep nesting":   append(bytes.Repeat([]byte{0x91}, 1<<16), 0),
	"an extension":   {0xd4, 1, 1},
	"trailing bytes": {1, 1},
	"nothing":        {},
}

func TestCheckRefusesHostileBytesWithoutAllocating(t *testing.T) {
	for name, data := range hostile {
		var err error
		if allocations := testing.AllocsPerRun(1, func() { err = codec.Check(data) }); err == nil || allocations > 0 {
			t.Errorf("%s: error %v, %v allocations", name, err, allocations)
		}
	}
}

func TestCheckPassesWhatTheLibraryWrites(t *testing.T) {
	data, err := msgpack.Marshal([]any{
		nil, true, -1, 200, -200, 70000, int64(-1 << 40), uint64(1 << 63), float32(1), 2.5, "", string(make([]byte, 300)),
		make([]byte, 70000), make([]int, 20), map[string]any{"a": []any{}}, make([]bool, 70000),
	})
	if err != nil || codec.Check(data) != nil {
		t.Fatal(err, codec.Check(data))
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(fullMessage().Encode())
	for _, data := range hostile {
		f.Add(data[:min(len(data), 64)])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := wire.Decode(data, 300)
		if err != nil {
			return
		}
		again, err := wire.Decode(m.Encode(), 300)
		if err != nil || !bytes.Equal(again.Encode(), m.Encode()) {
			t.Fatalf("a message that was read does not survive the wire: %v", err)
		}
		if merged := m.Report.Merge(fullMessage().Report); merged.Merge(m.Report) != merged {
			t.Fatal("merging is not idempotent")
		}
		m.Gift.Join(m.Estate).Without(m.Report).Share()
	})
}
