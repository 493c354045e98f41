// Package ingest is the one way by which data enters the database, from the command
// line, uploads and sources alike.
package ingest

import (
	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/ingest/tables"
)

// What callers need of the packages below, where each is described.
type (
	Kind       = job.Kind
	File       = job.File
	Format     = job.Format
	Request    = job.Request
	InputError = job.InputError
	Report     = job.Report
	Counts     = job.Counts
	FileReport = job.FileReport
	BadRows    = tables.BadRows
)

// The kinds of import, and the formats of files.
const (
	Stations     = job.Stations
	Observations = job.Observations
	Forecasts    = job.Forecasts
	Pairs        = job.Pairs
	Terrain      = job.Terrain
	Covariate    = job.Covariate

	Text      = job.Text
	Workbook  = job.Workbook
	GRIB      = job.GRIB
	NetCDF    = job.NetCDF
	GeoTIFF   = job.GeoTIFF
	HGT       = job.HGT
	ASCIIGrid = job.ASCIIGrid
)

// ErrNoValues is wrapped by the error of an import whose rows hold nothing to store.
var ErrNoValues = tables.ErrNoValues

func invalidf(format string, args ...any) error { return job.Invalidf(format, args...) }
