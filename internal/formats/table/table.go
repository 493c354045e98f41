// Package table reads rows and columns as people save them: delimited text in any usual
// encoding, JSON, workbooks and the weather services' own layouts. It gives cells as
// trimmed text, and parses numbers and times without guessing. It also writes CSV.
package table

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Limits on a table.
const (
	MaxRowBytes = 1 << 20
	MaxColumns  = 4096
)

// Options guide the reading of a file.
type Options struct {
	// Name is the file's name, from which ISD-lite takes its station.
	Name string
	// Encoding names the character set of text without a byte-order mark. Empty means
	// UTF-8, or Windows-1252 where that is not valid.
	Encoding string
	// Sheet picks one sheet of a workbook, or one of the groups of arrays in JSON.
	Sheet string
	// Known says what the caller takes a column's name for. The header is the row with most
	// that it knows.
	Known func(name string) Name
}

// Name is a kind of column name.
type Name int

// The kinds of name.
const (
	Unknown Name = iota
	TimeName
	ValueName
	OtherName
)

// Table is a header and rows that can be read any number of times.
type Table struct {
	// Format describes how the table is stored, for people.
	Format string
	// Sheet is the name of a workbook's sheet.
	Sheet  string
	Header []string
	// Notes holds the lines above the header, and once a Scan has passed them the first comments
	// and the footer.
	Notes []string
	// Facts holds what the notes, or the JSON around the records, give as a key with a value.
	Facts []Fact
	// Omitted names the groups of arrays in JSON that are not this table.
	Omitted []string
	// SerialDates is the year, 1900 or 1904, from which a workbook counts days, and 0
	// for other tables.
	SerialDates int

	// Legacy is set once a line has been read as Windows-1252 for want of valid UTF-8.
	Legacy bool
	// Remarks counts the comment and footer lines that the last Scan passed among the rows.
	// RemarksLikeRows counts those that have the header's width and hold a number.
	Remarks, RemarksLikeRows int

	scan func(visit func(Row) error) error
}

// Row is one row below the header. Cells is reused for the next row, and may be shorter
// than the header.
type Row struct {
	// Line counts from 1: lines of text, or rows of a sheet.
	Line int
	// Offset is about how many bytes of the file have been read.
	Offset int64
	Cells  []string
	// Fault says why the row could not be split into the header's columns.
	Fault string
}

// Cell returns a cell, or "" when the row has no such column.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

// Stop ends a Scan early without an error.
var Stop = errors.New("stop scanning") //nolint:staticcheck // a signal, as fs.SkipAll is

// Scan calls visit for each row that holds data. It leaves out empty rows, comments,
// repeats of the header and a footer of prose.
func (t *Table) Scan(visit func(Row) error) error {
	t.Remarks, t.RemarksLikeRows = 0, 0
	var prose []Row // a footer, unless data follows
	err := t.scan(func(row Row) error {
		filled := countFilled(row.Cells)
		switch {
		case row.Fault != "":
		case filled == 0, t.repeatsHeader(row.Cells):
			return nil
		case filled == 1 && len(prose) < maxFooterLines && isProse(row.Cell(0)):
			row.Cells = slices.Clone(row.Cells)
			prose = append(prose, row)
			return nil
		case len(row.Cells) > len(t.Header) && countFilled(row.Cells[len(t.Header):]) > 0:
			row.Fault = fmt.Sprintf("the row has %d cells, but the header has %d: a cell that holds the separator needs quotes", len(row.Cells), len(t.Header))
		}
		for _, held := range prose {
			if err := visit(held); err != nil {
				return err
			}
		}
		prose = prose[:0]
		return visit(row)
	})
	if errors.Is(err, Stop) {
		return nil
	}
	for _, row := range prose {
		t.passRemark(row.Cells[:1])
	}
	return err
}

