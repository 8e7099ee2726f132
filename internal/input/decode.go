package input

import (
	"bytes"
	"encoding/binary"
	"regexp"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// tidy evens out line ends, and the characters that editors and web pages put in place of plain
// blanks and minus signs. Byte-order marks go wherever they stand, because joined files hold several.
var tidy = strings.NewReplacer(
	"\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\u0085", "\n", "\u2028", "\n", "\u2029", "\n",
	"\ufeff", "", "\u200b", "", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u3000", " ", "\u2212", "-",
)

func decode(raw []byte) string {
	text := toUTF8(raw)
	if strings.ContainsFunc(text, func(r rune) bool { return r == '\r' || r >= utf8.RuneSelf }) {
		text = tidy.Replace(joinThousands(text))
	}
	// DOS ends a file with Ctrl-Z, and some transfers pad it with zeros.
	return unfence(strings.TrimRight(text, "\x1a\x00"))
}

const narrowBlanks = "\u00a0\u202f\u2009"

var (
	cell    = regexp.MustCompile(`[^;\t\r\n]+`)
	grouped = regexp.MustCompile(`^[ "\x{feff}]*[-+−]?[1-9]\d{0,2}([` + narrowBlanks + `]\d{3})+([.,]\d+)?[ "]*$`)
	parted  = regexp.MustCompile(`\d"? *[;\t] *"?[-+−]?\d`)
)

// joinThousands closes up "1 234" written with a no-break space, where semicolons or tabs show
// that it is one cell. Elsewhere such a space parts two values, as in text copied from a page.
func joinThousands(text string) string {
	if !strings.ContainsAny(text, narrowBlanks) || !parted.MatchString(text) {
		return text
	}
	closeUp := strings.NewReplacer("\u00a0", "", "\u202f", "", "\u2009", "")
	return cell.ReplaceAllStringFunc(text, func(value string) string {
		if grouped.MatchString(value) {
			return closeUp.Replace(value)
		}
		return value
	})
}

// unfence empties the first and last lines of a Markdown code block, and so keeps line numbers.
func unfence(text string) string {
	body, closed := strings.CutSuffix(strings.TrimRight(text, " \n"), "\n```")
	if end := strings.IndexByte(body, '\n'); closed && end >= 0 && strings.HasPrefix(body, "```") {
		return body[end:]
	}
	return text
}

func toUTF8(raw []byte) string {
	switch {
	case bytes.HasPrefix(raw, []byte("\xff\xfe\x00\x00")):
		return fromUTF32(raw, binary.LittleEndian)
	case bytes.HasPrefix(raw, []byte("\x00\x00\xfe\xff")):
		return fromUTF32(raw, binary.BigEndian)
	case bytes.HasPrefix(raw, []byte("\xff\xfe")), zerosAt(raw, 1):
		return fromUTF16(raw, binary.LittleEndian)
	case bytes.HasPrefix(raw, []byte("\xfe\xff")), zerosAt(raw, 0):
		return fromUTF16(raw, binary.BigEndian)
	case utf8.Valid(raw):
		return string(raw)
	}
	return fromLegacy(raw)
}

// zerosAt recognises UTF-16 with no byte-order mark: most characters have a zero in the same half.
func zerosAt(raw []byte, half int) bool {
	units, narrow := min(len(raw)/2, 256), 0
	for i := range units {
		if raw[2*i+half] == 0 && raw[2*i+1-half] != 0 {
			narrow++
		}
	}
	return 4*narrow > 3*units
}

func fromUTF16(raw []byte, order binary.ByteOrder) string {
	units := make([]uint16, len(raw)/2)
	for i := range units {
		units[i] = order.Uint16(raw[2*i:])
	}
	text := string(utf16.Decode(units))
	if len(raw)%2 == 1 && raw[len(raw)-1] > ' ' {
		// Half a character may be a lost digit, which must not pass unnoticed.
		text += string(utf8.RuneError)
	}
	return text
}

func fromUTF32(raw []byte, order binary.ByteOrder) string {
	var text strings.Builder
	for ; len(raw) >= 4; raw = raw[4:] {
		text.WriteRune(rune(order.Uint32(raw)))
	}
	if len(raw) > 0 {
		text.WriteRune(utf8.RuneError)
	}
	return text.String()
}

// windows1252 holds the characters of bytes 0x80 to 0x9f. The others are as in Latin-1.
var windows1252 = []rune("€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ")

// fromLegacy reads bytes that are not UTF-8 as Windows-1252. A wrong guess alters only how
// names are spelled: numbers and keywords are ASCII in every code page.
func fromLegacy(raw []byte) string {
	var text strings.Builder
	text.Grow(len(raw))
	for _, b := range bytes.TrimPrefix(raw, []byte("\ufeff")) {
		if b >= 0x80 && b < 0xa0 {
			text.WriteRune(windows1252[b-0x80])
		} else {
			text.WriteRune(rune(b))
		}
	}
	return text.String()
}
