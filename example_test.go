package coppice_test

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/coppice-project/coppice"
	"github.com/coppice-project/coppice/core"
)

// piles splits stones into two piles so that the heavier one is as light as can be. Variable i
// asks "is stone i in pile 1?", and a solution gives each stone's pile, 0 or 1.
type piles []core.Cost

func (p piles) Info() core.Info {
	return core.Info{Summary: fmt.Sprint(len(p), " stones"), Variables: core.Var(len(p))}
}

func (p piles) Check(solution []int64) (core.Cost, error) {
	if len(solution) != len(p) {
		return 0, errors.New("each stone needs a pile")
	}
	var weight [2]core.Cost
	for i, pile := range solution {
		if pile != 0 && pile != 1 {
			return 0, errors.New("a pile is 0 or 1")
		}
		weight[pile] += p[i]
	}
	return max(weight[0], weight[1]), nil
}

func (p piles) NewSearch() core.Search { return &cursor{stones: p, times: make([][2]int, len(p))} }

type cursor struct {
	stones piles
	path   [][2]int // stone and pile
	times  [][2]int // how often the path puts each stone in each pile
}

func (c *cursor) Apply(v core.Var, yes bool) {
	pile := 0
	if yes {
		pile = 1
	}
	c.path = append(c.path, [2]int{int(v), pile})
	c.times[v][pile]++
}

func (c *cursor) Undo() {
	last := c.path[len(c.path)-1]
	c.path = c.path[:len(c.path)-1]
	c.times[last[0]][last[1]]--
}

func (c *cursor) Expand(node core.Node) error {
	var weight [2]core.Cost
	solution, next := make([]int64, len(c.stones)), -1
	for i, times := range c.times {
		switch {
		case times[0] > 0 && times[1] > 0:
			return nil
		case times[0] == 0 && times[1] == 0:
			next = i
		default:
			solution[i] = int64(min(times[1], 1))
			weight[solution[i]] += c.stones[i]
		}
	}
	if next < 0 {
		node.Offer(solution)
		return nil
	}
	stone := c.stones[next]
	node.Split(core.Var(next), weight[1] < weight[0], max(weight[0], weight[1]+stone), max(weight[0]+stone, weight[1]))
	return nil
}

func ExampleSolve() {
	result, err := coppice.Solve(context.Background(), piles{4, 5, 6, 7, 8}, coppice.Options{})
	fmt.Println(result.Cost, err)
	// Output: 15 <nil>
}

// This search could never prove its answer. It is stopped as soon as it holds a good one.
func ExampleSolve_progress() {
	stones := make(piles, 101)
	for i := range stones {
		stones[i] = 2
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	result, err := coppice.Solve(ctx, stones, coppice.Options{Threads: 1, Progress: func(sofar coppice.Result) {
		if sofar.Cost <= 102 {
			cancel()
		}
	}})
	fmt.Println(result.Cost, err)
	// Output: 102 context canceled
}

// With this as its main function, `echo 4 5 6 7 8 | piles solve - --share` prints a link that
// browsers can open.
func ExampleMain() {
	coppice.Main(core.Kind{Name: "piles", Version: 1, Load: func(instance []byte) (core.Problem, error) {
		var stones piles
		for word := range strings.FieldsSeq(string(instance)) {
			weight, err := strconv.ParseUint(word, 10, 32)
			if err != nil {
				return nil, err
			}
			stones = append(stones, core.Cost(weight))
		}
		return stones, nil
	}})
}
