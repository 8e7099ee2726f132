// Command golomb finds the shortest ruler on which no two pairs of marks are the same distance
// apart. Its instance file holds the number of marks. docs/tutorial.md explains it.
package main

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/coppice-project/coppice"
	"github.com/coppice-project/coppice/core"
)

func main() { coppice.Main(core.Kind{Name: "golomb", Version: 1, Load: load}) }

// positions is room enough for 16 marks: placing each as early as it fits ends at 251.
const positions = 256

// ruler is the instance. A solution lists its marks in rising order from 0, and costs its length.
type ruler struct{ marks int }

func load(instance []byte) (core.Problem, error) {
	marks, err := strconv.Atoi(strings.TrimSpace(string(instance)))
	if err != nil || marks < 1 || marks > 16 {
		return nil, fmt.Errorf("expected a number of marks from 1 to 16, found %.20q", instance)
	}
	return ruler{marks}, nil
}

func (r ruler) Info() core.Info {
	return core.Info{Summary: fmt.Sprintf("Golomb ruler, %d marks", r.marks), Variables: positions}
}

func (r ruler) Check(marks []int64) (core.Cost, error) {
	if len(marks) != r.marks || marks[0] != 0 {
		return 0, fmt.Errorf("a ruler has %d marks, starting at 0", r.marks)
	}
	seen := map[int64]bool{}
	for i, mark := range marks {
		for _, earlier := range marks[:i] {
			if mark <= earlier || mark >= positions || seen[mark-earlier] {
				return 0, fmt.Errorf("mark %d is out of place, or repeats a distance", mark)
			}
			seen[mark-earlier] = true
		}
	}
	return core.Cost(marks[len(marks)-1]), nil
}

func (r ruler) NewSearch() core.Search {
	return &search{ruler: r, path: []decision{{0, true}}}
}

// decision answers "is there a mark at this position?".
type decision struct {
	position core.Var
	yes      bool
}

type search struct {
	ruler
	path []decision
}

func (s *search) Apply(v core.Var, yes bool) { s.path = append(s.path, decision{v, yes}) }

func (s *search) Undo() { s.path = s.path[:len(s.path)-1] }

func (s *search) Expand(node core.Node) error {
	var yes, no, measured [positions]bool
	for _, d := range s.path {
		yes[d.position], no[d.position] = yes[d.position] || d.yes, no[d.position] || !d.yes
	}
	marks := make([]int64, 0, 16)
	for position := range int64(positions) {
		if !yes[position] {
			continue
		}
		if no[position] || len(marks) == s.marks || !fits(position, marks, &measured) {
			return nil // No ruler obeys these decisions.
		}
		for _, mark := range marks {
			measured[position-mark] = true
		}
		marks = append(marks, position)
	}
	missing := int64(s.marks - len(marks))
	if missing == 0 {
		node.Offer(append([]int64(nil), marks...))
		return nil
	}
	for next := range int64(positions) {
		// The missing marks lie at next or beyond, and their pairs all differ in distance.
		bound := core.Cost(next + missing*(missing-1)/2)
		if bound >= node.Limit() {
			break
		}
		if !yes[next] && !no[next] && fits(next, marks, &measured) {
			node.Split(core.Var(next), true, bound, bound+1)
			break
		}
	}
	return nil
}

func fits(position int64, marks []int64, measured *[positions]bool) bool {
	for _, mark := range marks {
		if measured[max(position-mark, mark-position)] {
			return false
		}
	}
	return true
}
