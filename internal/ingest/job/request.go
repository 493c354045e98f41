// Package job holds what an import is asked to do and what it reports, for package ingest and
// the importers below it.
package job

import (
	"fmt"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// Kind says what an import holds.
type Kind string

// The kinds of import.
const (
	Stations     Kind = "stations"
	Observations Kind = "observations"
	Forecasts    Kind = "forecasts"
	Pairs        Kind = "pairs"
	Terrain      Kind = "terrain"
	Covariate    Kind = "covariate"
)

// File is an input on disk.
type File struct {
	// Name is what messages call the file. Some formats take facts from it.
	Name string
	// Path is where its bytes are.
	Path string
	// Format is set by Unpack.
	Format Format
}

// Format is a family of file formats, told by content and never by name.
type Format string

// The formats of unpacked files.
const (
	Text      Format = "text" // delimited text or JSON
	Workbook  Format = "xlsx"
	GRIB      Format = "grib"
	NetCDF    Format = "netcdf" // classic or NetCDF-4
	GeoTIFF   Format = "geotiff"
	HGT       Format = "hgt"
	ASCIIGrid Format = "ascii grid"
	BIL       Format = "bil" // ESRI .bil or .flt
)

// IsTable reports whether the format holds rows and columns.
func (f Format) IsTable() bool { return f == Text || f == Workbook }

// IsRaster reports whether the format holds terrain or a covariate.
func (f Format) IsRaster() bool { return f == GeoTIFF || f == HGT || f == ASCIIGrid || f == BIL }

// Request describes one import. A zero option leaves the matter to the files.
type Request struct {
	Kind  Kind
	Files []File

	// Model names the ensemble of a forecasts or pairs import. Import fills it in
	// when the database has just one.
	Model string
	// Variable picks one variable, or names that of a file which does not.
	Variable weather.Variable
	// Unit lists the units of the files' values, parted by commas. Read it with UnitOf.
	Unit string
	// Run is the run of files that give none, or zero.
	Run time.Time
	// MemberFromName says that each file is one member, which MemberInName numbers.
	MemberFromName bool
	// Cumulative says that sums are running totals: since the run's start, or a gauge's.
	Cumulative bool
	// Lead is the lead of files that give none.
	Lead *time.Duration
	// Period is the time over which precipitation is summed.
	Period time.Duration
	// Extent is the region to which grids and rasters are cropped.
	Extent *geo.Extent

	// Name is a covariate's name, and Class says that its values are category codes.
	Name  string
	Class bool

	TableOptions

	// DryRun does all the work and then stores nothing.
	DryRun bool
	// MaxUnpackedBytes bounds what compressed files grow to in all. Zero means
	// DefaultMaxUnpackedBytes.
	MaxUnpackedBytes int64
	// Progress, when set, is told how many of the unpacked files' bytes have been read.
	Progress func(done, total int64)
}

// UnitOf returns the unit that the request gives for a variable: one written for it, as in
// "V=kn", or else one of its dimension.
func (r *Request) UnitOf(variable weather.Variable) (unit units.Unit, given bool) {
	for text := range strings.SplitSeq(r.Unit, ",") {
		owner, spelling, owned := strings.Cut(text, "=")
		if !owned {
			spelling = text
		}
		found, err := units.Stated(variable, spelling)
		switch {
		case err != nil || spelling == "":
		case !owned:
			unit, given = found, true
		case owner == string(variable):
			return found, true
		}
	}
	return unit, given
}

// TableOptions settle what a table leaves open.
type TableOptions struct {
	// Columns maps a role, such as "station" or a variable, to a column's name.
	Columns map[string]string
	// Members names the columns that hold members.
	Members []string
	// Station is the id for a table of one station that has no such column.
	Station string
	// Timezone applies to times without an offset. Nil means UTC.
	Timezone *time.Location
	// DateOrder is "dmy", "mdy" or "ymd".
	DateOrder string
	// Decimal is "point" or "comma".
	Decimal string
	// Encoding names the character set of a file that is not Unicode.
	Encoding string
	// Sheet picks one sheet of a workbook, or one group of arrays in JSON.
	Sheet string
	// Missing lists further texts that stand for a missing value.
	Missing []string
	// Dry lists the codes that stand for a sum of zero.
	Dry []string
	// KeepFlags and DropFlags list the quality flags whose values are stored, and left out.
	KeepFlags, DropFlags []string
	// Where lists what a row must meet to be read.
	Where []Condition
	// SkipBadRows counts rows that cannot be read, where they would stop the import.
	SkipBadRows bool
}

// Condition asks that a column's cell be one of some, or with Not none of them.
type Condition struct {
	Column string
	Cells  []string
	Not    bool
}

// InputError is a fault in the files or the options, which trying again will not mend.
type InputError struct {
	Err error
	// TooLarge is set when the input passes a stated limit.
	TooLarge bool
}

func (e *InputError) Error() string { return e.Err.Error() }
func (e *InputError) Unwrap() error { return e.Err }

// Invalidf formats an InputError.
func Invalidf(format string, args ...any) error {
	return &InputError{Err: fmt.Errorf(format, args...)}
}
