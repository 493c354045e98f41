package jsonbody

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"
)

const (
	maxDepth = 100
	// maxScalarBytes bounds a string or a number that is kept. It holds 200 escaped characters.
	maxScalarBytes = 2500
)

// Text is JSON, held in pieces so that it grows without leaving copies behind.
type Text struct{ pieces [][]byte }

func (t *Text) add(text ...byte) {
	const firstPiece, largestPiece = 256, 32 << 10
	last := len(t.pieces) - 1
	if last < 0 || len(t.pieces[last])+len(text) > cap(t.pieces[last]) {
		t.pieces = append(t.pieces, make([]byte, 0, min(firstPiece<<min(len(t.pieces), 16), largestPiece)))
		last++
	}
	t.pieces[last] = append(t.pieces[last], text...)
}

// Bytes returns the text in one piece.
func (t *Text) Bytes() []byte { return slices.Concat(t.pieces...) }

// Reader returns a reader of the text.
func (t *Text) Reader() io.Reader {
	pieces := net.Buffers(slices.Clone(t.pieces))
	return &pieces
}

// scanner walks through JSON in constant memory. json.Decoder holds each token, and the white
// space before it, however long they are.
type scanner struct {
	in    *bufio.Reader
	depth int
	// failure is the first error of reading, which bufio reports only once.
	failure error
	// token is the last scalar or key, cut off just past maxScalarBytes.
	token []byte
}

func malformed(format string, args ...any) error {
	return huma.Error400BadRequest("the body is not JSON: " + fmt.Sprintf(format, args...))
}

func (s *scanner) readByte() (byte, error) {
	next, err := s.in.ReadByte()
	if err != nil {
		s.failure = cmp.Or(s.failure, err)
	}
	if errors.Is(s.failure, io.EOF) {
		return 0, errEnded
	}
	return next, s.failure
}

var errEnded = errors.New("the body ends too soon")

// peek returns the next byte that is not white space, and leaves it unread.
func (s *scanner) peek() (byte, error) {
	for {
		next, err := s.readByte()
		if err != nil {
			return 0, err
		}
		if !isSpace(next) {
			return next, s.in.UnreadByte()
		}
	}
}

func isSpace(b byte) bool { return b == ' ' || b == '\n' || b == '\r' || b == '\t' }

// take reads the next byte that is not white space, which must be one of those wanted.
func (s *scanner) take(wanted string) (byte, error) {
	next, err := s.peek()
	if err != nil {
		return 0, err
	}
	if strings.IndexByte(wanted, next) < 0 {
		return 0, malformed("%q stands where one of %s should", next, wanted)
	}
	return s.readByte()
}

// scalar reads a string, a number or a word into token.
func (s *scanner) scalar() error {
	first, err := s.readByte()
	s.token = append(s.token[:0], first)
	for escaped := false; err == nil; {
		var next byte
		if next, err = s.readByte(); err != nil {
			break
		}
		if first != '"' && (isSpace(next) || next == ',' || next == ']' || next == '}') {
			err = s.in.UnreadByte()
			break
		}
		if len(s.token) <= maxScalarBytes {
			s.token = append(s.token, next)
		}
		if first == '"' && next == '"' && !escaped {
			break
		}
		escaped = next == '\\' && !escaped
	}
	if err == nil && !s.tooLong() && !json.Valid(s.token) {
		return malformed("%.40q is no string, number, true, false or null", s.token)
	}
	return err
}

func (s *scanner) tooLong() bool { return len(s.token) > maxScalarBytes }

// key returns the text of a token that is a string. It is valid until the next token is read.
func (s *scanner) key() []byte {
	if bytes.IndexByte(s.token, '\\') >= 0 {
		var unescaped string
		_ = json.Unmarshal(s.token, &unescaped) // one that was cut off matches no name
		return []byte(unescaped)
	}
	return s.token[1 : len(s.token)-1]
}

// container reads the object or array that comes next, and has each of its values read by visit.
// In an object, token then holds the value's key.
func (s *scanner) container(visit func(i int) error) error {
	opening, err := s.take("{[")
	if err != nil {
		return err
	}
	if s.depth++; s.depth > maxDepth {
		return malformed("it is nested over %d deep", maxDepth)
	}
	defer func() { s.depth-- }()
	after := ",]"
	if opening == '{' {
		after = ",}"
	}
	if next, err := s.peek(); err != nil || next == after[1] {
		_, _ = s.in.ReadByte()
		return err
	}
	for i := 0; ; i++ {
		if opening == '{' {
			if err := s.memberKey(); err != nil {
				return err
			}
		}
		if err := visit(i); err != nil {
			return err
		}
		if next, err := s.take(after); err != nil || next != ',' {
			return err
		}
	}
}

func (s *scanner) memberKey() error {
	if _, err := s.take(`"`); err != nil {
		return err
	}
	_ = s.in.UnreadByte() // it was just read
	if err := s.scalar(); err != nil {
		return err
	}
	_, err := s.take(":")
	return err
}

// skip reads a value and keeps nothing.
func (s *scanner) skip() error {
	next, err := s.peek()
	switch {
	case err != nil:
		return err
	case next == '{' || next == '[':
		return s.container(func(int) error { return s.skip() })
	}
	return s.scalar()
}
