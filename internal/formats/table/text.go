package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// headLines is how far down a file the header is looked for.
const headLines = 300

// text is a file of characters in a known encoding.
type text struct {
	from        io.ReaderAt
	start, size int64
	// encoding is nil for UTF-8.
	encoding encoding.Encoding
	name     string
}

var byteOrderMarks = []struct {
	mark, name string
	encoding   encoding.Encoding
}{
	{"\xef\xbb\xbf", "", nil},
	{"\xff\xfe\x00\x00", "UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", "UTF-32", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", "UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\xfe\xff", "UTF-16", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
}

func newText(from io.ReaderAt, size int64, encodingName string) (*text, error) {
	head := make([]byte, min(size, 512))
	if _, err := from.ReadAt(head, 0); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	t := &text{from: from, size: size}
	for _, bom := range byteOrderMarks {
		if bytes.HasPrefix(head, []byte(bom.mark)) {
			t.start, t.encoding, t.name = int64(len(bom.mark)), bom.encoding, bom.name
			return t, nil
		}
	}
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	var err error
	switch {
	case zeros[1] > len(head)/4 && zeros[0] < len(head)/16+1:
		t.encoding, t.name = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-16"
	case zeros[0] > len(head)/4 && zeros[1] < len(head)/16+1:
		t.encoding, t.name = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "UTF-16"
	case zeros[0]+zeros[1] > 2: // a stray one is a fault of its row
		err = errors.New("this is not a table, nor GRIB, NetCDF or GeoTIFF: it holds binary data of another kind")
	case encodingName != "":
		t.name = encodingName
		t.encoding, err = FindEncoding(encodingName)
	}
	return t, err
}

// FindEncoding looks a character set up by any of its registered names.
func FindEncoding(name string) (encoding.Encoding, error) {
	if found, err := htmlindex.Get(name); err == nil {
		return found, nil
	}
	if found, err := ianaindex.IANA.Encoding(name); err == nil && found != nil {
		return found, nil
	}
	return nil, fmt.Errorf("%q is not a known encoding: try one like windows-1250, macintosh, cp850 or shift_jis", name)
}

func (t *text) describe() string {
	if t.name == "" {
		return ""
	}
	return ", " + t.name
}

// lines reads a text line by line, whatever ends them.
type lines struct {
	section *io.SectionReader
	scanner *bufio.Scanner
	// number is that of the line last read.
	number int
	legacy bool
}

func (t *text) open() (*io.SectionReader, io.Reader) {
	section := io.NewSectionReader(t.from, t.start, t.size-t.start)
	if t.encoding == nil {
		return section, section
	}
	return section, t.encoding.NewDecoder().Reader(section)
}

func (t *text) lines() *lines {
	section, decoded := t.open()
	l := &lines{section: section, scanner: bufio.NewScanner(decoded)}
	l.scanner.Buffer(make([]byte, min(t.size+16, 64<<10)), MaxRowBytes)
	l.scanner.Split(l.split)
	return l
}

func (l *lines) split(data []byte, atEOF bool) (int, []byte, error) {
	for i, b := range data {
		if b > '\r' || b != '\n' && b != '\r' {
			continue
		}
		end := i + 1
		if b == '\r' {
			// A file written twice over in text mode has CR CR LF.
			rest := data[end:]
			switch {
			case len(rest) < 2 && !atEOF:
				return 0, nil, nil
			case bytes.HasPrefix(rest, []byte("\n")):
				end++
			case bytes.HasPrefix(rest, []byte("\r\n")):
				end += 2
			}
		}
		return end, data[:i], nil
	}
	if atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}

func (l *lines) next() (string, bool) {
	if !l.scanner.Scan() {
		return "", false
	}
	l.number++
	line := l.scanner.Bytes()
	if !utf8.Valid(line) {
		l.legacy = true
		return mend(line), true
	}
	return string(line), true
}

// mend reads as Windows-1252 each word that is not UTF-8, since files are often pieced
// together from both.
func mend(line []byte) string {
	var text strings.Builder
	for len(line) > 0 {
		end := bytes.IndexAny(line, " ,;|\t\"") + 1
		if end == 0 {
			end = len(line)
		}
		word := line[:end]
		if !utf8.Valid(word) {
			word, _ = charmap.Windows1252.NewDecoder().Bytes(word) // every byte decodes
		}
		text.Write(word)
		line = line[end:]
	}
	return text.String()
}

func (l *lines) offset() int64 {
	offset, _ := l.section.Seek(0, io.SeekCurrent) // cannot fail
	return offset
}

func (l *lines) err() error {
	if errors.Is(l.scanner.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d is longer than the limit of %d bytes", l.number+1, MaxRowBytes)
	}
	return l.scanner.Err()
}

// head returns the first lines. JSON may be all one line, so of that it returns the start.
func (t *text) head() ([]string, error) {
	_, decoded := t.open()
	start, err := io.ReadAll(io.LimitReader(decoded, 512))
	if err != nil {
		return nil, err
	}
	if looksLikeJSON(tidy(string(start))) {
		return []string{string(start)}, nil
	}
	var head []string
	l := t.lines()
	for size := 0; len(head) < headLines && size < 4*MaxRowBytes; {
		line, ok := l.next()
		if !ok {
			break
		}
		head = append(head, strings.TrimLeft(line, "\ufeff"))
		size += len(line)
	}
	return head, l.err()
}
