package qap

// keepCanonical bans choices that no canonical solution makes, and says whether the placed items
// could belong to one. It looks only at which item is in which slot, in the model's fixed order of
// items, and never at the order in which they were placed. So all peers keep the same solutions.
func (s *search) keepCanonical(l *level) bool {
	return s.keepItemsOrdered(l) && s.keepSlotsLeast(l)
}

func (s *search) keepItemsOrdered(l *level) bool {
	for _, pair := range s.ordered {
		first, second := s.slotOf[pair[0]], s.slotOf[pair[1]]
		switch {
		case first >= 0 && second >= 0:
			if first > second {
				return false
			}
		case first >= 0:
			for slot := range first {
				l.ban(pair[1], slot)
			}
		case second >= 0:
			for slot := second + 1; slot < s.n; slot++ {
				l.ban(pair[0], slot)
			}
		}
	}
	return true
}

// keepSlotsLeast goes through the items while they are placed, and one further. If an automorphism
// keeps the slots of all earlier items and lowers this item's, it makes a lesser solution.
func (s *search) keepSlotsLeast(l *level) bool {
	l.leader = false
	for !s.slotSymmetry.rigid && l.settled < s.n {
		item := l.settled
		if item > 0 && s.slotOf[item-1] < 0 {
			break
		}
		lowered := 0
		for slot, least := range s.mapper.orbits(s.slotOf[:item]) {
			if least == slot {
				continue
			}
			if lowered++; slot == s.slotOf[item] {
				return false
			}
			l.ban(item, slot)
		}
		if l.settled++; lowered == 0 {
			l.settled = s.n
		}
		l.leader = s.slotOf[item] < 0 && 4*lowered >= l.size && lowered > 0
	}
	return true
}
