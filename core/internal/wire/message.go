package wire

import (
	"cmp"
	"math"
	"time"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/core/internal/ladder"
	"github.com/coppice-project/coppice/core/internal/limits"
	"github.com/coppice-project/coppice/core/internal/member"
	"github.com/coppice-project/coppice/core/internal/tree"
	"github.com/coppice-project/coppice/internal/codec"
)

// Version is that of the messages between peers.
const Version = 2

// Message is the one thing that peers send each other: the sender's state, which makes every
// message a heartbeat, and whichever parts are due. docs/protocol.md gives the layout.
type Message struct {
	Header

	// Solution, if not nil, is the sender's incumbent.
	Solution []int64
	// Report holds for Limit, as do the other tables and the bounds in Gift and Estate.
	Report *tree.Table
	// Withheld is the sender's unpublished news, which its heir keeps in place of any earlier.
	Withheld *tree.Table
	// Repayment is news of finished gifts, which the receiver treats as its own.
	Repayment *tree.Table
	// Gift is work that is now the receiver's. GiftNumber rises with each one on a link.
	Gift       *tree.Work
	GiftNumber uint32
	// Estate is all the work that the sender holds. It counts only with the flag NewEstate.
	Estate  *tree.Work
	Members []member.Member
	// Stop, if not empty, is why the job has been stopped.
	Stop string
	// Estimate is the latest that the sender has heard of, if the receiver has not.
	Estimate Estimate
	// Ladder, if not nil, is later than the one that the receiver has been sent.
	Ladder *ladder.Ladder
	// Faults come with a gift: the nodes that have made peers stop computing.
	Faults []Fault
}

// Fault is a node that keeps failing, by a hash of its code, and on how many peers it has.
type Fault struct {
	Node  uint32
	Peers uint8
}

// MostLeft is the largest Estimate.Left.
const MostLeft = 1e100

// Estimate says how many nodes the proof will take.
type Estimate struct {
	// At orders estimates: it is one more than the nodes expanded when this one was made.
	At uint64
	// Done is those of them that went to the proof, and Left is what it then still needed.
	Done uint64
	Left float64
}

// Header is the sender's state, as it concerns one link.
type Header struct {
	// Job is the start of the job's hash. Tables of different epochs never mix.
	Job, Epoch uint32
	// Life rises when the sender's end of the link starts afresh.
	Life uint16
	// Ack is the highest Seq received. Bit i of Missing says that Ack-1-i has not arrived.
	Seq, Ack, Missing uint32
	Flags             Flags
	Round             Round
	// Limit is the cost of the sender's incumbent, or else the cutoff.
	Limit core.Cost
	// Quiet is the time since the sender heard of progress. Pace is the cost of a node.
	Quiet, Pace time.Duration
	// Lag is the time since all that the sender then knew had reached the collector.
	Lag time.Duration
	// Silence is the time since the collector sent what was last heard of it along the route.
	Silence time.Duration
	Route   Route
	// Crew is the sender's branch if the receiver is its parent, and otherwise the whole swarm.
	Crew Crew
	// Effort is the whole swarm's. Passed is what has been passed up this link.
	Effort, Passed Effort
}

// Effort counts expanded nodes, and the time that workers have given.
type Effort struct{ Nodes, Milliseconds uint64 }

// Plus adds two efforts.
func (e Effort) Plus(more Effort) Effort {
	return Effort{min(e.Nodes+more.Nodes, math.MaxInt64), min(e.Milliseconds+more.Milliseconds, math.MaxInt64)}
}

// Beyond is how far each count exceeds the other's.
func (e Effort) Beyond(other Effort) Effort {
	return Effort{e.Nodes - min(other.Nodes, e.Nodes), e.Milliseconds - min(other.Milliseconds, e.Milliseconds)}
}

// AtLeast is the greater of each count.
func (e Effort) AtLeast(other Effort) Effort { return e.Plus(other.Beyond(e)) }

// Received reports whether the sender is known to have the message with this Seq.
func (h *Header) Received(seq uint32) bool {
	const window = 32
	behind := h.Ack - seq
	return behind == 0 || (seq < h.Ack && behind <= window && h.Missing>>(behind-1)&1 == 0)
}

// Flags are the yes-or-no parts of a header.
type Flags uint16

