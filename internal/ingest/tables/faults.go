package tables

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

const (
	// listedBadRows is how many bad rows a report or an error gives in full.
	listedBadRows = 10
	// enoughBadRows is how many are counted before an import that must fail gives up.
	enoughBadRows = 100_000
)

// BadRows is the error of an import that bad rows stopped.
type BadRows struct {
	// First holds the first of Count rows.
	First []job.RowError
	Count int
	// Unknown names the stations that the rows are for but the database lacks.
	Unknown string
	// Skippable is set if there are good rows too.
	Skippable bool
}

func (e *BadRows) Error() string {
	var text strings.Builder
	if e.Count >= enoughBadRows {
		text.WriteString("at least ")
	}
	text.WriteString(job.Count(e.Count, "bad row", "bad rows") + ", so nothing was stored")
	if e.Skippable {
		text.WriteString(" (--skip-bad-rows stores the rest)")
	}
	text.WriteString(":")
	for _, row := range e.First {
		text.WriteString("\n  " + row.Error())
	}
	return strings.TrimSpace(text.String() + "\n" + e.Unknown)
}

// idSet keeps the first of some ids, and counts them up to a bound.
type idSet struct {
	ids  []string
	seen map[string]bool
}

// add reports whether the id is new.
func (s *idSet) add(id string) bool {
	if s.seen[id] || len(s.ids) == enoughBadRows {
		return false
	}
	if s.seen == nil {
		s.seen = map[string]bool{}
	}
	id = strings.Clone(id)
	s.seen[id], s.ids = true, append(s.ids, id)
	return true
}

// errSameFault is a bad row that one already listed stands for.
var errSameFault = errors.New("the same fault again")

// badRow records a fault in a row.
func (t *tableImport) badRow(l *layout, line int, fault error) {
	t.bad.Count++
	if len(t.bad.First) == listedBadRows || errors.Is(fault, errSameFault) {
		return
	}
	row := job.RowError{File: l.name, Line: line, Reason: fault.Error()}
	if cell := (cellError{}); errors.As(fault, &cell) && cell.column != none {
		row.Column = l.Header[cell.column]
	}
	t.bad.First = append(t.bad.First, row)
}

// conflict records a value that the tables give twice, differently.
func (t *tableImport) conflict(what string, variable weather.Variable, kept, dropped float32, keptAt, droppedAt store.Origin) {
	l, first := t.layouts[droppedAt.Table], fmt.Sprintf("line %d", keptAt.Line)
	if keptAt.Table != droppedAt.Table {
		first += " of " + t.layouts[keptAt.Table].name
	}
	fault := fmt.Errorf("a conflicting duplicate: %s is %.6g here, but %.6g on %s", what, dropped, kept, first)
	required := slices.ContainsFunc(l.allQuantities(), func(q *quantity) bool { return q.spec.Name == variable && !q.optional })
	if l.provider.known() || !required {
		t.leaveOut(l, int(droppedAt.Line), fault)
	} else if droppedAt != t.lastConflict {
		t.badRow(l, int(droppedAt.Line), fault)
	}
	t.lastConflict = droppedAt
}

// leaveOut passes over a value that was not asked for, or is in a provider's file, which no user
// should have to mend.
func (t *tableImport) leaveOut(l *layout, line int, fault error) {
	if t.leftOut++; t.leftOut == 1 {
		t.firstLeftOut = job.RowError{File: l.name, Line: line, Reason: fault.Error()}
	}
}

// stationOf returns the stored station that a row is for, or nil for a row to pass over.
func (t *tableImport) stationOf(ctx context.Context, l *layout, row table.Row) (*store.Station, error) {
	id, err := t.stationID(l, row)
	if err != nil {
		return nil, err
	}
	if l.lat != none && !l.placedByNotes {
		here, placed, err := l.describeStation(id, row)
		if err != nil {
			return nil, err
		}
		if track := t.tracks[id]; track != nil && (track.roams || placed && track.away(here.LatLon)) {
			t.rowsAway++
			return nil, nil
		}
		if t.stations[id] == nil && !placed && l.provider.known() {
			t.placeless.add(id)
			return nil, nil
		}
		if t.stations[id] == nil && placed { // each of its rows has some other fault
			_, _, err := l.timesOf(id, row)
			return nil, err
		}
	}
	station := t.stations[id]
	switch {
	case station != nil:
		return station, nil
	case t.tx == nil:
		return &store.Station{ID: id}, nil
	case l.provider.known() && l.kind == job.Observations:
		return t.await(ctx, id)
	case !t.unknown.add(id) || len(t.unknown.ids) > listedBadRows/2:
		return nil, inColumn(l.station, errSameFault)
	}
	return nil, inColumn(l.station, fmt.Errorf("unknown station %q%s", id, t.suggestStation(id)))
}

