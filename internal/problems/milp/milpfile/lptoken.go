package milpfile

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind int

const (
	endOfFile tokenKind = iota
	nameToken
	numberToken
	signToken
	relationToken
	colonToken
	otherToken
)

type token struct {
	kind       tokenKind
	text       string
	line       int
	startsLine bool
}

// lexer splits a CPLEX LP file. A copy of it is a bookmark.
type lexer struct {
	token
	rest string
}

func newLexer(text string) lexer {
	l := lexer{rest: "\n" + text}
	l.advance()
	return l
}

// following is the token after the current one.
func (l lexer) following() token {
	l.advance()
	return l.token
}

func (l *lexer) advance() {
	line := l.line
	l.skipSpace()
	l.startsLine = l.line > line
	length := 1
	switch rest := l.rest; {
	case rest == "":
		l.kind, l.line, length = endOfFile, max(line, 1), 0
	case strings.HasPrefix(rest, "->"), strings.HasPrefix(rest, "::"):
		l.kind, length = otherToken, 2
	case rest[0] == '+' || rest[0] == '-':
		l.kind = signToken
	case rest[0] == ':':
		l.kind = colonToken
	case strings.IndexByte("<=>", rest[0]) >= 0:
		l.kind, length = relationToken, len(rest)-len(strings.TrimLeft(rest, "<=>"))
	case strings.IndexByte("[]*^,;", rest[0]) >= 0:
		l.kind = otherToken
	case isDigit(rest, 0) || rest[0] == '.' && isDigit(rest, 1):
		l.kind, length = numberToken, numberLength(rest)
	default:
		l.kind, length = nameToken, nameLength(rest)
	}
	l.text, l.rest = l.rest[:length], l.rest[length:]
}

// skipSpace passes over blanks, and comments from a backslash to the end of the line.
func (l *lexer) skipSpace() {
	for comment := false; l.rest != ""; {
		r, size := utf8.DecodeRuneInString(l.rest)
		if r == '\n' {
			l.line, comment = l.line+1, false
		} else if comment = comment || r == '\\'; !comment && !unicode.IsSpace(r) {
			return
		}
		l.rest = l.rest[size:]
	}
}

func isDigit(text string, at int) bool { return at < len(text) && text[at] >= '0' && text[at] <= '9' }

// numberLength takes in a decimal comma, so that "1,5 x" is refused and not read as two tokens.
func numberLength(text string) int {
	end := len(text) - len(strings.TrimLeft(text, "0123456789.,"))
	if end < len(text) && text[end]|0x20 == 'e' {
		digits := end + 1
		if digits < len(text) && (text[digits] == '+' || text[digits] == '-') {
			digits++
		}
		for ; isDigit(text, digits); digits++ {
			end = digits + 1
		}
	}
	return end
}

func nameLength(text string) int {
	if end := strings.IndexFunc(text, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`+-<=>:*^\`, r) }); end >= 0 {
		return end
	}
	return len(text)
}
