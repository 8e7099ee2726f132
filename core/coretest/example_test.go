package coretest_test

import (
	"errors"
	"fmt"

	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/core/coretest"
)

// trip has one question, "do we fly?". Flying costs 90 and the train 40.
type trip struct{ trainBound core.Cost }

func (trip) Info() core.Info          { return core.Info{Summary: "a trip", Variables: 1} }
func (t trip) NewSearch() core.Search { return &choice{trip: t} }

func (trip) Check(fare []int64) (core.Cost, error) {
	if len(fare) != 1 || fare[0] != 90 && fare[0] != 40 {
		return 0, errors.New("no such fare")
	}
	return core.Cost(fare[0]), nil
}

type choice struct {
	trip
	fly []bool
}

func (c *choice) Apply(_ core.Var, yes bool) { c.fly = append(c.fly, yes) }
func (c *choice) Undo()                      { c.fly = c.fly[:len(c.fly)-1] }

func (c *choice) Expand(node core.Node) error {
	switch {
	case len(c.fly) == 0:
		node.Split(0, true, 90, c.trainBound)
	case c.fly[0]:
		node.Offer([]int64{90})
	default:
		node.Offer([]int64{40})
	}
	return nil
}

func ExampleCheck() {
	optimum := []int64{40}
	fmt.Println(coretest.Check(trip{trainBound: 40}, optimum))
	fmt.Println(coretest.Check(trip{trainBound: 100}, optimum))
	// Output:
	// <nil>
	// a bound cuts off the optimum, of cost 40: node 0=0 holds it, but was given the bound 100
}
