package job

import (
	"fmt"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/lists"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// Report says what an import did.
type Report struct {
	Kind   Kind `json:"kind"`
	DryRun bool `json:"dry_run" doc:"Nothing was stored."`

	Stations     Counts `json:"stations,omitzero" required:"false"`
	Observations Counts `json:"observations,omitzero" required:"false"`
	Forecasts    Counts `json:"forecasts,omitzero" required:"false" doc:"Ensembles at stations: one for each station, variable, run and lead."`
	Fields       Counts `json:"fields,omitzero" required:"false" doc:"Gridded fields or rasters."`

	Model     string             `json:"model,omitempty"`
	Variables []weather.Variable `json:"variables,omitempty"`
	Members   []string           `json:"members,omitempty"`
	Runs      Span               `json:"runs,omitzero" required:"false" doc:"The first and last run."`
	LeadHours []float64          `json:"lead_hours,omitempty"`
	Times     Span               `json:"times,omitzero" required:"false" doc:"The first and last observation."`

	Files       []FileReport `json:"files"`
	SkippedRows int          `json:"skipped_rows" doc:"Bad rows left out at the caller's wish."`
	BadRows     []RowError   `json:"bad_rows,omitempty" doc:"The first of them."`
	Notes       []string     `json:"notes" doc:"What was assumed or left out."`
	Warnings    []string     `json:"warnings" doc:"What looks wrong."`
}

// Counts divides records by what became of them.
type Counts struct {
	Added     int64 `json:"added"`
	Updated   int64 `json:"updated"`
	Unchanged int64 `json:"unchanged"`
}

// Span is a stretch of time with both its ends.
type Span struct {
	First time.Time `json:"first"`
	Last  time.Time `json:"last"`
}

// FileReport says how one file was understood.
type FileReport struct {
	Name   string `json:"name"`
	Format string `json:"format"`
	// Rows counts a table's data rows, or a gridded file's fields.
	Rows    int            `json:"rows" doc:"Data rows of a table, or fields of a gridded file."`
	Columns []ColumnReport `json:"columns,omitempty"`

	Readings []*Reading `json:"readings,omitempty" doc:"How each variable was read."`
	Zone     string     `json:"zone,omitempty" doc:"The zone of the times, and what gave it."`
	LeftOut  []string   `json:"left_out,omitempty" doc:"What was not stored, each with the reason."`
}

// ColumnReport says how one column of a table was understood.
type ColumnReport struct {
	Name string `json:"name"`
	Role string `json:"role"`
	Unit string `json:"unit,omitempty"`
}

// Unused is the role of a column that is not read.
const Unused = "unused"

// RowError locates a fault in a table.
type RowError struct {
	File   string `json:"file"`
	Line   int    `json:"line"`
	Column string `json:"column,omitempty"`
	Reason string `json:"reason"`
}

func (e RowError) Error() string {
	if e.Column == "" {
		return fmt.Sprintf("%s, line %d: %s", e.File, e.Line, e.Reason)
	}
	return fmt.Sprintf("%s, line %d, column %q: %s", e.File, e.Line, e.Column, e.Reason)
}

// Add counts what the store wrote.
func (c *Counts) Add(written store.Written) {
	c.Added += written.Added
	c.Updated += written.Updated
	c.Unchanged += written.Unchanged
}

// Include widens the span to a time.
func (s *Span) Include(t time.Time) {
	if s.First.IsZero() || t.Before(s.First) {
		s.First = t.UTC()
	}
	if s.Last.IsZero() || t.After(s.Last) {
		s.Last = t.UTC()
	}
}

// Notef records, once, something that was assumed or left out.
func (r *Report) Notef(format string, args ...any) {
	r.Notes = lists.AppendNew(r.Notes, fmt.Sprintf(format, args...))
}

// Warnf records, once, something that looks wrong.
func (r *Report) Warnf(format string, args ...any) {
	r.Warnings = lists.AppendNew(r.Warnings, fmt.Sprintf(format, args...))
}

// SawEnsemble records that the import held these members of one variable, run and lead.
func (r *Report) SawEnsemble(variable weather.Variable, run time.Time, lead time.Duration, members ...string) {
	r.Variables = lists.AppendNew(r.Variables, variable)
	r.Runs.Include(run)
	if at, found := slices.BinarySearch(r.LeadHours, lead.Hours()); !found {
		r.LeadHours = slices.Insert(r.LeadHours, at, lead.Hours())
	}
	r.Members = lists.AppendNew(r.Members, members...)
}

// NewReport starts the report of a request.
func NewReport(req *Request) Report {
	return Report{Kind: req.Kind, DryRun: req.DryRun, Files: []FileReport{}, Notes: []string{}, Warnings: []string{}}
}
