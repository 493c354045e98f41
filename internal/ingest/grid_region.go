package ingest

import (
	"context"
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/modelgrid"
	"github.com/fieldcast/fieldcast/internal/store"
)

func (g *gridImport) settleExtent(ctx context.Context, settings store.ModelSettings) error {
	stations, err := g.tx.Stations(ctx)
	g.stations = stations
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
	added := modelgrid.StationsFor(g.sites, g.stations)
	if len(added) > 0 {
		g.report.Stations.Added += int64(len(added))
		g.report.Notef("no station lies at any of the sites, so those with an id were added as stations")
	}
	return g.tx.PutStations(ctx, added)
}

// valuesInRegion decodes a field and crops it. The slice is reused, and the crop is nil when
// the files are only described.
func (g *gridImport) valuesInRegion(ctx context.Context, field *grid.Field) (_ []float64, crop *modelgrid.Crop, err error) {
	if g.buffer, err = field.Values(g.buffer); err != nil && ctx.Err() == nil {
		err = &InputError{Err: err}
	}
	if err != nil || g.writer == nil {
		return g.buffer, nil, err
	}
	if crop, err = g.crop(ctx, field.Geometry); err != nil {
		return nil, nil, err
	}
	return g.writer.Cut(crop, g.buffer), crop, nil
}

// checkGround lets the first orography stand, as every member may bring its copy. Heights of
// which the file names no level are those of a pressure level if they vary or float above the land.
func (g *gridImport) checkGround(field *grid.Field, crop *modelgrid.Crop, heights []float64) error {
	const sameHeight = 1 // m
	least, most := grid.Range(heights)
	changes := g.ground != nil && math.Abs(least-g.ground[0])+math.Abs(most-g.ground[1]) > sameHeight
	switch {
	case g.sureGround, field.Vague && g.ground != nil && !changes:
		return repeated
	case !field.Vague || g.ground == nil && !g.floats(crop, heights):
		g.ground, g.sureGround = &[2]float64{least, most}, !field.Vague
		g.groundName = field.Name
		return nil
	}
	g.forget(grid.Orography, field.Name)
	g.ground, g.groundName = &[2]float64{math.Inf(1), math.Inf(1)}, "" // unlike any further copy
	g.report.Warnf("%s names no level, and is not the ground: it changes with time, or lies far above the land. "+
		"It was left out as the geopotential of a pressure level. If it is the orography, name it orog or surface_geopotential", field.Name)
	return skip("the height of a pressure level")
}

// floats reports whether heights lie above the stations by more than their own relief explains.
// With no station to go by, a plateau must be very high and very flat.
func (g *gridImport) floats(crop *modelgrid.Crop, heights []float64) bool {
	least, most := grid.Range(heights)
	var above []float64
	var stencil grid.Stencil
	for _, station := range g.stations {
		if !math.IsNaN(station.Elevation) && crop.Geometry.Locate(station.LatLon, &stencil) {
			above = append(above, grid.Interpolate(&stencil, heights)-station.Elevation)
		}
	}
	if above == nil {
		return least > 1000 && most-least < least/4
	}
	slices.Sort(above)
	offset := above[len(above)/2]
	return offset > 2500 || offset > 400 && offset > most-least && least > 500
}
