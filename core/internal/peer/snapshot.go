package peer

import (
	"errors"
	"fmt"
	"math"

	"github.com/coppice-project/coppice/core/internal/job"
	"github.com/coppice-project/coppice/core/internal/ladder"
	"github.com/coppice-project/coppice/core/internal/member"
	"github.com/coppice-project/coppice/core/internal/tree"
	"github.com/coppice-project/coppice/core/internal/wire"
)

// Version 2 adds searched nodes to the table, and then the workers' time, the ladder and the members.
const snapshotVersion = 2

var snapshotFields = [...]int{1: 7, 2: 10}

// Snapshot returns what is worth storing: the table, with the incumbent that it holds for, and
// the job's history.
func (p *Peer) Snapshot() []byte {
	return wire.Write(func(w *wire.Writer) {
		w.Array(snapshotFields[snapshotVersion])
		w.Uint(snapshotVersion)
		w.Bytes(p.hash[:])
		w.Uint(uint64(p.epoch))
		w.Uint(p.nodes)
		w.Bool(p.solution != nil)
		w.Solution(p.solution)
		w.Table(p.table.Merge(p.withheld))
		w.Uint(p.milliseconds)
		p.ladder.Write(w.Writer)
		w.Members(p.Members())
	})
}

// Restore merges a snapshot of the same job into this peer. On an error nothing is changed.
func (p *Peer) Restore(snapshot []byte) error {
	var (
		hash     job.Hash
		epoch    uint64
		effort   wire.Effort
		plan     ladder.Ladder
		members  []member.Member
		found    bool
		solution []int64
		table    *tree.Table
	)
	err := wire.Read(snapshot, func(r *wire.Reader) {
		version, fields := r.VersionUpTo("stored table", snapshotVersion)
		r.Require(fields == snapshotFields[version], "wrong number of fields")
		if r.Fixed(hash[:]); hash != p.hash {
			r.Fail(errors.New("it belongs to another job"))
		}
		epoch, effort.Nodes = r.Uint(math.MaxUint32), r.Uint(math.MaxInt64)
		found, solution = r.Bool(), r.Solution()
		table = r.Table(tree.Shape{Variables: p.info.Variables, Splits: math.MaxInt32})
		if version > 1 {
			effort.Milliseconds, plan, members = r.Uint(math.MaxInt64), ladder.Read(r.Reader), r.Board()
		}
	})
	if err == nil && found {
		err = p.consider(solution)
	}
	if err != nil {
		return fmt.Errorf("restoring the table: %w", err)
	}
	p.epoch = uint32(epoch)
	p.setEffort(p.effort().AtLeast(effort))
	p.hearLadder(&plan)
	for _, who := range members {
		p.hearMember(never, who)
	}
	p.learn(table)
	return nil
}
