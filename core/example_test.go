package core_test

import (
	"context"
	"errors"
	"fmt"

	"github.com/coppice-project/coppice"
	"github.com/coppice-project/coppice/core"
)

// purse pays as much of a price as it can without going over. Variable i asks "is coin i spent?",
// and a solution lists the coins that are spent, in rising order.
type purse struct {
	cents []core.Cost
	price core.Cost
}

func (p purse) Info() core.Info {
	return core.Info{Summary: "a purse", Variables: core.Var(len(p.cents)), Maximise: true, Decimals: 2}
}

func (p purse) Check(coins []int64) (core.Cost, error) {
	paid, previous := core.Cost(0), int64(-1)
	for _, coin := range coins {
		if coin <= previous || coin >= int64(len(p.cents)) {
			return 0, errors.New("no such coin, or coins out of order")
		}
		paid, previous = paid+p.cents[coin], coin
	}
	if paid > p.price {
		return 0, errors.New("too much is paid")
	}
	return -paid, nil
}

// NewHeuristic makes purse a core.Improver. Paying nothing is a poor start, but a valid one.
func (p purse) NewHeuristic(uint64) func(core.Incumbent) bool {
	return func(best core.Incumbent) bool {
		best.Offer([]int64{})
		return false
	}
}

func (p purse) NewSearch() core.Search { return &answers{purse: p} }

type answers struct {
	purse
	asked []core.Var
	said  []bool
}

func (a *answers) Apply(v core.Var, yes bool) {
	a.asked, a.said = append(a.asked, v), append(a.said, yes)
}

func (a *answers) Undo() { a.asked, a.said = a.asked[:len(a.asked)-1], a.said[:len(a.said)-1] }

func (a *answers) Expand(node core.Node) error {
	spent := map[core.Var]bool{}
	for i, coin := range a.asked {
		if earlier, asked := spent[coin]; asked && earlier != a.said[i] {
			return nil
		}
		spent[coin] = a.said[i]
	}
	var paid, undecided core.Cost
	coins, next := []int64{}, -1
	for coin, cents := range a.cents {
		if yes, asked := spent[core.Var(coin)]; !asked {
			undecided, next = undecided+cents, coin
		} else if yes {
			paid, coins = paid+cents, append(coins, int64(coin))
		}
	}
	switch most := paid + undecided; {
	case paid > a.price:
	case next < 0:
		node.Offer(coins)
	default:
		node.Split(core.Var(next), true, -min(most, a.price), -min(most-a.cents[next], a.price))
	}
	return nil
}

// A problem that maximises negates its objective to make a cost.
func Example() {
	result, err := coppice.Solve(context.Background(), purse{[]core.Cost{200, 50, 50, 20, 20}, 135}, coppice.Options{})
	fmt.Println(-result.Cost, err)
	// Output: 120 <nil>
}