func (t *Table) passRemark(cells []string) {
	const mostKept = 50
	t.Remarks++
	if len(cells) == len(t.Header) && slices.ContainsFunc(cells, isNumber) {
		t.RemarksLikeRows++
	} else if line := strings.Join(cells, ", "); t.Remarks <= mostKept && !slices.Contains(t.Notes, line) {
		t.Notes = append(t.Notes, line)
	}
}

// Reshape returns a table with another header, whose rows are made from this one's. The
// function must not keep the row.
func (t *Table) Reshape(header []string, each func(row Row, emit func(Row) error) error) *Table {
	reshaped := *t
	reshaped.Header = header
	reshaped.scan = func(visit func(Row) error) error {
		err := t.Scan(func(row Row) error { return each(row, visit) })
		reshaped.Notes, reshaped.Legacy = t.Notes, t.Legacy
		reshaped.Remarks, reshaped.RemarksLikeRows = t.Remarks, t.RemarksLikeRows
		return err
	}
	return &reshaped
}

const maxFooterLines = 20

func (t *Table) repeatsHeader(cells []string) bool {
	if len(cells) < len(t.Header) {
		return false
	}
	for i, name := range t.Header {
		if !strings.EqualFold(name, cells[i]) {
			return false
		}
	}
	return true
}

// isProse tells a sentence from a row of data that lost its separators or its end.
func isProse(text string) bool {
	letters, digits := 0, 0
	for _, r := range text {
		if unicode.IsLetter(r) {
			letters++
		} else if unicode.IsDigit(r) {
			digits++
		}
	}
	return strings.Contains(text, " ") && 2*letters > digits
}

func countFilled(cells []string) int {
	filled := 0
	for _, cell := range cells {
		if cell != "" {
			filled++
		}
	}
	return filled
}

// ReadText finds the table in delimited text or JSON. The table reads from the file
// whenever it is scanned.
func ReadText(from io.ReaderAt, size int64, options Options) (*Table, error) {
	text, err := newText(from, size, options.Encoding)
	if err != nil {
		return nil, err
	}
	head, err := text.head()
	if err != nil {
		return nil, err
	}
	start := tidy(strings.Join(head[:min(len(head), 20)], "\n"))
	var table *Table
	switch {
	case start == "" && countFilled(head) == 0:
		return nil, errors.New("the file is empty")
	case strings.HasPrefix(start, "<") && strings.Contains(start, "</"), strings.HasPrefix(strings.ToLower(start), "<!doctype"):
		return nil, errors.New("this is a web page or XML, not a table: a failed download often leaves one")
	case looksLikeJSON(start):
		table, err = readJSON(text, options)
	default:
		table, err = readDelimited(text, head, options)
	}
	if err != nil {
		return nil, err
	}
	table.Format += text.describe()
	return table, nil
}

// tidy trims a cell, and undoes what people do to keep a spreadsheet from changing it.
func tidy(cell string) string {
	plain := cell != "" && cell[0] > '\'' && cell[0] != '=' && cell[len(cell)-1] > ' '
	for i := 0; plain && i < len(cell); i++ {
		plain = cell[i] < 0x80
	}
	if plain {
		return cell
	}
	cell = strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) || r == 0x1a })
	cell = norm.NFC.String(strings.ReplaceAll(cell, "\u00a0", " "))
	switch {
	case len(cell) >= 3 && strings.HasPrefix(cell, `="`) && strings.HasSuffix(cell, `"`):
		return cell[2 : len(cell)-1]
	case len(cell) >= 2 && cell[0] == '\'' && cell[len(cell)-1] == '\'':
		return cell[1 : len(cell)-1]
	case len(cell) >= 2 && cell[0] == '\'' && (startsFormula(cell) || allDigits(cell[1:])):
		return cell[1:]
	}
	return cell
}

func allDigits(text string) bool {
	for i := range len(text) {
		if !isDigit(text[i]) {
			return false
		}
	}
	return text != ""
}

func isDigit(b byte) bool { return b >= '0' && b <= '9' }
