package flowshopfile

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/coppice-project/coppice/internal/input"
	"github.com/coppice-project/coppice/internal/problems/flowshop"
)

// taillardSets holds the sizes and seeds published in E. Taillard, "Benchmarks for basic
// scheduling problems", European Journal of Operational Research 64 (1993).
var taillardSets = [...]struct {
	jobs, machines int
	seeds          [10]int64
}{
	{20, 5, [10]int64{
		873654221, 379008056, 1866992158, 216771124, 495070989,
		402959317, 1369363414, 2021925980, 573109518, 88325120,
	}},
	{20, 10, [10]int64{
		587595453, 1401007982, 873136276, 268827376, 1634173168,
		691823909, 73807235, 1273398721, 2065119309, 1672900551,
	}},
	{20, 20, [10]int64{
		479340445, 268827376, 1958948863, 918272953, 555010963,
		2010851491, 1519833303, 1748670931, 1923497586, 1829909967,
	}},
	{50, 5, [10]int64{
		1328042058, 200382020, 496319842, 1203030903, 1730708564,
		450926852, 1303135678, 1273398721, 587288402, 248421594,
	}},
	{50, 10, [10]int64{
		1958948863, 575633267, 655816003, 1977864101, 93805469,
		1803345551, 49612559, 1899802599, 2013025619, 578962478,
	}},
	{50, 20, [10]int64{
		1539989115, 691823909, 655816003, 1315102446, 1949668355,
		1923497586, 1805594913, 1861070898, 715643788, 464843328,
	}},
	{100, 5, [10]int64{
		896678084, 1179439976, 1122278347, 416756875, 267829958,
		1835213917, 1328833962, 1418570761, 161033112, 304212574,
	}},
	{100, 10, [10]int64{
		1539989115, 655816003, 960914243, 1915696806, 2013025619,
		1168140026, 1923497586, 167698528, 1528387973, 993794175,
	}},
	{100, 20, [10]int64{
		450926852, 1462772409, 1021685265, 83696007, 508154254,
		1861070898, 26482542, 444956424, 2115448041, 118254244,
	}},
	{200, 10, [10]int64{
		471503978, 1215892992, 135346136, 1602504050, 160037322,
		551454346, 519485142, 383947510, 1968171878, 540872513,
	}},
	{200, 20, [10]int64{
		2013025619, 475051709, 914834335, 810642687, 1019331795,
		2056065863, 1342855162, 1325809384, 1988803007, 765656702,
	}},
	{500, 20, [10]int64{
		1368624604, 450181436, 1927888393, 1759567256, 606425239,
		19268348, 1298201670, 2041736264, 379756761, 28837162,
	}},
}

// builtin finds ta001 to ta120, in any letter case and with or without the leading zeros.
func builtin(name string) (input.Instance, bool) {
	digits, ok := strings.CutPrefix(strings.ToLower(name), "ta")
	number, err := strconv.ParseUint(digits, 10, 8)
	if !ok || err != nil || number < 1 || int(number) > 10*len(taillardSets) {
		return input.Instance{}, false
	}
	set := taillardSets[(number-1)/10]
	return prepared(fmt.Sprintf("ta%03d", number), generate(set.jobs, set.machines, set.seeds[(number-1)%10])), true
}

// generate draws times from 1 to 99 with Taillard's generator, machine by machine.
func generate(jobs, machines int, seed int64) flowshop.Instance {
	const modulus = 1<<31 - 1
	times := make([]int64, jobs*machines)
	for machine := range machines {
		for job := range jobs {
			seed = seed * 16807 % modulus
			times[job*machines+machine] = 1 + seed*99/modulus
		}
	}
	return flowshop.Instance{Jobs: jobs, Machines: machines, Times: times}
}

func prepared(name string, in flowshop.Instance) input.Instance {
	return input.Instance{Name: name, Prepare: func() ([]byte, error) { return in.Encode(), nil }}
}
