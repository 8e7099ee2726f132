package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"

	qrcode "github.com/skip2/go-qrcode"
	"golang.org/x/term"

	"github.com/coppice-project/coppice/internal/input"
)

// console is standard error: lines that stay and, on a terminal, one live line below them.
// Whatever passes through it is made safe to show. Any goroutine may use it.
type console struct {
	out io.Writer
	// width is the terminal's number of columns, and nil where there is no terminal.
	width func() int
	// colour says that the terminal takes ANSI colours.
	colour bool

	mu   sync.Mutex
	live int // characters on the live line
}

func newConsole(out io.Writer) *console {
	c := &console{out: out}
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		c.width = func() int {
			if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
				return width
			}
			return 80
		}
		name := os.Getenv("TERM")
		c.colour = name != "dumb" && name+os.Getenv("WT_SESSION") != "" && os.Getenv("NO_COLOR") == ""
	}
	return c
}

func (c *console) terminal() bool { return c.width != nil }

// printf writes one line.
func (c *console) printf(format string, args ...any) {
	c.write(input.Safe(fmt.Sprintf(format, args...)) + "\n")
}

// report writes an error, which may run over several lines, as a compiler's or a panic's does.
func (c *console) report(prefix string, err error) {
	for line := range strings.Lines(strings.ReplaceAll(err.Error(), "\t", "    ")) {
		c.printf("%s%s", prefix, strings.TrimSuffix(line, "\n"))
		prefix = "  "
	}
}

// Write lets a logger share the console.
func (c *console) Write(line []byte) (int, error) {
	c.printf("%s", strings.TrimSuffix(string(line), "\n"))
	return len(line), nil
}

func (c *console) clear() { c.write("") }

func (c *console) write(text string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.live > 0 {
		text = "\r" + strings.Repeat(" ", c.width()-1) + "\r" + text
		c.live = 0
	}
	if text != "" {
		fmt.Fprint(c.out, text)
	}
}

// show redraws the live line. It never fills the last column, since a wrapped line cannot be redrawn.
func (c *console) show(text string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	room := c.width() - 1
	line := []rune(input.Safe(text))
	line = line[:min(len(line), room)]
	fmt.Fprintf(c.out, "\r%-*s", min(c.live, room), string(line))
	c.live = len(line)
}

// qr draws a link as a QR code, on a terminal that is wide enough.
func (c *console) qr(link string) {
	if !c.terminal() {
		return
	}
	if rows := qrRows(link); len(rows) > 0 && len([]rune(rows[0])) < c.width() {
		before, after := "", "\n"
		if c.colour {
			// White on black whatever the theme: many scanners cannot read a negative.
			before, after = "\x1b[97;40m", "\x1b[0m\n"
		}
		c.write(before + strings.Join(rows, after+before) + after)
	}
}

// qrRows draws the light modules, two to a character.
func qrRows(link string) []string {
	code, err := qrcode.New(link, qrcode.Low)
	if err != nil {
		return nil
	}
	blocks, dark := []rune("█▄▀ "), code.Bitmap()
	// Half of the standard's border is enough on a screen, and lets the code fit in 24 lines.
	const trim = 2
	var rows []string
	for y := trim; y < len(dark)-trim; y += 2 {
		var row []rune
		for x := trim; x < len(dark)-trim; x++ {
			index := 0
			if dark[y][x] {
				index++
			}
			if dark[y+1][x] {
				index += 2
			}
			row = append(row, blocks[index])
		}
		rows = append(rows, string(row))
	}
	return rows
}
