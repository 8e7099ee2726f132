package knapsack

import "slices"

// counting tightens the bound by the number of items (Martello and Toth). No solution has more
// items than the lightest that fit, and no better one has fewer than the most profitable that beat
// the best. Where the fractional solution breaks either limit, each item is charged a price and
// count * price is paid back: any price of the right sign gives a bound, and bisection finds the
// best. This is what closes strongly correlated instances.
type counting struct {
	// The best price lies from low to high. Nothing is in hand when low > high.
	low, high int64
	count     int
	// best and work are the programme's at the last attempt.
	best int64
	work int

	values []int64
	items  []Item
}

func (c *counting) reset() { c.low, c.high, c.best, c.work = 1, 0, -1, 0 }

// due says whether there is a step to take. A new attempt needs a better solution, and waits
// until the programme has done as much again as at the last.
func (c *counting) due(g *programme) bool {
	return c.low <= c.high || (g.best > c.best && g.work >= 2*c.work+8*len(g.free))
}

func (c *counting) step(g *programme) {
	g.work += 4 * len(g.free)
	if c.low > c.high {
		c.begin(g)
		return
	}
	price := c.low + (c.high-c.low)/2
	c.items = c.items[:0]
	for _, item := range g.free {
		if item.Profit > price {
			c.items = append(c.items, Item{item.Profit - price, item.Weight})
		}
	}
	profit, whole, partial := fillFractionally(c.items, g.room)
	g.bound = min(g.bound, max(g.best, profit+price*int64(c.count)))
	if whole > c.count || (whole == c.count && partial) {
		c.low = price + 1
	} else {
		c.high = price - 1
	}
	c.work = g.work
}

// begin finds which limit on the number of items binds, if any.
func (c *counting) begin(g *programme) {
	c.best, c.work = g.best, g.work
	// Prices and profits up to this size keep every sum within 64 bits.
	largest := int64(1) << 61 / int64(len(g.free))
	c.values = c.values[:0]
	for _, item := range g.free {
		if c.values = append(c.values, -item.Profit); item.Profit > largest {
			return
		}
	}
	slices.Sort(c.values)
	fewest, richest := 0, -c.values[0]
	for sum := int64(0); sum <= g.best && fewest < len(c.values); fewest++ {
		sum -= c.values[fewest]
	}
	if fewest > g.fitting {
		c.low, c.high, c.count = -largest, 0, fewest
		return
	}
	for i, item := range g.free {
		c.values[i] = item.Weight
	}
	slices.Sort(c.values)
	var weight int64
	for _, w := range c.values[:g.fitting+1] {
		weight += w
	}
	if weight > g.room {
		c.low, c.high, c.count = 0, richest, g.fitting
	}
}

// fillFractionally solves the knapsack in which an item may be cut, by selection rather than by
// sorting. It returns the profit rounded down, the number of whole items, and whether one is cut.
func fillFractionally(items []Item, room int64) (profit int64, whole int, partial bool) {
	for len(items) > 0 {
		// Part the items into those that yield more than the pivot, as much, and less.
		pivot, more, less := items[len(items)/2], 0, len(items)
		var weight int64
		for i := 0; i < less; i++ {
			switch compareYield(items[i], pivot) {
			case 1:
				weight += items[i].Weight
				items[i], items[more] = items[more], items[i]
				more++
			case -1:
				less--
				items[i], items[less] = items[less], items[i]
				i--
			}
		}
		if weight > room {
			items = items[:more]
			continue
		}
		for _, item := range items[:less] {
			if item.Weight > room {
				return profit + item.share(room), whole, room > 0
			}
			profit, room, whole = profit+item.Profit, room-item.Weight, whole+1
		}
		items = items[less:]
	}
	return profit, whole, false
}
