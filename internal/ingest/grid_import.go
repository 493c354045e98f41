package ingest

import (
	"context"
	"errors"
	"os"
	"sync"
	"time"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/modelgrid"
	"github.com/fieldcast/fieldcast/internal/store"
)

// gridImport is one import of GRIB and NetCDF files.
type gridImport struct {
	tx     *store.Store
	req    *Request
	files  []File
	report *Report
	writer *modelgrid.Writer

	// extent is nil while nothing says where forecasts are wanted. Unless it is
	// extentIsSet, it is the stations'.
	extent      *geo.Extent
	extentIsSet bool
	// meshes holds the meshes that have been given their coordinates. It is nil until
	// the files have been searched for those.
	meshes map[grid.Unlocated]*grid.Mesh
	sites  *grid.Sites
	// adoptUnknown takes fields that their file does not explain for the request's variable.
	adoptUnknown bool

	buffer  []float64
	taken   int
	skipped skippedFields
}

func importGrids(ctx context.Context, tx *store.Store, req *Request, files []File, report *Report) error {
	model, err := tx.Model(ctx, req.Model)
	if err != nil {
		return err
	}
	g := &gridImport{tx: tx, req: req, files: files, report: report}
	if g.writer, err = modelgrid.NewWriter(ctx, tx, model); err != nil {
		return err
	}
	if err := g.settleExtent(ctx, model.Settings); err != nil {
		return err
	}
	if err := g.readFiles(ctx); err != nil {
		return err
	}
	if g.taken == 0 && req.Variable != "" && g.skipped.hasUnknown() {
		g.adoptUnknown, g.skipped, report.Files = true, nil, report.Files[:len(report.Files)-len(files)]
		if err := g.readFiles(ctx); err != nil {
			return err
		}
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

func (g *gridImport) settleExtent(ctx context.Context, settings store.ModelSettings) error {
	stations, err := g.tx.Stations(ctx)
	if err != nil {
		return err
	}
	positions := make([]geostat.LatLon, len(stations))
	for s, station := range stations {
		positions[s] = station.LatLon
	}
	if g.req.Extent != nil {
		settings.Extent = g.req.Extent
	}
	if extent, known := settings.ExtentAround(positions); known {
		if g.extentIsSet = settings.Extent != nil; g.extentIsSet {
			extent = extent.Grow(settings.Margin()) // stations this near take part in a fit
		}
		g.extent = &extent
	}
	return nil
}

func (g *gridImport) readFiles(ctx context.Context) error {
	var done, total int64
	sizes := make([]int64, len(g.files))
	for i, file := range g.files {
		if info, err := os.Stat(file.Path); err == nil {
			sizes[i], total = info.Size(), total+info.Size()
		}
	}
	for i, file := range g.files {
		summary := FileReport{Name: file.Name, Format: string(file.Format)}
		impliedRun := sync.OnceValues(func() (time.Time, error) { return g.impliedRun(ctx, file) })
		err := EachField(ctx, file, func(number int, field *grid.Field) error {
			summary.Rows = number
			if field.Run.IsZero() && !field.Valid.IsZero() && field.Quantity.Variable() != "" && g.req.Lead == nil {
				var err error
				if field.Run, err = impliedRun(); err != nil {
					return err
				}
			}
			return g.take(ctx, *field)
		})
		if g.report.Files = append(g.report.Files, summary); err != nil {
			return err
		}
		if done += sizes[i]; g.req.Progress != nil {
			g.req.Progress(done, total)
		}
	}
	return nil
}

// take stores a field, or records why it is skipped.
func (g *gridImport) take(ctx context.Context, field grid.Field) error {
	if isCoordinate(&field) {
		return g.readCoordinates(ctx)
	}
	if reason := g.whySkipped(&field); reason != "" {
		g.skipped.add(field.Name, reason)
		return nil
	}
	if err := g.completeTimes(&field); err != nil {
		return err
	}
	whole, err := g.decode(ctx, &field)
	if err != nil {
		return err
	}
	crop, err := g.crop(ctx, field.Geometry)
	if err != nil {
		return err
	}
	values := g.writer.Cut(crop, whole)
	if present, err := g.convert(&field, values); err != nil {
		return err
	} else if !present {
		g.skipped.add(field.Name, "no values in the region")
		return nil
	}
	if field.Quantity.Variable() != "" {
		g.taken++
	}
	err = g.writer.Add(ctx, &field, crop, values)
	if errors.Is(err, modelgrid.ErrConflict) {
		return invalidf("member %s of run %s at +%g h comes twice with different values: members need their own numbers, and models their own imports",
			field.Member, store.FormatRun(field.Run), field.Lead().Hours())
	}
	return err
}

func (g *gridImport) decode(ctx context.Context, field *grid.Field) (_ []float64, err error) {
	if g.buffer, err = field.Values(g.buffer); err != nil && ctx.Err() == nil {
		err = &InputError{Err: err}
	}
	return g.buffer, err
}

func (g *gridImport) crop(ctx context.Context, geometry grid.Geometry) (_ *modelgrid.Crop, err error) {
	extent := g.extent
	switch known := geometry.(type) {
	case *grid.Unlocated:
		if geometry, err = g.locateMesh(ctx, known); err != nil {
			return nil, err
		}
	case *grid.Sites:
		if !g.extentIsSet {
			extent = nil
		}
	}
	crop, err := g.writer.Crop(ctx, geometry, extent)
	if err != nil {
		return nil, err
	}
	if crop.Geometry == nil {
		bounds, _ := grid.Bounds(geometry)
		return nil, invalidf("the grid covers %s (west,south,east,north), which lies outside the model's extent of %s", bounds, extent)
	}
	if sites, ok := crop.Geometry.(*grid.Sites); ok {
		g.sites = sites
	} else if extent == nil {
		g.report.Notef("with no stations and no extent, the grids are stored whole: import the stations first to keep only their region")
	}
	return crop, nil
}

// addSitesAsStations makes stations of a list of sites that holds none yet.
func (g *gridImport) addSitesAsStations(ctx context.Context) error {
	if g.sites == nil {
		return nil
	}
	known, err := g.tx.Stations(ctx)
	if err != nil {
		return err
	}
	added := modelgrid.StationsFor(g.sites, known)
	if len(added) > 0 {
		g.report.Stations.Added += int64(len(added))
		g.report.Notef("no station lies at any of the sites, so those with an id were added as stations")
	}
	return g.tx.PutStations(ctx, added)
}
