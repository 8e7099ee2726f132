package clique

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
)

// The largest graph that is accepted.
const (
	MaxVertices = 1 << 22
	MaxEdges    = 1 << 24
)

// Edge joins two vertices, each named by its place in the list of labels.
type Edge uint64

// NewEdge makes the edge between a and b. Edges sort by their higher end, then by their lower.
func NewEdge(a, b int) Edge { return Edge(max(a, b))<<32 | Edge(min(a, b)) }

func (e Edge) ends() (low, high int) { return int(uint32(e)), int(e >> 32) }

// Encode returns the bytes that Kind.Load takes. The labels are the file's numbers for its
// vertices, rising and not negative. Loops and repeated edges are dropped, and edges is reordered.
//
// The bytes are varints: the number of vertices, then for each vertex the gap before its label,
// the number of its lower neighbours, and the gap before each of those.
func Encode(labels []int64, edges []Edge) []byte {
	slices.Sort(edges)
	edges = slices.DeleteFunc(slices.Compact(edges), func(e Edge) bool {
		low, high := e.ends()
		return low == high
	})
	out := binary.AppendUvarint(nil, uint64(len(labels)))
	previous := int64(-1)
	for v, label := range labels {
		out = binary.AppendUvarint(out, uint64(label-previous-1))
		previous = label
		count, _ := slices.BinarySearch(edges, NewEdge(0, v+1))
		out = binary.AppendUvarint(out, uint64(count))
		next := 0
		for _, edge := range edges[:count] {
			low, _ := edge.ends()
			out = binary.AppendUvarint(out, uint64(low-next))
			next = low + 1
		}
		edges = edges[count:]
	}
	return out
}

// lists holds one rising list of vertices for each vertex.
type lists struct {
	start []int32
	items []int32
}

func (l *lists) of(v int) []int32 { return l.items[l.start[v]:l.start[v+1]] }

// graph is the instance in the file's own order.
type graph struct {
	labels []int64
	lower  lists
}

var errDamaged = errors.New("clique: the instance's bytes are damaged or describe too large a graph")

// varints reads numbers until the first fault, and zeros after it.
type varints struct {
	rest   []byte
	failed bool
}

// below reads a number that must be less than limit and written in the fewest bytes.
func (r *varints) below(limit uint64) uint64 {
	value, size := binary.Uvarint(r.rest)
	if size <= 0 || value >= limit || (size > 1 && r.rest[size-1] == 0) {
		r.rest, r.failed = nil, true
		return 0
	}
	r.rest = r.rest[size:]
	return value
}

func decode(instance []byte) (graph, error) {
	r := varints{rest: instance}
	n := int(r.below(uint64(min(MaxVertices, len(instance)/2)) + 1))
	g := graph{labels: make([]int64, n)}
	g.lower = lists{start: make([]int32, n+1), items: make([]int32, 0, min(MaxEdges, len(instance)-2*n))}
	nextLabel := uint64(0)
	for v := 0; v < n && !r.failed; v++ {
		label := nextLabel + r.below(math.MaxInt64-nextLabel+1)
		g.labels[v], nextLabel = int64(label), label+1
		next := 0
		for range r.below(uint64(min(v, MaxEdges-len(g.lower.items))) + 1) {
			neighbour := next + int(r.below(uint64(max(v-next, 0))))
			g.lower.items, next = append(g.lower.items, int32(neighbour)), neighbour+1
		}
		g.lower.start[v+1] = int32(len(g.lower.items))
	}
	if r.failed || len(r.rest) > 0 {
		return graph{}, errDamaged
	}
	return g, nil
}
