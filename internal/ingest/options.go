package ingest

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/ingest/tables"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// Options are the options of every table as people write them. The command's flags and
// the upload routes' parameters are both made from the tags of this type and the next two.
type Options struct {
	Column      []string `sep:"none" placeholder:"ROLE=NAME" help:"Say which column has a role, such as station=Messstelle. May be repeated."`
	Missing     []string `sep:"none" placeholder:"TEXT" help:"A further mark for a missing value. May be repeated."`
	Where       []string `sep:"none" placeholder:"NAME=A,B" help:"Read only the rows that have one of these cells in a column, or with != none of them. May be repeated."`
	Timezone    string   `placeholder:"ZONE" help:"The zone of times without an offset, such as Europe/Berlin or +01:00. By default UTC."`
	DateOrder   string   `placeholder:"ORDER" help:"dmy, mdy or ymd, for dates that do not show their order."`
	Decimal     string   `placeholder:"MARK" help:"point or comma, for numbers that do not show their decimal mark."`
	Encoding    string   `placeholder:"NAME" help:"The character set of text that is not Unicode. By default Windows-1252."`
	Sheet       string   `placeholder:"NAME" help:"The one sheet of a workbook, or group of arrays in JSON, to read."`
	Station     string   `placeholder:"ID" help:"The station of a table that has no station column."`
	SkipBadRows bool     `help:"Leave out rows that cannot be read, and count them."`
	DryRun      bool     `help:"Show how the files are understood, and store nothing."`
}

// ValueOptions are the options of observations and forecasts.
type ValueOptions struct {
	Variable   string   `placeholder:"V" help:"The one variable to take, or that of a file which does not say."`
	Unit       []string `placeholder:"U" help:"A unit of the values, such as degF, kn or 0.1mm. It counts for each variable that it suits, or with V=U for one. May be repeated."`
	Period     string   `placeholder:"H" help:"The hours that a sum or an extreme covers, if the file does not say."`
	Cumulative bool     `help:"Sums are running totals: since the start of the run, or since a gauge was last reset."`
	Dry        []string `sep:"none" placeholder:"CODE" help:"A code for a dry period, such as --dry=-1. May be repeated."`
	KeepFlag   []string `placeholder:"CODE" help:"Store the values that have this quality flag, in a column or in their own cell. May be repeated."`
	DropFlag   []string `placeholder:"CODE" help:"Leave out the values that have this quality flag. May be repeated."`
}

// ForecastOptions are the options of forecasts.
type ForecastOptions struct {
	Model          string   `placeholder:"M" help:"The ensemble's name. It may be left out when there is only one."`
	Lead           string   `placeholder:"H" help:"The lead in hours, for a file that gives none."`
	Members        []string `placeholder:"NAME" help:"The columns that hold the members, parted by commas."`
	Run            string   `placeholder:"TIME" help:"The run, such as 2024011500, for a file that gives none."`
	MemberFromName bool     `help:"Each file is one member, numbered by its name, as in mem03.grib2."`
	Extent         string   `placeholder:"W,S,E,N" help:"The region to which grids are cropped. By default the model's."`
}

// NewRequest checks written options and makes a request of them, as yet without files.
func NewRequest(kind Kind, options Options, values ValueOptions, forecasts ForecastOptions) (req Request, err error) {
	req = Request{Kind: kind, DryRun: options.DryRun}
	for _, apply := range []func(*Request) error{options.apply, values.apply, forecasts.apply} {
		if err := apply(&req); err != nil {
			return Request{}, err
		}
	}
	return req, nil
}

func (o Options) apply(req *Request) (err error) {
	req.TableOptions = job.TableOptions{
		Station: strings.TrimSpace(o.Station), DateOrder: strings.ToLower(o.DateOrder), Encoding: o.Encoding, Sheet: o.Sheet,
		Decimal: cmp.Or(map[string]string{".": "point", ",": "comma"}[o.Decimal], o.Decimal),
		Missing: o.Missing, SkipBadRows: o.SkipBadRows, Columns: map[string]string{},
	}
	if !slices.Contains([]string{"", "dmy", "mdy", "ymd"}, req.DateOrder) {
		return invalidf("--date-order must be dmy, mdy or ymd, not %q", o.DateOrder)
	}
	if !slices.Contains([]string{"", "point", "comma"}, req.Decimal) {
		return invalidf("--decimal must be point or comma, not %q", o.Decimal)
	}
	if o.Encoding != "" {
		if _, err := table.FindEncoding(o.Encoding); err != nil {
			return invalidf("--encoding: %w", err)
		}
	}
	if o.Timezone != "" {
		if req.Timezone, err = geo.ParseZone(o.Timezone); err != nil {
			return invalidf("--timezone: %w", err)
		}
	}
	for _, condition := range o.Where {
		column, cells, found := strings.Cut(condition, "=")
		if !found {
			return invalidf("--where needs NAME=A,B or NAME!=A,B, not %q", condition)
		}
		column, not := strings.CutSuffix(column, "!")
		req.Where = append(req.Where, job.Condition{Column: strings.TrimSpace(column), Cells: strings.Split(cells, ","), Not: not})
	}
	for _, pair := range o.Column {
		if err := tables.AddColumns(req.Columns, pair); err != nil {
			return err
		}
	}
	return nil
}

func (o ValueOptions) apply(req *Request) (err error) {
	req.Unit, req.Cumulative = strings.Join(o.Unit, ","), o.Cumulative
	req.Dry, req.KeepFlags, req.DropFlags = o.Dry, o.KeepFlag, o.DropFlag
	for unit := range strings.SplitSeq(req.Unit, ",") {
		if err := tables.CheckUnit(unit); err != nil {
			return invalidf("--unit: %w", err)
		}
	}
	if o.Variable != "" {
		var known bool
		if req.Variable, known = tables.VariableNamed(o.Variable); !known {
			return invalidf("--variable must be one of %v, not %q", weather.Variables(), o.Variable)
		}
	}
	if o.Period != "" {
		if req.Period, err = tables.WholeMinutes(o.Period, time.Hour); err != nil {
			return invalidf("--period: %w", err)
		}
	}
	return nil
}

func (o ForecastOptions) apply(req *Request) error {
	req.Model, req.Members, req.MemberFromName = o.Model, o.Members, o.MemberFromName
	if o.Run != "" {
		run, _, err := new(table.Clock).Read(o.Run)
		if err != nil {
			return invalidf("--run: %w", err)
		}
		req.Run = run
	}
	if o.Lead != "" {
		lead, err := tables.WholeMinutes(o.Lead, time.Hour)
		if err != nil {
			return invalidf("--lead: %w", err)
		}
		req.Lead = &lead
	}
	if o.Extent != "" {
		extent, err := geo.ParseExtent(o.Extent)
		if err != nil {
			return invalidf("--extent: %w", err)
		}
		req.Extent = &extent
	}
	return nil
}
