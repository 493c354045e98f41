package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// blanks stands for any run of spaces and tabs.
const blanks = ' '

var separatorNames = map[byte]string{',': "comma", ';': "semicolon", '\t': "tab", '|': "pipe", blanks: "space"}

// maxQuotedLines bounds a quoted cell, so that a stray quote cannot swallow a file.
const maxQuotedLines = 20

func readDelimited(text *text, head []string, options Options) (*Table, error) {
	if table, err := readProviderLayout(text, head, options); table != nil || err != nil {
		return table, err
	}
	var best header
	var separator byte
	var above [][]string
	for _, candidate := range []byte{',', ';', '\t', '|', blanks} {
		if candidate == blanks && best.known >= 2 {
			break // the words of a title must not outvote a real header
		}
		rows := make([][]string, len(head))
		for i, line := range head {
			rows[i], _ = split(line, candidate, nil)
		}
		found := findHeader(rows, options.Known, candidate == blanks)
		if found.known > best.known || found.known == best.known && candidate != blanks && len(found.names) > len(best.names) {
			best, separator, above = found, candidate, rows[:found.row]
		}
	}
	if best.names == nil {
		return nil, errors.New("no table was found: it needs a header row, and columns parted by commas, semicolons, tabs or pipes")
	}
	if len(best.names) > MaxColumns {
		return nil, fmt.Errorf("the table has more than the limit of %d columns", MaxColumns)
	}
	table := &Table{Format: separatorNames[separator] + "-separated text", Header: best.names, Notes: slices.Clip(head[:best.row])}
	table.Facts = factsIn(table.Notes, above)
	table.scan = func(visit func(Row) error) error { return table.scanDelimited(text, separator, best.firstData, visit) }
	return table, nil
}

// scanDelimited splits the lines after the first skip.
func (t *Table) scanDelimited(text *text, separator byte, skip int, visit func(Row) error) error {
	lines := text.lines()
	defer func() { t.Legacy = t.Legacy || lines.legacy }()
	var row Row
	for {
		line, ok := lines.next()
		if !ok {
			return lines.err()
		}
		if lines.number <= skip {
			continue
		}
		if isComment(line) {
			cells, _ := split(line, separator, nil)
			t.passRemark(cells)
			continue
		}
		row.Line, row.Offset, row.Fault = lines.number, lines.offset(), ""
		var closed bool
		for row.Cells, closed = split(line, separator, row.Cells[:0]); !closed; {
			more, ok := lines.next()
			if !ok || lines.number-row.Line > maxQuotedLines || len(line) > MaxRowBytes {
				return fmt.Errorf("line %d: a quote is opened and never closed", row.Line)
			}
			line += "\n" + more
			row.Cells, closed = split(line, separator, row.Cells[:0])
		}
		switch short := len(row.Cells) < len(t.Header) && len(row.Cells) > 1; {
		case strings.IndexByte(line, 0) >= 0:
			row.Fault = "the row holds zero bytes: the file is damaged"
		case short && separator == blanks:
			row.Fault = fmt.Sprintf("the row has %d cells, but the header has %d: between spaces, a missing value needs a mark such as NA", len(row.Cells), len(t.Header))
		}
		if err := visit(row); err != nil {
			return err
		}
	}
}

func isComment(line string) bool {
	line = strings.TrimLeft(line, " ")
	return line != "" && (line[0] == '#' && !spreadsheetError.MatchString(line) || strings.HasPrefix(line, "//") || strings.HasPrefix(line, "```"))
}

var spreadsheetError = regexp.MustCompile(`^#(N/?A|NV|[A-Z/0]+[!?]|##+)([,;|\t]|$)`)

func isNumber(cell string) bool {
	_, err := Number(cell)
	return err == nil
}

// split appends a line's cells, and reports whether its quotes are all closed. Unlike
// encoding/csv it allows padding around quotes, and quotes inside a bare cell.
func split(line string, separator byte, cells []string) ([]string, bool) {
	if separator == blanks {
		line = strings.TrimSpace(strings.ReplaceAll(line, "\t", " "))
	}
	for len(cells) <= MaxColumns {
		line = strings.TrimLeft(line, " ")
		quoted := ""
		if line != "" && line[0] == '"' {
			var closed bool
			if quoted, line, closed = unquote(line[1:]); !closed {
				return append(cells, tidy(quoted)), false
			}
		}
		end := strings.IndexByte(line, separator)
		if end < 0 {
			return append(cells, tidy(quoted+line)), true
		}
		cells, line = append(cells, tidy(quoted+line[:end])), line[end+1:]
	}
	return append(cells, line), true
}

// unquote reads up to the closing quote. Two quotes stand for one.
func unquote(text string) (cell, rest string, closed bool) {
	for at := 0; ; at += 2 {
		next := strings.IndexByte(text[at:], '"')
		if next < 0 {
			return text, "", false
		}
		if at += next; at+1 == len(text) || text[at+1] != '"' {
			return strings.ReplaceAll(text[:at], `""`, `"`), text[at+1:], true
		}
	}
}

// hasRowNames reports whether rows start with a count that the header does not name, as
// R's write.table leaves them.
func hasRowNames(names []string, rows [][]string) bool {
	last := 0
	for _, row := range rows {
		if countFilled(row) == 0 {
			continue
		}
		number, err := strconv.Atoi(row[0])
		if len(row) != len(names)+1 || row[len(names)] == "" || err != nil || number != last+1 {
			return false
		}
		last = number
	}
	return last > 1
}
