package tspfile

import (
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/coppice-project/coppice/internal/input"
	"github.com/coppice-project/coppice/internal/problems/problemtest"
	"github.com/coppice-project/coppice/internal/problems/tsp"
)

const (
	boxHeader = "NAME: box\nTYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
	box       = boxHeader + "1 0 0\n2 3 0\n3 3 4\n4 0 4\nEOF\n"
)

func matrixFile(format, numbers string) string {
	return "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: " + format + "\nEDGE_WEIGHT_SECTION\n" + numbers + "\n"
}

func load(t testing.TB, file *input.File) *tsp.Problem {
	t.Helper()
	return problemtest.Load(t, Format, file).(*tsp.Problem)
}

func TestEverySpellingGivesOneInstance(t *testing.T) {
	want := load(t, input.FromText("a", box)).Encode()
	for _, text := range []string{
		"type : tsp (by hand)\r\nEdge_Weight_Type : euc_2d \r\nDimension : 4\r\nnode_coord_section\r\n 1 0 0\r\n 2 3.0 0\r\n 3 3e0 4\r\n 4 0 .4e1\r\n EOF\r\n\r\n",
		boxHeader + "4 0 4\n2 3 0\n\n1 0 0\n3 3 4",
		boxHeader + "city,x,y\n0,0,0\n1,3,0\n2,3,4\n3,0,4\n",
		"NODE_COORD_SECTION\n1 0 0\n2 3 0\n3 3 4\n4 0 4\nDIMENSION: 4\nEDGE_WEIGHT_FORMAT: FUNCTION\nEDGE_WEIGHT_TYPE: EUC_2D\n",
	} {
		if got := load(t, input.FromText("a", text)).Encode(); !slices.Equal(got, want) {
			t.Errorf("%q was read as another instance", text)
		}
	}
}

// The distance between cities a < b is written ab.
func TestEveryMatrixFormat(t *testing.T) {
	for format, numbers := range map[string]string{
		"FULL_MATRIX":    "9999 12 13 14 12 - 23\n24 13 23 0 34 14 24 34 inf",
		"UPPER_ROW":      "12 13 14 23 24 34",
		"LOWER_ROW":      "12 13 23 14 24 34",
		"UPPER_COL":      "12 13 23 14 24 34",
		"LOWER_COL":      "12 13 14 23 24 34",
		"UPPER_DIAG_ROW": "0 12 13 14 0 23 24 0 34 0",
		"LOWER_DIAG_ROW": "0 12 0 13 23 0 14 24 34 0",
		"UPPER_DIAG_COL": "0 12 0 13 23 0 14 24 34 0",
		"LOWER_DIAG_COL": "0 12 13 14 0 23 24 0 34 0",
	} {
		p := load(t, input.FromText("a", matrixFile(format, numbers)+"DISPLAY_DATA_SECTION\n1 0 0\n2 3 0\n3 3 4\n4 0 4\n"))
		if want := []int64{0, 12, 13, 14, 12, 0, 23, 24, 13, 23, 0, 34, 14, 24, 34, 0}; !slices.Equal(p.Matrix, want) || p.Asymmetric {
			t.Errorf("%s: got %v", format, p.Matrix)
		}
	}
}

func TestSolvedAndWritten(t *testing.T) {
	for text, want := range map[string]string{
		box: "Length = 14 TYPE : TOUR DIMENSION : 4 TOUR_SECTION 1 2 3 4 -1 EOF",
		strings.Replace(box, "EOF", "FIXED_EDGES_SECTION\n1 3\n-1", 1):                       "Length = 16 TYPE : TOUR DIMENSION : 4 TOUR_SECTION 1 2 4 3 -1 EOF",
		matrixFile("FULL_MATRIX", "0 9 9 1\n0.25 0 9 9\n9 -2 0 9\n9 9 1.5 0"):                "Length = 0.75 TYPE : TOUR DIMENSION : 4 TOUR_SECTION 1 4 3 2 -1 EOF",
		"DIMENSION: 1\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 16.47 96.10\n":           "Length = 0 TYPE : TOUR DIMENSION : 1 TOUR_SECTION 1 -1 EOF",
		"DIMENSION: 0\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n":                       "Length = 0 TYPE : TOUR DIMENSION : 0 TOUR_SECTION -1 EOF",
		"DIMENSION: 2\nEDGE_WEIGHT_TYPE: MAN_3D\nNODE_COORD_SECTION\n1 0 0 0\n2 1 -2 3\nEOF": "Length = 12 TYPE : TOUR DIMENSION : 2 TOUR_SECTION 1 2 -1 EOF",
	} {
		p := load(t, input.FromText("a", text))
		best := problemtest.Solve(t, p, problemtest.Options{}).Solution
		written := string(writeTour(p, "a", best))
		claim, err := readTour(p, input.FromText("a.tour", written))
		if !strings.HasSuffix(strings.Join(strings.Fields(written), " "), want) || err != nil ||
			!slices.Equal(claim.Solution, p.Canonical(best)) || claim.Objective != strings.Fields(want)[2] {
			t.Errorf("%q: wrote %q, and read back %+v, %v", text, written, claim, err)
		}
	}
}

