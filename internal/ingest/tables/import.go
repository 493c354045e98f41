// Package tables imports stations, observations and forecasts from tables. What a table says of a
// value is honoured, or stops the import with the cause and the flag that settles it.
package tables

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// tableImport is the state of one import of tables.
type tableImport struct {
	// tx is nil when the tables are only described.
	tx      *store.Store
	req     *job.Request
	report  *job.Report
	layouts []*layout
	closers []io.Closer

	stations   map[string]*store.Station
	idsByKey   map[int32]string
	tracks     map[string]*track
	trackOrder []*track

	observations *store.ObservationStage
	forecasts    forecastStage
	row          rowValues
	gauges       map[gaugeKey][]gaugeReading

	bad          BadRows
	lastConflict store.Origin
	// What follows is gathered for the report.
	unknown, placeless                      idSet
	roaming, moved, elsewhere, repositioned []string
	awaited                                 []string
	rowsAway, missing, leftOut              int
	firstLeftOut                            job.RowError
	unstatedPeriod                          []weather.Variable
	doubtedTotals                           bool
}

// Import reads tables in passes: their columns, their stations, and their values.
func Import(ctx context.Context, tx *store.Store, req *job.Request, files []job.File, report *job.Report) error {
	t := &tableImport{tx: tx, req: req, report: report, stations: map[string]*store.Station{}, tracks: map[string]*track{}}
	t.forecasts.runNumbers = map[runKey]int32{}
	defer func() {
		for _, closer := range t.closers {
			closer.Close()
		}
	}()
	t.gauges = map[gaugeKey][]gaugeReading{}
	stored := sync.OnceValues(func() (map[string]bool, error) { return storedIDs(ctx, tx) })
	var storeErr error
	err := t.open(files, func(id string) bool {
		var ids map[string]bool
		ids, storeErr = stored()
		return ids[id]
	})
	if err = cmp.Or(storeErr, err); err != nil {
		return err
	}
	defer t.summarise()
	for _, step := range []func(context.Context) error{t.prepare, t.readStations, t.storeStations, t.readRows, t.stageTotals, t.storeValues} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}

func storedIDs(ctx context.Context, tx *store.Store) (map[string]bool, error) {
	ids := map[string]bool{}
	if tx == nil {
		return ids, nil
	}
	stations, err := tx.Stations(ctx)
	for _, station := range stations {
		ids[station.ID] = true
	}
	return ids, err
}

// prepare reads what the database knows, and settles the variables and units by it.
func (t *tableImport) prepare(ctx context.Context) (err error) {
	var observed []weather.Variable
	if t.tx != nil {
		if observed, err = t.load(ctx); err != nil {
			return err
		}
	}
	for _, l := range t.layouts {
		if err := l.settleQuantities(observed, t.report); err != nil {
			return job.Invalidf("%s: %w", l.name, err)
		}
		if err := t.measureCadences(ctx, l); err != nil {
			return err
		}
	}
	return nil
}

func (t *tableImport) load(ctx context.Context) (observed []weather.Variable, err error) {
	if slices.ContainsFunc(t.layouts, func(l *layout) bool { return l.lat != none || l.provider.known() }) {
		if err := t.tx.Lock(ctx, "stations"); err != nil {
			return nil, err
		}
	}
	stations, err := t.tx.Stations(ctx)
	if err != nil {
		return nil, err
	}
	for i := range stations {
		t.stations[stations[i].ID] = &stations[i]
	}
	if t.req.Kind == job.Observations || t.req.Kind == job.Pairs {
		if t.observations, err = t.tx.StageObservations(ctx); err != nil {
			return nil, err
		}
	}
	if t.req.Kind == job.Forecasts || t.req.Kind == job.Pairs {
		if t.forecasts.rows, err = t.tx.StageEnsembles(ctx); err != nil {
			return nil, err
		}
		if t.forecasts.stored, err = t.tx.LatestMembers(ctx, t.req.Model); err != nil {
			return nil, err
		}
	}
	return t.tx.ObservedVariables(ctx)
}

// scan visits a table's rows. A cellError from visit is a bad row, and any other error
// ends the scan. Only the last pass over a table counts its rows and their faults.
func (t *tableImport) scan(ctx context.Context, l *layout, last bool, visit func(table.Row) error) error {
	defer l.idle.Close()
	var failure error
	rows := 0
	l.filtered = 0
	err := l.Scan(func(row table.Row) error {
		var fault error
		if row.Fault != "" {
			fault = inColumn(none, errors.New(row.Fault))
		} else {
			fault = visit(row)
		}
		if rows++; rows%4096 == 0 {
			if failure = ctx.Err(); last {
				t.progress(l, row.Offset)
			}
		}
		if fault != nil && !errors.As(fault, &cellError{}) {
			failure = fault
		} else if fault != nil && last {
			t.badRow(l, row.Line, fault)
		}
		if failure != nil || t.bad.Count >= enoughBadRows && !t.req.SkipBadRows {
			return table.Stop
		}
		return nil
	})
	if l.rows = rows; err != nil {
		return job.Invalidf("%s: %w", l.name, err)
	}
	return failure
}

func (t *tableImport) progress(current *layout, offset int64) {
	if t.req.Progress == nil {
		return
	}
	var done, total int64
	for _, l := range t.layouts {
		if l == current {
			done = total + min(offset, l.size)
		}
		total += l.size
	}
	t.req.Progress(done, total)
}

func (t *tableImport) readStations(ctx context.Context) error {
	for _, l := range t.layouts {
		if l.lat == none {
			continue
		}
		if err := t.scan(ctx, l, l.kind == job.Stations, func(row table.Row) error { return t.locate(l, row) }); err != nil {
			return err
		}
	}
	return nil
}

func (t *tableImport) readRows(ctx context.Context) error {
	for index, l := range t.layouts {
		if l.kind == job.Stations {
			continue
		}
		err := t.scan(ctx, l, true, func(row table.Row) error {
			if err := t.readRow(ctx, l, row); err != nil || t.row.station == nil {
				return err
			}
			return t.stageRow(ctx, l, store.Origin{Table: int32(index), Line: int32(row.Line)})
		})
		if err != nil {
			return err
		}
		if late := l.zoneInNotes(); late.Text != l.notedZone.Text && l.zoneWasAssumed() && late.Zone != time.UTC {
			return job.Invalidf("%s says %q below its rows: give the zone of its times with --timezone", l.name, late.Text)
		}
	}
	return nil
}

func (t *tableImport) storeValues(ctx context.Context) error {
	if t.observations != nil {
		err := t.observations.DropRepeats(ctx, func(c store.Conflict) {
			what := fmt.Sprintf("the %s of station %q at %s", c.Variable, t.stationWithKey(c.StationKey), c.Time.Format(time.RFC3339))
			t.conflict(what, c.Variable, c.Kept, c.Dropped, c.KeptAt, c.DroppedAt)
		})
		if err != nil {
			return err
		}
	}
	if err := t.verdict(); err != nil || t.tx == nil {
		return err
	}
	if err := t.checkAnyStaged(); err != nil {
		return err
	}
	if t.observations != nil {
		written, err := t.observations.Merge(ctx)
		if err != nil {
			return err
		}
		t.report.Observations.Add(written)
	}
	if err := t.mergeForecasts(ctx); err != nil {
		return err
	}
	return t.verdict()
}

func (t *tableImport) stationWithKey(key int32) string {
	if t.idsByKey == nil {
		t.idsByKey = map[int32]string{}
		for id, station := range t.stations {
			t.idsByKey[station.Key] = id
		}
	}
	return t.idsByKey[key]
}
