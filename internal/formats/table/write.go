package table

import (
	"encoding/csv"
	"io"
	"math"
	"strconv"
	"strings"
	"time"
)

// Writer writes CSV in which text stays text when a spreadsheet opens it.
type Writer struct {
	out   *csv.Writer
	cells []string
}

// NewWriter returns a Writer that must be flushed.
func NewWriter(to io.Writer) *Writer { return &Writer{out: csv.NewWriter(to)} }

// Text adds cells of text to the row.
func (w *Writer) Text(texts ...string) {
	for _, text := range texts {
		w.cells = append(w.cells, Protect(text))
	}
}

// Number adds cells of numbers to the row. NaN and infinities leave a cell empty.
func (w *Writer) Number(numbers ...float64) {
	for _, number := range numbers {
		cell := ""
		if !math.IsNaN(number) && !math.IsInf(number, 0) {
			cell = strconv.FormatFloat(number, 'f', -1, 64)
		}
		w.cells = append(w.cells, cell)
	}
}

// Time adds a cell with a time in RFC 3339, in UTC.
func (w *Writer) Time(t time.Time) { w.cells = append(w.cells, t.UTC().Format(time.RFC3339)) }

// EndRow ends the row.
func (w *Writer) EndRow() {
	_ = w.out.Write(w.cells) // Flush reports the error
	w.cells = w.cells[:0]
}

// Flush writes what is buffered, and returns the first error of any write.
func (w *Writer) Flush() error {
	w.out.Flush()
	return w.out.Error()
}

// Protect puts an apostrophe before text that a spreadsheet would run as a formula.
// The Reader takes it off again.
func Protect(text string) string {
	if startsFormula(text) {
		return "'" + text
	}
	return text
}

func startsFormula(text string) bool {
	text = strings.TrimLeft(text, " '")
	return text != "" && strings.IndexByte("=+-@\t\r\n", text[0]) >= 0
}
