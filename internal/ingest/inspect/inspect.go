// Package inspect says what an input file holds and how an import would read it.
package inspect

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/ingest/tables"
	"github.com/fieldcast/fieldcast/internal/numerics/sample"
)

// Options narrow an inspection.
type Options struct {
	// Field picks one field, counted from 1. Zero means all.
	Field int
	// At is where to look up each field's value.
	At *geostat.LatLon
	// Table holds the options by which to read the files.
	Table ingest.Request
}

// Result is what the files hold.
type Result struct {
	Fields []Field         `json:"fields"`
	Tables []ingest.Report `json:"tables,omitempty"`
	// Grids says how an import would read each GRIB or NetCDF file, and the rasters.
	Grids []ingest.Report `json:"grids,omitempty"`

	at *geostat.LatLon
}

// Field describes a gridded field or a band. Values are in the file's own unit.
type Field struct {
	Number  int    `json:"number"`
	File    string `json:"file"`
	Format  string `json:"format"`
	Name    string `json:"name"`
	Unit    string `json:"unit"`
	Level   string `json:"level,omitempty"`
	Member  string `json:"member,omitempty"`
	Packing string `json:"packing,omitempty"`

	Run         time.Time `json:"run,omitzero"`
	Time        time.Time `json:"time,omitzero"`
	LeadHours   *float64  `json:"lead_hours,omitempty"`
	PeriodHours float64   `json:"period_hours,omitempty"`

	// ReadAs is what an import takes the field for. Skipped says why it would not take it.
	ReadAs  string `json:"read_as,omitempty"`
	Skipped string `json:"skipped,omitempty"`

	Grid string `json:"grid"`
	// Extent is west, south, east and north, and nil when the points have no positions.
	Extent *[4]float64 `json:"extent,omitempty"`

	Points  int64    `json:"points"`
	Missing int64    `json:"missing"`
	Min     *float64 `json:"min"`
	Max     *float64 `json:"max"`
	Mean    *float64 `json:"mean"`
	// Value is that of the point nearest to Options.At, and Position is where that lies.
	Value    *float64        `json:"value"`
	Position *geostat.LatLon `json:"position,omitempty"`
}

// inspection numbers fields across files.
type inspection struct {
	Options
	result Result
	count  int
}

// errDone ends an inspection once it has the one field that was asked for.
var errDone = errors.New("done")

// Files inspects files, archives and folders. It needs no database.
func Files(ctx context.Context, files []ingest.File, options Options) (*Result, error) {
	var workspace ingest.Workspace
	defer workspace.Close()
	files, err := workspace.Unpack(ctx, files)
	if err != nil {
		return nil, err
	}
	in := &inspection{Options: options, result: Result{Fields: []Field{}, at: options.At}}
	rasters := slices.ContainsFunc(files, func(file ingest.File) bool { return file.Format.IsRaster() })
	for _, file := range files {
		if rasters && file.Format.IsTable() { // it accompanies them
			continue
		}
		if err := in.file(ctx, file); errors.Is(err, errDone) {
			break
		} else if err != nil {
			return nil, err
		}
	}
	if options.Field > in.count {
		return nil, fmt.Errorf("there is no field %d: the file has %d", options.Field, in.count)
	}
	if rasters && options.Field == 0 {
		report, err := ingest.DescribeTerrain(ctx, files, options.Table)
		if err != nil {
			return nil, err
		}
		in.result.Grids = append(in.result.Grids, report)
	}
	return &in.result, nil
}

func (in *inspection) file(ctx context.Context, file ingest.File) error {
	switch {
	case file.Format.IsTable():
		report, err := tables.Describe(ctx, file, in.Table)
		in.result.Tables = append(in.result.Tables, report)
		return err
	case file.Format == ingest.GRIB, file.Format == ingest.NetCDF:
		return in.griddedFields(ctx, file)
	}
	read := in.onlyBand
	if file.Format == ingest.GeoTIFF {
		read = in.bands
	}
	if err := read(ctx, file); err != nil {
		return fmt.Errorf("%s: %w", file.Name, err)
	}
	return nil
}

// next counts a field, and has describe fill it in if it is wanted.
func (in *inspection) next(file ingest.File, describe func(*Field) error) error {
	if in.count++; in.Field != 0 && in.Field != in.count {
		return nil
	}
	field := Field{Number: in.count, File: file.Name, Format: string(file.Format)}
	if err := describe(&field); err != nil {
		return err
	}
	if in.result.Fields = append(in.result.Fields, field); in.Field != 0 {
		return errDone
	}
	return nil
}

// tally gathers a field's statistics a part at a time.
type tally struct {
	points, present int64
	min, max, sum   float64
}

func newTally() *tally { return &tally{min: math.Inf(1), max: math.Inf(-1)} }

func (t *tally) add(values []float64) {
	t.points += int64(len(values))
	least, most := grid.Range(values)
	t.min = min(t.min, least)
	t.max = max(t.max, most)
	for _, value := range values {
		if !math.IsNaN(value) {
			t.sum += value
			t.present++
		}
	}
}

func (t *tally) fill(field *Field) {
	if field.Points, field.Missing = t.points, t.points-t.present; t.present > 0 {
		field.Min, field.Max, field.Mean = sample.OrNil(t.min), sample.OrNil(t.max), sample.OrNil(t.sum/float64(t.present))
	}
}
