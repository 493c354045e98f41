package job

import (
	"fmt"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/store"
)

// listedFiles is how many files the text of a report describes.
const listedFiles = 12

// String gives the report for people, a line for each fact, without its warnings.
func (r Report) String() string {
	var text strings.Builder
	for _, file := range r.Files[:min(len(r.Files), listedFiles)] {
		file.write(&text, r.DryRun)
	}
	if more := len(r.Files) - listedFiles; more > 0 {
		fmt.Fprintf(&text, "and %s\n", Count(more, "more file", "more files"))
	}
	line := func(label, format string, args ...any) {
		fmt.Fprintf(&text, "%-14s%s\n", label+":", fmt.Sprintf(format, args...))
	}
	if r.Model != "" {
		line("model", "%s", r.Model)
	}
	if len(r.Variables) > 0 {
		line("variables", "%s", shortList(r.Variables, 12))
	}
	if len(r.Members) > 0 {
		line("members", "%d: %s", len(r.Members), shortList(r.Members, 12))
	}
	if len(r.LeadHours) > 0 {
		line("runs", "%s to %s", store.FormatRun(r.Runs.First), store.FormatRun(r.Runs.Last))
		line("leads", "%s h", shortList(r.LeadHours, 8))
	}
	if !r.Times.First.IsZero() {
		line("times", "%s to %s", r.Times.First.Format(time.RFC3339), r.Times.Last.Format(time.RFC3339))
	}
	for i, counts := range []Counts{r.Stations, r.Observations, r.Forecasts, r.Fields} {
		if counts != (Counts{}) {
			line([]string{"stations", "observations", "forecasts", "fields"}[i], "%d added, %d updated, %d unchanged", counts.Added, counts.Updated, counts.Unchanged)
		}
	}
	if r.SkippedRows > 0 {
		line("skipped", "%s", Count(r.SkippedRows, "bad row", "bad rows"))
	}
	for _, row := range r.BadRows {
		fmt.Fprintf(&text, "  %v\n", row)
	}
	for _, note := range r.Notes {
		fmt.Fprintf(&text, "note: %s\n", note)
	}
	return text.String()
}

// write describes a file, and with detail every column.
func (f FileReport) write(text *strings.Builder, detail bool) {
	size := Count(f.Rows, "row", "rows")
	if len(f.Columns) == 0 {
		size = Count(f.Rows, "field", "fields")
	}
	fmt.Fprintf(text, "%s: %s, %s\n", f.Name, f.Format, size)
	var unused []string
	for _, column := range f.Columns {
		switch {
		case column.Role == Unused && column.Name != "":
			unused = append(unused, column.Name)
		case column.Role != Unused && detail:
			fmt.Fprintf(text, "  %-24q %s\n", column.Name, strings.TrimSuffix(column.Role+" in "+column.Unit, " in "))
		}
	}
	for _, reading := range f.Readings {
		fmt.Fprintf(text, "  %s\n", reading)
	}
	if f.Zone != "" {
		fmt.Fprintf(text, "  times: %s\n", f.Zone)
	}
	for _, what := range f.LeftOut {
		fmt.Fprintf(text, "  left out: %s\n", what)
	}
	if len(unused) > 0 {
		fmt.Fprintf(text, "  not read: %s\n", SomeOf(unused, 8))
	}
}

// shortList gives a list whole, or its start and its end.
func shortList[T any](items []T, most int) string {
	var texts []string
	for i, item := range items {
		if i < most-1 || i == len(items)-1 {
			texts = append(texts, fmt.Sprint(item))
		} else if i == most-1 {
			texts = append(texts, "…")
		}
	}
	return strings.Join(texts, ", ")
}

// SomeOf quotes the first few of a list, and counts the rest.
func SomeOf(items []string, most int) string {
	var quoted []string
	for _, item := range items[:min(len(items), most)] {
		quoted = append(quoted, fmt.Sprintf("%.60q", item))
	}
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(items)-most)
	}
	return strings.Join(quoted, ", ")
}

// Count writes a number with its noun: "1 row", "2 rows".
func Count[N int | int64](n N, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}
