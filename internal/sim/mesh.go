package sim

import (
	"slices"
	"time"

	"github.com/coppice-project/coppice/internal/core/member"
)

// The mesh that the product's signalling builds.
const (
	wantedLinks = 8
	serverLinks = 16
	// mendEvery is how often a machine that is short of links tries again.
	mendEvery = 5 * time.Second
)

// link is one connection. Each end holds it until that end closes it or hears that it is closed.
type link struct{ ends [2]*Machine }

func (l *link) other(m *Machine) *Machine {
	if l.ends[0] == m {
		return l.ends[1]
	}
	return l.ends[0]
}

func (m *Machine) linkTo(id member.ID) *link {
	for _, l := range m.links {
		if l.other(m).ID == id {
			return l
		}
	}
	return nil
}

// lacking is how many more links the machine wants. A peer's link to the server is an extra one.
func (w *World) lacking(m *Machine) int {
	wanted := min(wantedLinks, len(w.peers)-1)
	if m.Server {
		wanted = min(serverLinks, len(w.peers))
	}
	for _, l := range m.links {
		if !l.other(m).Server {
			wanted--
		}
	}
	return wanted - m.dialling
}

// found links the first machines, which are all there when the clock starts.
func (w *World) found() {
	if w.config.Algorithm.Direct {
		for _, m := range w.machines {
			w.SetWorkers(m, m.workersDue)
		}
		return
	}
	for _, m := range w.machines {
		for w.lacking(m) > 0 {
			other := w.partner(m)
			if other == nil {
				w.mendLater(m)
				break
			}
			w.connect(m, other)
		}
	}
}

// welcome gives a newcomer one link at once, through the server, and the rest as they open.
func (w *World) welcome(m *Machine) {
	w.After(2*w.delay(), func() {
		switch {
		case m.Gone():
		case w.config.Algorithm.Direct:
			w.SetWorkers(m, m.workersDue)
		default:
			if w.lacking(w.server) > 0 {
				w.connect(m, w.server)
			} else if other := w.partner(m); other != nil {
				w.connect(m, other)
			}
			w.mend(m)
		}
	})
}

// partner picks a peer that m has no link to, or nil. The server introduces anyone. While it is
// out of reach, neighbours introduce theirs.
func (w *World) partner(m *Machine) *Machine {
	neighbour := func(of *Machine) *Machine {
		if of == nil || len(of.links) == 0 {
			return nil
		}
		return of.links[w.Random.IntN(len(of.links))].other(of)
	}
	const tries = 64
	for range tries {
		other := w.AnyPeer()
		if !w.reaches(m, w.server) {
			other = neighbour(neighbour(m))
		}
		if other != nil && other != m && !other.Server && m.linkTo(other.ID) == nil {
			return other
		}
	}
	return nil
}

func (w *World) reaches(a, b *Machine) bool {
	return !a.Gone() && !b.Gone() && w.passes(a, b) && w.passes(b, a)
}

// mend opens the links that a machine lacks.
func (w *World) mend(m *Machine) {
	if m.Gone() {
		return
	}
	for range w.lacking(m) {
		other := w.partner(m)
		if other == nil {
			w.mendLater(m)
			return
		}
		m.dialling++
		w.After(w.Network.Connect+4*w.delay(), func() {
			m.dialling--
			w.connect(m, other)
			w.mendLater(m)
		})
	}
}

func (w *World) mendLater(m *Machine) {
	if !m.mending {
		m.mending = true
		w.After(mendEvery, func() {
			m.mending = false
			w.mend(m)
		})
	}
}

// connect opens a link if it can. An end that still holds an older one starts afresh.
func (w *World) connect(a, b *Machine) {
	if !w.reaches(a, b) || max(a.frozenUntil, b.frozenUntil) > w.now || (a.linkTo(b.ID) != nil && b.linkTo(a.ID) != nil) {
		return
	}
	l := &link{[2]*Machine{a, b}}
	for _, m := range l.ends {
		other := l.other(m).ID
		m.drop(m.linkTo(other))
		m.links = append(m.links, l)
		w.On(m, 0, func() {
			m.Node.LinkUp(w.now, other)
			if m.workersDue > 0 {
				m.Node.SetWorkers(m.workersDue)
				m.workersDue = 0
			}
		})
	}
}

// drop reports whether the machine held the link.
func (m *Machine) drop(l *link) bool {
	at := slices.Index(m.links, l)
	if at >= 0 {
		m.links = slices.Delete(m.links, at, at+1)
	}
	return at >= 0
}

// hangUp closes one end of a link. The other end hears of it if the network lets it.
func (w *World) hangUp(m *Machine, l *link) {
	if !m.drop(l) {
		return
	}
	w.mend(m)
	if other := l.other(m); w.passes(m, other) {
		w.On(other, w.delay(), func() { w.lose(other, l) })
	}
}

func (w *World) lose(m *Machine, l *link) {
	if m.drop(l) {
		m.Node.LinkDown(w.now, l.other(m).ID)
		w.mend(m)
	}
}

// Snap breaks a random link of a machine. The other end is not told.
func (w *World) Snap(m *Machine) {
	w.On(m, 0, func() {
		if len(m.links) > 0 {
			w.lose(m, m.links[w.Random.IntN(len(m.links))])
		}
	})
}