// The flags. Those up to Patient are states, and the rest are events.
const (
	// Working: the sender has workers.
	Working Flags = 1 << iota
	// Spare: the sender could give work.
	Spare
	// Hungry: the sender has an idle worker.
	Hungry
	// Parent: the receiver is the sender's next hop to the collector.
	Parent
	// Heir: the receiver inherits the sender's work.
	Heir
	// Keeper: the sender is a gossip server, and wants the whole table.
	Keeper
	// Pilot: the receiver is to steer the ladder, as the sender has no workers.
	Pilot
	// Crowded: the collector's table is near its limit.
	Crowded
	// Patient: the collector is not waiting for news, which may be withheld for longer.
	Patient
	// Urgent asks for an acknowledgement at once.
	Urgent
	// Request asks for work.
	Request
	// Refusal answers a request with no work.
	Refusal
	// NewEstate: Estate replaces the one that the receiver holds.
	NewEstate
	// Inherited: the sender gave the receiver up for lost, and took over its estate.
	Inherited
	// Pull asks for the receiver's table.
	Pull
	// Pulled: this message completes the answer to a Pull.
	Pulled
)

// Has reports whether any of the given flags is set.
func (f Flags) Has(some Flags) bool { return f&some != 0 }

// If returns f when on, and otherwise no flags.
func (f Flags) If(on bool) Flags {
	if on {
		return f
	}
	return 0
}

// Round numbers one attempt at all that a table leaves to do. Count rises with each search for
// lost work, and Step with each change of target.
type Round struct {
	Count, Step uint32
	Tie         uint16
	// Climbing says that the round is a rung, which prunes at Target.
	Climbing bool
	Target   core.Cost
}

// After reports whether r supersedes other.
func (r Round) After(other Round) bool {
	return cmp.Or(cmp.Compare(r.Count, other.Count), cmp.Compare(r.Step, other.Step), cmp.Compare(r.Tie, other.Tie)) > 0
}

// Route is the way to the collector, the lowest-ranked peer in reach, where reports meet.
type Route struct {
	Collector uint32
	Hops      uint8
}

// Crew counts peers and their workers.
type Crew struct{ Peers, Workers int }

const (
	headerFields = 23
	mostCrew     = 1 << 30
	// LongestTime is the most that Quiet, Pace, Lag and Silence can say.
	LongestTime = math.MaxUint32 * time.Millisecond
)

// After the header come pairs of a tag and a value, in rising order of tag.
const (
	partLimit = iota + 1
	partSolution
	partReport
	partGift
	partEstate
	partMembers
	partStop
	partEstimate
	partTarget
	partLadder
	partFaults
	partWithheld
	partRepayment
	lastPart = partRepayment
)

// Encode returns the message as it is sent.
func (m *Message) Encode() []byte {
	present := [...]bool{
		partLimit: m.Limit != core.Infinite, partSolution: m.Solution != nil, partReport: m.Report != nil,
		partGift: m.Gift != nil, partEstate: m.Estate != nil, partMembers: len(m.Members) > 0, partStop: m.Stop != "",
		partEstimate: m.Estimate.At > 0, partTarget: m.Round.Climbing, partLadder: m.Ladder != nil, partFaults: len(m.Faults) > 0,
		partWithheld: m.Withheld != nil, partRepayment: m.Repayment != nil,
	}
	fields := headerFields
	for _, is := range present {
		if is {
			fields += 2
		}
	}
	return Write(func(w *Writer) {
		w.Array(fields)
		m.writeHeader(w)
		for tag, is := range present {
			if is {
				w.Uint(uint64(tag))
				m.writePart(w, tag)
			}
		}
	})
}

func (h *Header) writeHeader(w *Writer) {
	for _, n := range [headerFields]uint64{
		Version, uint64(h.Job), uint64(h.Epoch), uint64(h.Life), uint64(h.Seq), uint64(h.Ack), uint64(h.Missing),
		uint64(h.Flags), uint64(h.Round.Count), uint64(h.Round.Step), uint64(h.Round.Tie),
		milliseconds(h.Quiet), milliseconds(h.Pace), milliseconds(h.Lag), milliseconds(h.Silence),
		uint64(h.Route.Collector), uint64(h.Route.Hops), uint64(min(h.Crew.Peers, mostCrew)), uint64(min(h.Crew.Workers, mostCrew)),
		h.Effort.Nodes, h.Effort.Milliseconds, h.Passed.Nodes, h.Passed.Milliseconds,
	} {
		w.Uint(n)
	}
}

func milliseconds(d time.Duration) uint64 { return uint64(min(max(d, 0), LongestTime).Milliseconds()) }

