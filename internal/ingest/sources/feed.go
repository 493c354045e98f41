package sources

import (
	"context"
	"log/slog"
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
}

// span is the time that a poll covers.
type span struct {
	since, now time.Time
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
	Error    string   `json:"error,omitempty"`
}

func (r *Result) warn(warning string) {
	const most = 10
	if len(r.Warnings) < most && !slices.Contains(r.Warnings, warning) {
		r.Warnings = append(r.Warnings, warning)
	}
}

// feed is a source at work.
type feed struct {
	*Source
	config  *Config
	store   *store.Store
	log     *slog.Logger
	fetcher fetcher
	// client is nil for a folder.
	client   *client
	progress func(done, total int)
}

// importFiles stores files, together with whatever record writes in the same transaction.
func (f *feed) importFiles(ctx context.Context, req ingest.Request, result *Result, record func(*store.Store, ingest.Report) error) error {
	var report ingest.Report
	err := f.store.InTx(ctx, func(tx *store.Store) (err error) {
		// In turn, or new stations and new grids could each miss the other.
		if err := tx.Lock(ctx, "sources"); err != nil {
			return err
		}
		if report, err = ingest.Import(ctx, tx, req); err != nil || record == nil {
			return err
		}
		return record(tx, report)
	})
	if err != nil {
		return err
	}
	result.Parts++
	for _, counts := range []ingest.Counts{report.Stations, report.Observations, report.Forecasts, report.Fields} {
		result.Changed += counts.Added + counts.Updated
	}
	for _, warning := range report.Warnings {
		result.warn(warning)
	}
	for _, row := range report.BadRows {
		result.warn("skipped: " + row.Error())
	}
	return nil
}