// await keeps the observations of a station whose provider's file gives no position.
func (t *tableImport) await(ctx context.Context, id string) (*store.Station, error) {
	key, err := t.tx.AwaitStation(ctx, id)
	if err != nil {
		return nil, err
	}
	station := &store.Station{Key: key, ID: strings.Clone(id)}
	t.stations[station.ID], t.awaited = station, append(t.awaited, station.ID)
	return station, nil
}

// plainID drops from an id what spreadsheets and typists change.
func plainID(id string) string {
	return compactName(strings.TrimLeft(norm.NFKC.String(wholeNumber(id)), "0"))
}

// warnOfTwins names the new stations that look like another, at its place.
func (t *tableImport) warnOfTwins(placed []*store.Station) {
	if len(placed) == 0 {
		return
	}
	alike := map[string][]*store.Station{}
	for id, station := range t.stations {
		alike[plainID(id)] = append(alike[plainID(id)], station)
	}
	var twins []string
	for _, station := range placed {
		if slices.ContainsFunc(alike[plainID(station.ID)], func(other *store.Station) bool {
			return other != station && distanceKm(other.LatLon, station.LatLon) <= samePlaceKm
		}) {
			twins = append(twins, station.ID)
		}
	}
	if len(twins) > 0 {
		t.report.Warnf("these ids differ from another at the same place only in letter case, punctuation or leading zeros, and count as stations of their own: %s", job.SomeOf(twins, 10))
	}
}

// suggestStation finds a stored id that a spreadsheet or a typist could have made this one of.
func (t *tableImport) suggestStation(id string) string {
	var alike []string
	for known := range t.stations {
		if plainID(known) == plainID(id) {
			alike = append(alike, known)
		}
	}
	if len(alike) == 0 {
		return ""
	}
	return fmt.Sprintf(", but there is a %q: ids are text, in which leading zeros and letter case count", slices.Min(alike))
}

// verdict fails the import if it has bad rows that may not be skipped.
func (t *tableImport) verdict() error {
	bad, rows := t.bad, 0
	if bad.Count == 0 {
		return nil
	}
	for _, l := range t.layouts {
		rows += l.rows
	}
	if ids := t.unknown.ids; len(ids) > 0 {
		bad.Unknown = fmt.Sprintf("%s: %s. Import a list with their positions first.", job.Count(len(ids), "unknown station", "unknown stations"), job.SomeOf(ids, 40))
	}
	if bad.Skippable = bad.Count < rows; !bad.Skippable || !t.req.SkipBadRows {
		return &job.InputError{Err: &bad}
	}
	t.report.SkippedRows, t.report.BadRows = bad.Count, bad.First
	if bad.Unknown != "" {
		t.report.Warnf("%s", bad.Unknown)
	}
	return nil
}

// ErrNoValues is wrapped by the error of an import whose rows hold nothing to store.
var ErrNoValues = errors.New("nothing was stored")

// checkAnyStaged fails an import that takes no value from its rows, and says what became of them.
func (t *tableImport) checkAnyStaged() error {
	var reasons []string
	for _, l := range t.layouts {
		if l.staged > 0 || l.kind == job.Stations && t.req.Kind == job.Stations && len(t.tracks) > 0 {
			return nil
		}
		if l.rows+l.filtered > 0 && l.kind == t.req.Kind && reasons == nil {
			l.summarise(&job.Report{})
			reasons = append([]string{fmt.Sprintf("%s has %s, but no value to take", l.name, job.Count(l.rows+l.filtered, "row", "rows"))}, l.file.LeftOut...)
		}
	}
	if reasons == nil {
		return nil
	}
	if t.missing > 0 {
		reasons = append(reasons, job.Count(t.missing, "value is missing", "values are missing"))
	}
	return job.Invalidf("%w: %s", ErrNoValues, strings.Join(append(reasons, t.report.Warnings...), "\n  "))
}
