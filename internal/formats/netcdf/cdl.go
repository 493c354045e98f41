package netcdf

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
)

// token is a word, a quoted text, a sign or a comment of CDL, the text that ncdump prints.
type token struct {
	// sign is the sign itself, or one of the constants.
	sign byte
	text string
}

const (
	endToken     = 0
	wordToken    = 'w'
	textToken    = '"'
	commentToken = '/'
	// A heading, such as "variables:", begins a section.
	headingToken = 'h'

	cdlSigns = "=,;(){}:"
)

type scanner struct {
	from   *bufio.Reader
	buffer []byte
}

func (s *scanner) peek(offset int) byte {
	if ahead, _ := s.from.Peek(offset + 1); len(ahead) > offset {
		return ahead[offset]
	}
	return 0
}

// next gives endToken for any error, which the program's exit status explains.
func (s *scanner) next() token {
	c, err := s.from.ReadByte()
	for err == nil && c <= ' ' {
		c, err = s.from.ReadByte()
	}
	switch {
	case err != nil:
		return token{}
	case strings.IndexByte(cdlSigns, c) >= 0:
		return token{sign: c}
	case c == commentToken:
		line, _ := s.from.ReadString('\n')
		return token{commentToken, strings.Trim(line, "/ \n")}
	case c == textToken:
		return token{textToken, s.quoted()}
	}
	for s.buffer = s.buffer[:0]; err == nil && c > ' ' && strings.IndexByte(cdlSigns, c) < 0; c, err = s.from.ReadByte() {
		if c == '\\' {
			c, _ = s.from.ReadByte()
		}
		s.buffer = append(s.buffer, c)
	}
	if err == nil {
		_ = s.from.UnreadByte() // a byte was just read
	}
	if s.peek(0) == ':' && s.peek(1) <= ' ' {
		_, _ = s.from.Discard(1)
		return token{headingToken, string(s.buffer)}
	}
	return token{wordToken, string(s.buffer)}
}

func (s *scanner) quoted() string {
	s.buffer = s.buffer[:0]
	for c, err := s.from.ReadByte(); err == nil && c != '"'; c, err = s.from.ReadByte() {
		if c == '\\' {
			c, _ = s.from.ReadByte()
			if i := strings.IndexByte("bfnrtv", c); i >= 0 {
				c = "\b\f\n\r\t\v"[i]
			} else if c >= '0' && c <= '3' {
				c = (c-'0')<<6 | (s.peek(0)-'0')<<3 | (s.peek(1) - '0')
				_, _ = s.from.Discard(2)
			}
		}
		s.buffer = append(s.buffer, c)
	}
	return string(s.buffer)
}

// cdlKind returns 0 for a type of the file's own.
func cdlKind(name string) kind {
	for k := int8Kind; k <= stringKind; k++ {
		if kinds[k].name == name {
			return k
		}
	}
	return 0
}

// cdlNumber reads a constant, whose suffix or point tells its type. A fill value is NaN.
func cdlNumber(word string) (float64, kind, error) {
	if word == "_" {
		return math.NaN(), float64Kind, nil
	}
	digits, k, bits := strings.TrimRight(word, "fbsBSUL"), int32Kind, 64
	if strings.HasSuffix(word, "f") {
		k, bits = float32Kind, 32
	} else if strings.ContainsAny(word, ".eNI") {
		k = float64Kind
	}
	value, err := strconv.ParseFloat(digits, bits)
	if errors.Is(err, strconv.ErrRange) {
		err = nil
	}
	return value, k, err
}

// readCDLHeader reads the dimensions, variables and attributes of the root group. It leaves
// out variables whose types are the file's own.
func (f *File) readCDLHeader(from io.Reader) error {
	s := &scanner{from: bufio.NewReader(from)}
	f.attributes = attributes{}
	dims := map[string]*dimension{}
	var section string
	var statement []token
	var last *dimension
	for t := s.next(); t.sign != endToken; t = s.next() {
		switch {
		case t.sign == headingToken && t.text == "group":
			if len(f.variables) == 0 {
				return errors.New("its variables are in groups: move them to the root, as ncks -G : does")
			}
			return nil
		case t.sign == headingToken, t.sign == commentToken && t.text == "global attributes:":
			section, statement = t.text, nil
		case t.sign == commentToken && section == "dimensions" && last != nil:
			_, _ = fmt.Sscanf(t.text, "(%d currently)", &last.length) // any other comment leaves it 0
		case t.sign != ';':
			statement = append(statement, t)
		case section == "dimensions" && len(statement) == 3:
			last = &dimension{name: statement[0].text}
			last.length, _ = strconv.Atoi(statement[2].text) // UNLIMITED has its length in a comment
			dims[last.name], statement = last, nil
		default:
			if section != "types" {
				if err := f.declare(statement, dims); err != nil {
					return err
				}
			}
			statement = nil
		}
	}
	return nil
}

// declare takes "type name(dimensions)" or "[type] [variable]:attribute = values".
func (f *File) declare(statement []token, dims map[string]*dimension) error {
	equals := slices.Index(statement, token{sign: '='})
	if equals >= 2 {
		owner := f.attributes
		// A global attribute may have its type where another has its variable.
		if equals > 2 && (equals > 3 || cdlKind(statement[0].text) == 0) {
			v := f.byName[statement[equals-3].text]
			if v == nil {
				return nil
			}
			owner = v.attributes
		}
		owner[statement[equals-1].text] = cdlAttribute(statement[equals+1:])
		return nil
	}
	if len(statement) < 2 || cdlKind(statement[0].text) == 0 {
		return nil
	}
	v := &variable{name: statement[1].text, kind: cdlKind(statement[0].text), attributes: attributes{}}
	for _, t := range statement[2:] {
		if t.sign != wordToken {
			continue
		}
		if dim := dims[t.text]; dim == nil || dim.length < 0 || len(v.dims) == maxDimensions {
			return fmt.Errorf("corrupt: the variable %.60q has an unknown dimension", v.name)
		}
		v.dims = append(v.dims, dims[t.text])
	}
	return f.add(v)
}

func cdlAttribute(values []token) attribute {
	a := attribute{kind: charKind}
	var texts []string
	for _, t := range values {
		if t.sign == textToken {
			texts = append(texts, t.text)
		} else if number, k, err := cdlNumber(t.text); err == nil {
			a.kind, a.numbers = k, append(a.numbers, number)
		}
	}
	a.text = strings.Join(texts, " ")
	return a
}

// readCDLData passes on each value of the root group's data, with its variable's name.
func readCDLData(from io.Reader, take func(name string, value token) error) error {
	s := &scanner{from: bufio.NewReaderSize(from, 64<<10)}
	var name string
	inData, inValues := false, false
	for t := s.next(); t.sign != endToken && t != (token{headingToken, "group"}); t = s.next() {
		switch {
		case !inData:
			inData = t == token{headingToken, "data"}
		case t.sign == '=' || t.sign == ';':
			inValues = t.sign == '='
		case t.sign != wordToken && t.sign != textToken:
		case !inValues:
			name = t.text
		default:
			if err := take(name, t); err != nil {
				return err
			}
		}
	}
	return nil
}
