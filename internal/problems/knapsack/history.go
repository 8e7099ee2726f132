package knapsack

import "math/bits"

// chapter is the number of steps that one trail's bits cover.
const chapter = 32

// trail says which items a state holds.
type trail struct {
	// recent has a bit for each step of its chapter.
	recent uint32
	// earlier is the record of the last chapter before that in which it took an item, or 0.
	earlier uint32
}

type record struct {
	trail
	// start is the first step of the chapter.
	start uint32
	// moved is used only while compacting.
	moved uint32
}

// history lets a state be turned back into its items. States share the records of their ancestors.
type history struct {
	// steps lists the core's items in the order added, and start is the open chapter's first.
	steps []int32
	start int
	// records[0] stands for none. A record comes after the one that it refers to.
	records []record
}

func (h *history) reset() {
	h.steps, h.start, h.records = h.steps[:0], 0, append(h.records[:0], record{})
}

// add notes the next step's item, and returns its bit. It must follow makeRoom.
func (h *history) add(item int) uint32 {
	h.steps = append(h.steps, int32(item))
	return 1 << (len(h.steps) - 1 - h.start)
}

// makeRoom opens a new chapter if one is due, and reports false if that takes too many records.
func (h *history) makeRoom(states []state, most int) bool {
	if len(h.steps)-h.start < chapter {
		return true
	}
	if len(h.records)+len(states) > cap(h.records) {
		h.compact(states)
		need := len(h.records) + len(states)
		if need > most {
			return false
		}
		if size := roomFor(need, most); size > cap(h.records) {
			h.records = append(make([]record, 0, size), h.records...)
		}
	}
	for i := range states {
		if s := &states[i]; s.recent != 0 {
			h.records = append(h.records, record{trail: s.trail, start: uint32(h.start)})
			s.trail = trail{earlier: uint32(len(h.records) - 1)}
		}
	}
	h.start = len(h.steps)
	return true
}

// compact drops the records that no state needs.
func (h *history) compact(states []state) {
	records := h.records
	for i := range records {
		records[i].moved = 0
	}
	for _, s := range states {
		for at := s.earlier; at != 0 && records[at].moved == 0; at = records[at].earlier {
			records[at].moved = 1
		}
	}
	kept := uint32(1)
	for i := range records {
		if r := &records[i]; r.moved != 0 {
			r.moved, r.earlier = kept, records[r.earlier].moved
			kept++
		}
	}
	for i := range states {
		states[i].earlier = records[states[i].earlier].moved
	}
	for _, r := range records {
		if r.moved != 0 {
			records[r.moved] = r
		}
	}
	h.records = records[:kept]
}

// each visits the items of a state.
func (h *history) each(t trail, visit func(item int)) {
	for start := h.start; ; {
		for rest := t.recent; rest != 0; rest &= rest - 1 {
			visit(int(h.steps[start+bits.TrailingZeros32(rest)]))
		}
		if t.earlier == 0 {
			return
		}
		t, start = h.records[t.earlier].trail, int(h.records[t.earlier].start)
	}
}
