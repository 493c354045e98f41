package table

import (
	"bytes"
	"fmt"
	"io"
	"unicode/utf8"
)

// jsonInput counts lines for a decoder, and bounds what it may hold for one token.
type jsonInput struct {
	from io.Reader
	// unread holds what follows offset, which is on line lines+1.
	unread []byte
	offset int64
	lines  int

	inString, escaped, inComment bool
	// nan counts the letters of a NaN that have passed.
	nan int
}

func (in *jsonInput) Read(p []byte) (int, error) {
	if len(in.unread) > 2*MaxRowBytes {
		return 0, fmt.Errorf("a value is longer than the limit of %d bytes", MaxRowBytes)
	}
	n, err := in.from.Read(p[:min(len(p), 64<<10)])
	for i, b := range p[:n] {
		p[i] = in.relax(b)
	}
	in.unread = append(in.unread, p[:n]...)
	return n, err
}

// relax makes JSON of what programs write beside it: comments, record separators, and
// Python's NaN, which becomes a blank string.
func (in *jsonInput) relax(b byte) byte {
	switch {
	case in.inString:
		in.inString, in.escaped = in.escaped || b != '"', !in.escaped && b == '\\'
	case in.inComment && (b == '\n' || b == '\r'):
		in.inComment = false
	case in.inComment || b == '/' || b == '#' || b == '`':
		in.inComment = true
		return ' '
	case b == "NaN"[in.nan]:
		b, in.nan = `" "`[in.nan], (in.nan+1)%3
	case in.nan > 0:
		return 0 // not NaN after all, and no JSON either
	case b == 0x1e || b == 0x1a:
		return ' '
	case b == '"':
		in.inString = true
	}
	return b
}

func (in *jsonInput) lineAt(offset int64) int {
	passed := in.unread[:offset-in.offset]
	in.lines += bytes.Count(passed, []byte("\n"))
	in.unread, in.offset = in.unread[len(passed):], offset
	return in.lines + 1
}

func isUTF8(text *text) bool {
	section, _ := text.open()
	chunk := make([]byte, min(text.size+utf8.UTFMax, 64<<10))
	for held := 0; ; {
		n, err := io.ReadFull(section, chunk[held:])
		end := held + n
		if err != nil {
			return utf8.Valid(chunk[:end])
		}
		cut := end - 1
		for cut > end-utf8.UTFMax && !utf8.RuneStart(chunk[cut]) {
			cut--
		}
		if !utf8.Valid(chunk[:cut]) {
			return false
		}
		held = copy(chunk, chunk[cut:end])
	}
}
