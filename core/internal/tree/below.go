package tree

import "github.com/coppice-project/coppice/core"

// Complement returns everything that the table does not show as completed.
func (t *Table) Complement() *Work { return t.Below(core.Infinite) }

// Below returns every node whose bound is below the target, which is the work of that rung.
func (t *Table) Below(target core.Cost) *Work { return t.below(target, core.NoBound) }

func (t *Table) below(target, inherited core.Cost) *Work {
	if t.Bound() >= target {
		return nil
	}
	bound := max(inherited, t.Bound())
	if t.Splits() == 0 {
		return Open(bound)
	}
	Descend()
	s := t.followed(target)
	no, yes := s.sides[0].below(target, bound), s.sides[1].below(target, bound)
	// The side with more detail goes first: finishing it shrinks the table.
	if s.sides[0].Splits() > s.sides[1].Splits() {
		return Branch(Decision{s.variable, false}, no, yes)
	}
	return Branch(Decision{s.variable, true}, yes, no)
}

// followed is the split with the largest share at or above the target, and of those the first.
func (t *Table) followed(target core.Cost) *Table {
	best := t
	if t.other != nil {
		best, _ = t.bestSplit(target)
	}
	return best
}

func (t *Table) bestSplit(target core.Cost) (best *Table, most float32) {
	for s := t; s != nil; s = s.other {
		if share := (s.sides[0].ShareAt(target) + s.sides[1].ShareAt(target)) / 2; best == nil || share > most {
			best, most = s, share
		}
	}
	return best, most
}

// ShareAt is Share, with every node whose bound has reached the target counted as completed.
func (t *Table) ShareAt(target core.Cost) float32 {
	switch {
	case target == core.Infinite:
		return t.Share()
	case t.highest() < target:
		return 0
	case t.Bound() >= target:
		return 1
	}
	Descend()
	_, share := t.bestSplit(target)
	return share
}

// Without returns the part of w that the table does not show as completed, cut along the
// table's splits.
func (w *Work) Without(t *Table) *Work { return w.Below(t, core.Infinite) }

// Below is Without for a rung: it also drops the nodes whose bound has reached the target.
func (w *Work) Below(t *Table, target core.Cost) *Work {
	switch {
	case w == nil || t == nil:
		return w
	case t.bound >= target:
		return nil
	case w.isNode():
		if t.splits == 0 && t.bound <= w.bound {
			return w
		}
		return t.below(target, w.bound)
	}
	same := t.splitOn(w.variable)
	if same == nil {
		return w
	}
	Descend()
	return w.with(w.sides[w.first].Below(same.sides[w.first], target), w.sides[1-w.first].Below(same.sides[1-w.first], target))
}

// Within returns what t says of the nodes of w, of those below them and of those on the way.
func (t *Table) Within(w *Work) *Table {
	switch {
	case w == nil:
		return nil
	case w.isNode() || t.Splits() == 0:
		return t
	}
	same := t.splitOn(w.variable)
	if same == nil {
		return nil
	}
	Descend()
	no, yes := same.sides[0].Within(w.sides[0]), same.sides[1].Within(w.sides[1])
	if no == nil && yes == nil {
		return nil
	}
	return newTable(t.level, w.variable, no, yes, nil)
}

// Unchanged returns the part of Below of which t says just what the earlier version of it said.
func (t *Table) Unchanged(earlier *Table, target core.Cost) *Work {
	return t.unchanged(earlier, target, core.NoBound)
}

func (t *Table) unchanged(earlier *Table, target, inherited core.Cost) *Work {
	if t == earlier {
		return t.below(target, inherited)
	}
	if t.Splits() == 0 || t.bound >= target {
		return nil
	}
	s := t.followed(target)
	same := earlier.splitOn(s.variable)
	if same == nil {
		return nil
	}
	Descend()
	bound := max(inherited, t.bound)
	return Branch(Decision{s.variable, true}, s.sides[1].unchanged(same.sides[1], target, bound), s.sides[0].unchanged(same.sides[0], target, bound))
}

// Proof returns the table without the splits that lead to no completed code.
func (t *Table) Proof() *Table {
	switch {
	case t.Splits() == 0:
		return t
	case t.top < core.Infinite:
		return t.Root()
	}
	Descend()
	return t.with(t.level, t.sides[0].Proof(), t.sides[1].Proof(), t.other.Proof().asOther())
}