func TestErrorsNameTheCauseAndPlace(t *testing.T) {
	changed := func(from, to string) string { return strings.Replace(box, from, to, 1) }
	for text, want := range map[string]string{
		changed("4 0 4\nEOF\n", ""):                    "row 4 of the 4",
		changed("EOF", "5 1 1"):                        `line 10: found "5" after the coordinates of 4 cities`,
		changed("3 3 4", "2 3 4"):                      "line 8: city 2 is listed twice",
		changed("3 3 4", "3 3"):                        "line 8: city 3 needs 2 coordinates, and has 1",
		changed("3 3 4", "3 3 1e10"):                   "line 8: a coordinate of city 3 is beyond the limit",
		changed("3 3 4", "3 3 NaN"):                    "line 8: expected a coordinate",
		changed(": 4", ": 2000000000"):                 "line 3: the number of cities",
		changed("TSP", "CVRP"):                         `line 2: the TYPE is "CVRP"`,
		changed("EUC_2D", "SPECIAL"):                   `line 4: the EDGE_WEIGHT_TYPE "SPECIAL" has no definition`,
		changed("EDGE_WEIGHT_TYPE: EUC_2D\n", ""):      "there is no EDGE_WEIGHT_TYPE",
		changed("EOF", "FIXED_EDGES_SECTION\n2 2\n-1"): "line 11: a fixed edge joins city 2 to itself",
		box + box:                                 "after EOF",
		matrixFile("UPPER_ROW", "1 2 3 4 5"):      "the distances end after 5 numbers, in row 3 of 4",
		matrixFile("UPPER_ROW", "1 2 3 4 5 6 7"):  `line 5: found "7" after the 6 distances`,
		matrixFile("UPPER_ROW", "1 2 3 4 5 1e11"): "line 5: the distance \"1e11\" is beyond the limit",
		matrixFile("FUNCTION", "1"):               "line 3: EXPLICIT distances need an EDGE_WEIGHT_FORMAT",
	} {
		if _, err := read(input.FromText("a", text), input.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestToursOfOtherTools(t *testing.T) {
	p := load(t, input.FromText("a", box))
	for text, notes := range map[string]int{
		"TOUR_SECTION\n1 3 2 4 -1\n-1\nEOF": 0,
		"1,3,2,4":                           0,
		"1 3 2 4 1":                         1,
		"4\n0 2 1 3\n":                      2,
	} {
		claim, err := readTour(p, input.FromText("a", text))
		if err != nil || !slices.Equal(claim.Solution, []int64{0, 2, 1, 3}) || len(claim.Notes) != notes {
			t.Errorf("%q: got %+v, %v", text, claim, err)
		}
	}
	for text, want := range map[string]string{
		"DIMENSION: 5\nTOUR_SECTION\n1 2 3 4 5 -1": "line 1: the tour is for 5 cities",
		"TOUR_SECTION\n1 2\n3 9 -1":                "line 3: a city must be",
		"TOUR_SECTION\n1 2 3 4 -1\n4 3 2 1 -1":     `line 3: found "4" after the tour's closing -1`,
		box:                                        "this is not a tour",
	} {
		if _, err := readTour(p, input.FromText("a", text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
	if got, err := parseTour(p, []byte("[1,3,2,4]")); err != nil || !slices.Equal(got, []int64{0, 2, 1, 3}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestPublishedOptima(t *testing.T) {
	tooSlow := []string{"si175", "dsj1000"}
	toured := []string{"att48", "berlin52", "gr24", "ulysses22"}
	for _, row := range problemtest.Optima(t, "tsp") {
		name := strings.TrimSuffix(path.Base(row.File), path.Ext(row.File))
		p := load(t, problemtest.Open(t, row.File))
		want, _ := strconv.ParseInt(row.Optimum, 10, 64)
		if slices.Contains(toured, name) {
			claim, err := readTour(p, problemtest.Open(t, "tsp/"+name+".opt.tour"))
			if cost, _ := p.Check(claim.Solution); err != nil || int64(cost) != want {
				t.Errorf("%s.opt.tour has the length %d, want %d: %v", name, cost, want, err)
			}
		}
		var options problemtest.Options
		if slices.Contains(tooSlow, name) || name == "pr76" && !problemtest.Long() {
			options.TimeLimit = 200 * time.Millisecond
		}
		if got := problemtest.Solve(t, p, options); int64(got.Bound) > want || int64(got.Cost) < want || got.Proven && int64(got.Cost) != want {
			t.Errorf("%s: got %+v, want %d", name, got, want)
		}
	}
}
