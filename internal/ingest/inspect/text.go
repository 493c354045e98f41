package inspect

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"
)

type column struct {
	title string
	cell  func(*Field) string
}

var columns = []column{
	{"field", func(f *Field) string { return strconv.Itoa(f.Number) }},
	{"name", func(f *Field) string { return f.Name }},
	{"unit", func(f *Field) string { return f.Unit }},
	{"level", func(f *Field) string { return f.Level }},
	{"member", func(f *Field) string { return f.Member }},
	{"run", func(f *Field) string { return minute(f.Run) }},
	{"valid", func(f *Field) string { return minute(f.Time) }},
	{"over", func(f *Field) string {
		if f.PeriodHours == 0 {
			return ""
		}
		return number(&f.PeriodHours) + " h"
	}},
	{"missing", func(f *Field) string { return strconv.FormatInt(f.Missing, 10) }},
	{"min", func(f *Field) string { return number(f.Min) }},
	{"mean", func(f *Field) string { return number(f.Mean) }},
	{"max", func(f *Field) string { return number(f.Max) }},
	{"value", func(f *Field) string { return number(f.Value) }},
	{"read as", func(f *Field) string {
		if f.Skipped != "" {
			return "skipped: " + f.Skipped
		}
		return f.ReadAs
	}},
}

func minute(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.Format("2006-01-02T15:04Z")
}

func number(value *float64) string {
	if value == nil {
		return ""
	}
	return strconv.FormatFloat(*value, 'g', 6, 64)
}

// String gives a table for each run of fields on one grid, and then says how each file would be read.
func (r *Result) String() string {
	var parts []string
	for rest := r.Fields; len(rest) > 0; {
		heading := r.heading(&rest[0])
		count := 1
		for count < len(rest) && r.heading(&rest[count]) == heading {
			count++
		}
		parts, rest = append(parts, heading+tabulate(rest[:count])), rest[count:]
	}
	for _, report := range slices.Concat(r.Grids, r.Tables) {
		parts = append(parts, printableLines(report.String()))
	}
	return strings.Join(parts, "\n")
}

func (r *Result) heading(f *Field) string {
	text := fmt.Sprintf("%s (%s): %s", printable(f.File), f.Format, f.Grid)
	if box := f.Extent; box != nil {
		text += fmt.Sprintf(", over %.6g,%.6g,%.6g,%.6g (west,south,east,north)", box[0], box[1], box[2], box[3])
	}
	switch {
	case f.Position != nil:
		text += fmt.Sprintf("\nThe nearest point is at %.6f,%.6f.", f.Position.Lat, f.Position.Lon)
	case r.at != nil:
		text += fmt.Sprintf("\nThe grid has no point at %g,%g.", r.at.Lat, r.at.Lon)
	}
	return text + "\n"
}

// tabulate leaves out the columns that are empty.
func tabulate(fields []Field) string {
	shown := slices.DeleteFunc(slices.Clone(columns), func(c column) bool {
		return !slices.ContainsFunc(fields, func(f Field) bool { return c.cell(&f) != "" })
	})
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	cells := make([]string, len(shown))
	for row := -1; row < len(fields); row++ {
		for i, c := range shown {
			if cells[i] = c.title; row >= 0 {
				cells[i] = printable(c.cell(&fields[row]))
			}
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	_ = table.Flush() // a strings.Builder does not fail
	return text.String()
}

func printableLines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = printable(line)
	}
	return strings.Join(lines, "\n")
}

// printable keeps a file's text from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}
