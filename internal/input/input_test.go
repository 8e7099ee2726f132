package input

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
)

func gzipped(data []byte) []byte {
	var out bytes.Buffer
	writer := gzip.NewWriter(&out)
	_, _ = writer.Write(data)
	_ = writer.Close()
	return out.Bytes()
}

func wide(text string, order binary.AppendByteOrder) (out []byte) {
	for _, unit := range utf16.Encode([]rune(text)) {
		out = order.AppendUint16(out, unit)
	}
	return out
}

func numbers(file *File) ([]float64, error) {
	scanner := file.Scan()
	scanner.SkipHeadings()
	var values []float64
	for _, ok := scanner.Peek(); ok; _, ok = scanner.Peek() {
		value, err := scanner.Float("a value")
		if err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	return values, nil
}

func TestEncodingsGiveTheSameText(t *testing.T) {
	const want = "café 1\n2 -3\n"
	for name, data := range map[string][]byte{
		"bom":        []byte("\ufeff" + want),
		"crlf":       []byte("café 1\r\n2 -3\r\n\x1a"),
		"cr":         []byte("café 1\r2 -3\r"),
		"typeset":    []byte("café\u00a01\n2 \u22123\n"),
		"cp1252":     []byte("caf\xe9 1\n2 -3\n"),
		"utf16le":    wide("\ufeff"+want, binary.LittleEndian),
		"utf16be":    wide("\ufeff"+want, binary.BigEndian),
		"unmarked":   wide(want, binary.LittleEndian),
		"gzip":       gzipped(wide("\ufeff"+want, binary.BigEndian)),
		"gzip twice": gzipped(gzipped([]byte(want))),
	} {
		if file, err := Open("-", bytes.NewReader(data)); err != nil || file.Text != want {
			t.Errorf("%s: got %+v, %v", name, file, err)
		}
	}
}

func TestTablesGiveTheSameNumbers(t *testing.T) {
	want := []float64{2, 1.5, 1234, -4}
	for _, text := range []string{
		"2 1.5\n1234 -4",
		"2,1.5\n1234,-4\n,,\n",
		"2, 1.5, 1234, -4,",
		"2,1.5, 1234,-4",
		"sep=;\n2;1,5\n1234;-4",
		"2;1,5\n1.234;-4",
		"2\t1,5\n1234\t-4",
		"2 1,5\n1234 -4",
		"2 1.5\n1,234 -4",
		"2\n1,5\n1234;-4",
		`"2","1,5"` + "\n" + `"1234","","-4"`,
		`2,1.5,"1,234",-4`,
		"My 2 items\nprofit,weight\n# 7 8\n\n+2 15e-1 // 9\n% 1,5 2\n1.234D3 -4.",
		"20 jobs, 5 machines\n2" + strings.Repeat(" ", 1<<17) + "1.5 1234 -4",
	} {
		if got, err := numbers(FromText("f", text)); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %v, %v", Quote(text), got, err)
		}
	}
}

func TestDoubtIsAnError(t *testing.T) {
	for text, want := range map[string]string{
		"1 2\n3 1,234":     "f: line 2: \"1,234\" could have",
		"1;2\n3;1.234":     "--decimal",
		"1;2,5\n3;1.5":     "line 2: \"1.5\" does not fit",
		"1O 5\n1 2":        `line 1: expected a value, found "1O"`,
		"10 x\n1 2":        `line 1: expected a value, found "x"`,
		"1 2\n\n3 \x1b[2J": `line 3: expected a value, found "\x1b[2J"`,
		"1 NaN":            "expected a value",
		"1 1.2.3":          "expected a value",
		"1 1e999":          "too large",
	} {
		if got, err := numbers(FromText("f", text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, %v; want %s", text, got, err, want)
		}
	}
}

func TestMarkSettlesDoubt(t *testing.T) {
	for mark, want := range map[Mark]float64{PointMark: 1234, CommaMark: 1.234} {
		file := FromText("f", "3 1,234")
		file.Mark = mark
		if got, err := numbers(file); err != nil || !slices.Equal(got, []float64{3, want}) {
			t.Errorf("%s: got %v, %v", mark, got, err)
		}
	}
}

func TestDecimalsAreExact(t *testing.T) {
	for text, want := range map[string]Decimal{
		"0.000": {}, "120": {120, 0}, "-1.250": {-125, 2}, "1.2e3": {1200, 0}, ".05": {5, 2}, "12.0": {12, 0},
		"9223372036854775807": {math.MaxInt64, 0}, "-9223372036854775808": {math.MinInt64, 0},
	} {
		if got, err := FromText("f", text).Scan().Decimal("x"); err != nil || got != want {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"9223372036854775808", "1e19", "1e-19", "1e99999", "1.5", "-1", ""} {
		if got, err := FromText("f", text).Scan().Int("x", 0, math.MaxInt64); err == nil {
			t.Errorf("%q: got %d", text, got)
		}
	}
}

func TestRoomFitsTheTightestFile(t *testing.T) {
	scanner := FromText("f", "3\n1 2 3").Scan()
	scanner.Next()
	if scanner.Room(3, "values") != nil || scanner.Room(4, "values") == nil {
		t.Error("the file has room for exactly three values")
	}
}

func TestBombIsRefusedInLittleMemory(t *testing.T) {
	bomb := bytes.Repeat(gzipped(make([]byte, 1<<20)), 4096)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := FromBytes("f.gz", bomb)
	runtime.ReadMemStats(&after)
	if err == nil || !strings.Contains(err.Error(), "limit of 128 MiB") {
		t.Errorf("got %v", err)
	}
	if used := after.TotalAlloc - before.TotalAlloc; used > 4<<20 {
		t.Errorf("allocated %d bytes", used)
	}
}

func TestUnreadableContainersAreNamed(t *testing.T) {
	for data, want := range map[string]string{
		"PK\x03\x04rest":                      "zip archive",
		string(gzipped([]byte("1 2 3"))[:18]): "cut short",
	} {
		if _, err := FromBytes("f", []byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzScanner(f *testing.F) {
	f.Add([]byte("title\n1;2,5\n\"1.234\" -4e2 # x"))
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := FromBytes("f", data)
		if err != nil {
			return
		}
		scanner := file.Scan()
		scanner.SkipHeadings()
		for token, ok := scanner.Next(); ok; token, ok = scanner.Next() {
			exact, err := token.Decimal("x")
			if err != nil {
				if message := err.Error(); message != Safe(message) {
					t.Fatalf("unsafe message %q", message)
				}
				continue
			}
			value, err := token.Float("x")
			if want := float64(exact.Units) / math.Pow10(exact.Places); err != nil || math.Abs(value-want) > 1e-12*math.Abs(want) {
				t.Fatalf("%q is %v and also %v, %v", token.Text, exact, value, err)
			}
		}
	})
}
