package netcdf

import (
	"cmp"
	"math"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
)

// scattered tells a grid's points from a list of sites. They have no names, and they lie in rows,
// have corners, are said to be a grid or are very many.
func (p placing) scattered(v *variable, positions []geostat.LatLon, all coordinates) (grid.Geometry, error) {
	const mostUnnamedSites = 20_000
	id, name := siteID(all), all.with(siteNameRole)
	if id == nil && name == nil && len(positions) > 1 {
		if reduced, err := grid.NewReduced(rowsOf(positions)); err == nil {
			return reduced, nil
		}
		saidToBeGrid := v.text("GRIB_gridType")+v.text("CDI_grid_type") != "" || among(p.lon.dims[0].name, "cell ncells nCells")
		if saidToBeGrid && len(positions) > 20 || p.lat.text("bounds") != "" || len(positions) > mostUnnamedSites {
			return grid.NewMesh(positions), nil
		}
	}
	var texts [2][]string
	var elevations []float64
	var err error
	for i, v := range []*variable{id, name} {
		if v != nil && err == nil {
			if texts[i], err = v.texts(); len(texts[i]) != len(positions) {
				texts[i] = nil
			}
		}
	}
	if height := all.first(isHeight); height != nil && err == nil && int(height.length()) == len(positions) {
		elevations, err = axisValues(height)
	}
	return grid.NewSites(positions, texts[0], texts[1], elevations), err
}

// siteID prefers the variable that CF marks as the id, then any to a mere index of the sites.
func siteID(all coordinates) *variable {
	return cmp.Or(
		all.first(func(c *variable) bool { return c.role == siteIDRole && c.text("cf_role") != "" }),
		all.first(func(c *variable) bool { return c.role == siteIDRole && (len(c.dims) == 0 || c.dims[0].name != c.name) }),
		all.with(siteIDRole))
}

// rowsOf returns the evenly spaced rows in which the points lie, or nil if they do not.
func rowsOf(positions []geostat.LatLon) (rows []grid.Row) {
	const leastRows, leastMeanCount, tolerance = 2, 3, 0.02
	for rest := positions; len(rest) > 0; {
		row := grid.Row{Lat: rest[0].Lat, FirstLon: rest[0].Lon, Count: 1}
		var width float64
		for ; row.Count < len(rest) && rest[row.Count].Lat == row.Lat; row.Count++ {
			width += geo.NormalLon(rest[row.Count].Lon - rest[row.Count-1].Lon)
		}
		row.Step = width / float64(row.Count-1)
		for i, at := range rest[:row.Count] {
			if !(math.Abs(geo.NormalLon(at.Lon-row.FirstLon-float64(i)*row.Step)) < tolerance*row.Step) {
				return nil
			}
		}
		rows, rest = append(rows, row), rest[row.Count:]
	}
	if len(rows) < leastRows || len(positions) < leastMeanCount*len(rows) {
		return nil
	}
	return rows
}
