package ingest

import (
	"context"
	"errors"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/lists"
	"github.com/fieldcast/fieldcast/internal/modelgrid"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// gridImport is one import of GRIB and NetCDF files.
type gridImport struct {
	req    *Request
	files  []*gridFile
	report *Report
	// tx and writer are nil when the files are only described. visit then sees every field first.
	tx     *store.Store
	writer *modelgrid.Writer
	visit  func(*grid.Field) error

	stations []store.Station
	// extent is nil while nothing says where forecasts are wanted. Unless it is
	// extentIsSet, it is the stations'.
	extent      *geo.Extent
	extentIsSet bool
	// meshes holds the meshes that have been given their coordinates. It is nil until
	// the files have been searched for those.
	meshes map[grid.Unlocated]*grid.Mesh
	sites  *grid.Sites

	// taken counts the fields of each quantity that were stored, and refused holds the fault of
	// each quantity that was given up.
	taken   map[grid.Quantity]int
	refused map[grid.Quantity]error
	// undated holds the sums whose periods only all of them together can tell.
	undated []undatedSum
	// ground is the range of the orography, once there is one, and sureGround says that its file names its level.
	ground     *[2]float64
	groundName string
	sureGround bool
	// numbered is set once a member has been seen that is not named as a lone forecast is.
	numbered bool
	buffer   []float64
}

// gridFile is one file of an import.
type gridFile struct {
	File
	report FileReport
	// spare holds the names of the fields that stand in for a variable only if nothing better comes.
	spare   map[grid.Quantity][]string
	skipped skippedFields
	// leads lists the leads of each name that has extremes without a period.
	leads func() (map[string][]time.Duration, error)
	// run is the start that the file's times imply, or zero.
	run func() (time.Time, error)
}

func newGridImport(ctx context.Context, req *Request, files []File, report *Report) *gridImport {
	g := &gridImport{req: req, report: report, taken: map[grid.Quantity]int{}, refused: map[grid.Quantity]error{}}
	for _, file := range files {
		f := &gridFile{File: file, report: FileReport{Name: file.Name, Format: string(file.Format)}, spare: map[grid.Quantity][]string{}}
		f.run = sync.OnceValues(func() (time.Time, error) { return g.impliedRun(ctx, f) })
		f.leads = sync.OnceValues(func() (map[string][]time.Duration, error) { return g.undatedLeads(ctx, f) })
		g.files = append(g.files, f)
	}
	return g
}

func importGrids(ctx context.Context, tx *store.Store, req *Request, files []File, report *Report) error {
	model, err := tx.Model(ctx, req.Model)
	if err != nil {
		return err
	}
	g := newGridImport(ctx, req, files, report)
	g.tx = tx
	if g.writer, err = modelgrid.NewWriter(ctx, tx, model); err != nil {
		return err
	}
	if err := g.settleExtent(ctx, model.Settings); err != nil {
		return err
	}
	if err := g.read(ctx); err != nil {
		return err
	}
	if err := g.addSitesAsStations(ctx); err != nil {
		return err
	}
	outcome, err := g.writer.Finish(ctx, req.Period)
	if err != nil {
		return err
	}
	return g.summarise(outcome)
}

// DescribeGrids says how an import would read an unpacked GRIB or NetCDF file, with no database.
// It shows visit every field first. What would stop an import is a warning.
func DescribeGrids(ctx context.Context, file File, req Request, visit func(*grid.Field) error) (Report, error) {
	req.Kind = Forecasts
	report := job.NewReport(&req)
	g := newGridImport(ctx, &req, []File{file}, &report)
	g.visit = visit
	err := g.read(ctx)
	return report, err
}

// read takes the variables' own fields. Only for what is then lacking does it go back to the files:
// for parts and rates, for fields that the request explains, and for parts that must wait for others.
func (g *gridImport) read(ctx context.Context) error {
	defer g.reportFiles()
	if err := g.takeDirect(ctx); err != nil {
		return err
	}
	if err := g.takeSpares(ctx, g.completeRecipes()); err != nil {
		return err
	}
	if !g.hasMembers() && g.req.Variable != "" {
		if err := g.adoptUnknown(ctx); err != nil {
			return err
		}
	}
	if !g.hasMembers() && !slices.ContainsFunc(g.files, (*gridFile).hasUnknown) {
		if err := g.takeSpares(ctx, grid.Recipes); err != nil {
			return err
		}
	}
	g.leaveOutSpares()
	return g.dateSums()
}

func (g *gridImport) hasMembers() bool {
	for quantity := range g.taken {
		if quantity.Variable() != "" {
			return true
		}
	}
	return false
}

func (g *gridImport) takeDirect(ctx context.Context) error {
	var done, total int64
	sizes := make([]int64, len(g.files))
	for i, file := range g.files {
		if info, err := os.Stat(file.Path); err == nil {
			sizes[i], total = info.Size(), total+info.Size()
		}
	}
	for i, file := range g.files {
		err := g.eachField(ctx, file, func(number int, field *grid.Field) error {
			file.report.Rows = number
			if g.visit != nil {
				if err := g.visit(field); err != nil {
					return err
				}
			}
			if isCoordinate(field) {
				return g.readCoordinates(ctx)
			}
			if g.isSpare(field) {
				file.spare[field.Quantity] = lists.AppendNew(file.spare[field.Quantity], field.Name)
				return nil
			}
			return g.take(ctx, file, field)
		})
		if err != nil {
			return err
		}
		if done += sizes[i]; g.req.Progress != nil {
			g.req.Progress(done, total)
		}
	}
	return nil
}

// take stores a field, or records why it is left out.
func (g *gridImport) take(ctx context.Context, file *gridFile, field *grid.Field) error {
	quantity := field.Quantity
	if _, refused := g.refused[quantity]; refused {
		return nil
	}
	err := g.store(ctx, file, field)
	if reason, skipped := errors.AsType[skip](err); skipped {
		if reason != repeated {
			file.skipped.add(field.Name, string(reason))
		}
		return nil
	}
	return g.refuse(quantity, field.Name, err)
}

// refuse returns an error that stops the import. A fault in a quantity that is not basic, and
// was not asked for, only leaves all of that quantity out.
func (g *gridImport) refuse(quantity grid.Quantity, name string, err error) error {
	fault, isInput := errors.AsType[*InputError](err)
	if !isInput {
		return err
	}
	switch {
	case g.writer == nil:
		g.report.Warnf("%s cannot be imported as it is: %v", name, fault)
	case quantity.IsBasic(), g.req.Variable != "":
		return err
	default:
		g.report.Warnf("%s was left out: %v", name, fault)
	}
	g.refused[quantity] = invalidf("%s: %w", name, fault)
	g.forget(quantity, name)
	return nil
}

// forget takes back what was stored of a quantity.
func (g *gridImport) forget(quantity grid.Quantity, name string) {
	delete(g.taken, quantity)
	g.undated = slices.DeleteFunc(g.undated, func(sum undatedSum) bool { return sum.field.Quantity == quantity })
	if g.writer == nil {
		return
	}
	g.writer.Forget(quantity)
	for _, file := range g.files {
		file.report.Readings = slices.DeleteFunc(file.report.Readings, func(reading *job.Reading) bool { return reading.From == name })
	}
}

// store returns a skip for a field that is left out.
func (g *gridImport) store(ctx context.Context, file *gridFile, field *grid.Field) error {
	if err := g.checkWanted(field); err != nil {
		return err
	}
	if err := g.complete(file, field); err != nil {
		return err
	}
	values, crop, err := g.valuesInRegion(ctx, field)
	if err != nil {
		return err
	}
	if err := g.convert(file, field, values); err != nil {
		return err
	}
	if field.Quantity == grid.Orography {
		if err := g.checkGround(field, crop, values); err != nil {
			return err
		}
	}
	g.noteAssumptions(field)
	var stored store.GridField
	if g.writer != nil {
		if stored, err = g.writer.Put(ctx, field, crop, values); err != nil {
			return err
		}
	}
	g.taken[field.Quantity]++
	if field.PeriodUnknown && field.Quantity.Over() == weather.Sum {
		g.undated = append(g.undated, newUndatedSum(field, stored, values))
		return nil
	}
	return g.add(field, stored)
}

// add makes a stored field count.
func (g *gridImport) add(field *grid.Field, stored store.GridField) (err error) {
	switch {
	case g.writer == nil:
	case g.isIngredient(field.Quantity):
		err = g.writer.AddPart(field, stored)
	default:
		err = g.writer.Add(field, stored)
	}
	if !errors.Is(err, modelgrid.ErrConflict) {
		return err
	}
	remedy := "if each file is a member give --member-from-name, and give each model its own import"
	if g.req.MemberFromName {
		remedy = "with --member-from-name each file must hold one member, and have its number in the name"
	}
	return invalidf("member %s of run %s at +%g h comes twice with different values: %s", field.Member, store.FormatRun(field.Run), field.Lead().Hours(), remedy)
}
