package sources

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/store"
)

// fetcher is what each type of source does.
type fetcher interface {
	// estimate says how much fetch would download.
	estimate(context.Context, span) (Estimate, error)
	// fetch stores what is missing. It goes on after a fault where it can, and returns the first.
	fetch(context.Context, span, *Result) error
	// probe fetches one small piece, without the database, and says what it found.
	probe(ctx context.Context, now time.Time) (string, error)
}

// span is the time that a poll covers.
type span struct {
	since, now time.Time
	// owed is the start of the earliest gap that the last poll left, or zero.
	owed time.Time
	// history also takes the earlier runs' leads that are valid after since.
	history bool
	// once says that no poll follows, so that a folder waits for its files.
	once bool
}

// Estimate is what a source has to fetch.
type Estimate struct {
	Source string `json:"source"`
	// Parts counts leads of runs, requests for observations, or files.
	Parts int `json:"parts"`
	// Bytes is 0 when it is not known.
	Bytes int64 `json:"bytes"`
	// Error says why there is no estimate.
	Error string `json:"error,omitempty"`
}

// Result is what came of one poll.
type Result struct {
	Source string `json:"source"`
	// Parts counts what was stored, and Absent what is overdue but not on the server.
	Parts  int   `json:"parts"`
	Absent int   `json:"absent"`
	Bytes  int64 `json:"bytes"`
	// Changed counts the stations, observations and fields that are new or different.
	Changed  int64    `json:"changed"`
	Waiting  string   `json:"waiting,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	// Missing says what the provider does not have, or has damaged.
	Missing []string `json:"missing,omitempty"`
	Error   string   `json:"error,omitempty"`

	// owed is the start of the earliest gap that later polls are to ask for again.
	owed time.Time
}

// appendNote keeps a list short, and free of repeats.
func appendNote(notes []string, note string) []string {
	const most, more = 10, "and more"
	switch note = storable(note); {
	case slices.Contains(notes, note) || len(notes) > most:
		return notes
	case len(notes) == most:
		return append(notes, more)
	}
	return append(notes, note)
}

func (r *Result) warn(warning string) { r.Warnings = appendNote(r.Warnings, warning) }

func (r *Result) miss(format string, args ...any) {
	r.Missing = appendNote(r.Missing, fmt.Sprintf(format, args...))
}

// waitFor keeps the first thing that is waited for.
func (r *Result) waitFor(format string, args ...any) {
	if r.Waiting == "" {
		r.Waiting = storable(fmt.Sprintf(format, args...))
	}
}

func (r *Result) owe(since time.Time) { r.owed = earlier(r.owed, since) }

// gap records a day that is missing, and may yet come.
func (r *Result) gap(date time.Time, format string, args ...any) {
	r.miss(format, args...)
	r.waitFor(format, args...)
	r.owe(date)
}

// earlier returns the earlier of two times, of which a zero one does not count.
func earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

// feed is a source at work.
type feed struct {
	*Source
	config  *Config
	store   *store.Store
	log     *slog.Logger
	fetcher fetcher
	// client is nil for a folder.
	client *client
	spool  spool
	// progress hears how many parts of the present poll are done.
	progress func(done, total int)
	// expectedBytes is the estimate for the next poll, if one was made.
	expectedBytes int64
}

func newFeed(source *Source, config *Config, hosts map[string]*host) *feed {
	f := &feed{Source: source, config: config}
	if f.Type == typeFolder {
		f.fetcher = &folderSource{feed: f}
		return f
	}
	f.client = newClient(source, hosts)
	switch f.Type {
	case typeIEM:
		f.fetcher = iemSource{f}
	case typeDWD:
		f.fetcher = dwdSource{f}
	case typeCopernicus:
		f.fetcher = copernicusSource{f}
	default:
		f.fetcher = &ensembleSource{f, f.layout(f.client)}
	}
	return f
}

// received returns the bytes that have come since the poll began.
func (f *feed) received() int64 {
	if f.client == nil {
		return 0
	}
	return f.client.received.Load()
}

// importFiles stores files, together with whatever note writes in the same transaction.
func (f *feed) importFiles(ctx context.Context, req ingest.Request, result *Result, note func(*store.Store, ingest.Report) error) error {
	var report ingest.Report
	err := f.store.InTx(ctx, func(tx *store.Store) (err error) {
		// In turn, or new stations and new grids could each miss the other.
		if req.Kind != ingest.Terrain {
			if err := tx.Lock(ctx, "sources"); err != nil {
				return err
			}
		}
		if report, err = ingest.Import(ctx, tx, req); err != nil || note == nil {
			return err
		}
		return note(tx, report)
	})
	if err != nil {
		return err
	}
	result.add(report)
	return nil
}

// add counts one import.
func (r *Result) add(report ingest.Report) {
	r.Parts++
	for _, counts := range []ingest.Counts{report.Stations, report.Observations, report.Forecasts, report.Fields} {
		r.Changed += counts.Added + counts.Updated
	}
	// At a first start, another source brings the stations while this poll is under way.
	if report.Fields != (ingest.Counts{}) && report.Forecasts != (ingest.Counts{}) {
		r.Warnings = slices.DeleteFunc(r.Warnings, func(warning string) bool { return warning == ingest.NoStationWarning })
	}
	for _, warning := range report.Warnings {
		r.warn(warning)
	}
	for _, row := range report.BadRows {
		r.warn("skipped: " + row.Error())
	}
}

// importText imports a table that was put together here, without the rows that are impossible.
func (f *feed) importText(ctx context.Context, req ingest.Request, name string, text []byte, result *Result, note func(*store.Store, ingest.Report) error) error {
	path := f.spool.path("table")
	defer os.Remove(path)
	if err := os.WriteFile(path, text, 0o600); err != nil {
		return err
	}
	req.Files = []ingest.File{{Name: name, Path: path}}
	req.SkipBadRows = true
	err := f.importFiles(ctx, req, result, note)
	if errors.Is(err, ingest.ErrNoValues) && note != nil { // reports may well have none, as of gusts
		return note(f.store, ingest.Report{})
	}
	return err
}