func (m *Message) writePart(w *Writer, tag int) {
	switch tag {
	case partLimit:
		w.Int(int64(m.Limit))
	case partSolution:
		w.Solution(m.Solution)
	case partReport:
		w.Table(m.Report)
	case partWithheld:
		w.Table(m.Withheld)
	case partRepayment:
		w.Table(m.Repayment)
	case partGift:
		w.Array(2)
		w.Uint(uint64(m.GiftNumber))
		w.Work(m.Gift)
	case partEstate:
		w.Work(m.Estate)
	case partMembers:
		w.Members(m.Members)
	case partStop:
		w.Text(codec.Clip(m.Stop, limits.ReasonBytes))
	case partEstimate:
		w.Array(3)
		w.Uint(m.Estimate.At)
		w.Uint(m.Estimate.Done)
		w.Uint(math.Float64bits(m.Estimate.Left))
	case partTarget:
		w.Int(int64(m.Round.Target))
	case partLadder:
		m.Ladder.Write(w.Writer)
	case partFaults:
		w.Array(len(m.Faults))
		for _, fault := range m.Faults {
			w.Uint(uint64(fault.Node)<<8 | uint64(fault.Peers))
		}
	}
}

// Decode undoes Encode, whatever the bytes, for an instance with this many variables.
func Decode(data []byte, variables core.Var) (*Message, error) {
	if len(data) > limits.MessageBytes {
		return nil, codec.ErrMalformed
	}
	m := &Message{Header: Header{Limit: core.Infinite}}
	shape := tree.Shape{Variables: variables, Splits: limits.MessageSplits}
	err := Read(data, func(r *Reader) {
		fields := r.Version("peer's message", Version)
		r.Require(fields >= headerFields && (fields-headerFields)%2 == 0, "wrong number of fields")
		m.readHeader(r)
		for previous := 0; fields > headerFields && !r.Failed(); fields -= 2 {
			tag := int(r.Uint(lastPart))
			r.Require(tag > previous, "parts are out of order")
			m.readPart(r, tag, shape)
			previous = tag
		}
	})
	if err != nil {
		return nil, err
	}
	return m, nil
}

func (h *Header) readHeader(r *Reader) {
	word := func() uint32 { return uint32(r.Uint(math.MaxUint32)) }
	half := func() uint16 { return uint16(r.Uint(math.MaxUint16)) }
	h.Job, h.Epoch, h.Life = word(), word(), half()
	h.Seq, h.Ack, h.Missing = word(), word(), word()
	h.Flags, h.Round = Flags(half()), Round{Count: word(), Step: word(), Tie: half()}
	h.Quiet, h.Pace = time.Duration(word())*time.Millisecond, time.Duration(word())*time.Millisecond
	h.Lag, h.Silence = time.Duration(word())*time.Millisecond, time.Duration(word())*time.Millisecond
	h.Route = Route{Collector: word(), Hops: uint8(r.Uint(limits.Hops))}
	h.Crew = Crew{Peers: int(r.Uint(mostCrew)), Workers: int(r.Uint(mostCrew))}
	h.Effort = Effort{r.Uint(math.MaxInt64), r.Uint(math.MaxInt64)}
	h.Passed = Effort{r.Uint(math.MaxInt64), r.Uint(math.MaxInt64)}
}

func (m *Message) readPart(r *Reader, tag int, shape tree.Shape) {
	switch tag {
	case partLimit:
		m.Limit = core.Cost(r.Int())
	case partSolution:
		m.Solution = r.Solution()
	case partReport:
		m.Report = r.Table(shape)
	case partWithheld:
		m.Withheld = r.Table(shape)
	case partRepayment:
		m.Repayment = r.Table(shape)
	case partGift:
		r.Record(2)
		m.GiftNumber, m.Gift = uint32(r.Uint(math.MaxUint32)), r.Work(shape)
	case partEstate:
		m.Estate = r.Work(shape)
	case partMembers:
		m.Members = r.Members()
	case partStop:
		m.Stop = r.Text(limits.ReasonBytes)
	case partEstimate:
		r.Record(3)
		// The bits of positive floats rise as they do.
		m.Estimate = Estimate{At: r.Uint(math.MaxInt64), Done: r.Uint(math.MaxInt64), Left: math.Float64frombits(r.Uint(math.Float64bits(MostLeft)))}
	case partTarget:
		m.Round.Climbing, m.Round.Target = true, core.Cost(r.Int())
	case partLadder:
		m.Ladder = new(ladder.Read(r.Reader))
	case partFaults:
		for range r.Array(limits.Faults) {
			packed := r.Uint(1<<40 - 1)
			m.Faults = append(m.Faults, Fault{Node: uint32(packed >> 8), Peers: uint8(packed)})
		}
	}
}
