package grid

import (
	"fmt"
	"math"
	"sync"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
)

// cloud is a list of positions that can be searched.
type cloud struct {
	positions []geostat.LatLon
	tree      func() tree
}

func newCloud(positions []geostat.LatLon) cloud {
	return cloud{positions, sync.OnceValue(func() tree { return newTree(positions) })}
}

func (c *cloud) Len() int { return len(c.positions) }

func (c *cloud) Position(i int) geostat.LatLon {
	return geostat.LatLon{Lat: c.positions[i].Lat, Lon: geo.NormalLon(c.positions[i].Lon)}
}

func (c *cloud) within(extent geo.Extent) (indices []int32) {
	for i, at := range c.positions {
		if extent.Contains(at) {
			indices = append(indices, int32(i))
		}
	}
	return indices
}

// Mesh is an unstructured grid, such as the centres of ICON's triangles.
type Mesh struct{ cloud }

// NewMesh keeps the slice.
func NewMesh(centres []geostat.LatLon) *Mesh { return &Mesh{newCloud(centres)} }

func (m *Mesh) String() string { return fmt.Sprintf("unstructured, %d cells", m.Len()) }

// Locate weighs the nearest cells by inverse distance, tapered to zero at the next
// nearest (Franke & Nielson 1980), so that no cell enters with a jump.
func (m *Mesh) Locate(at geostat.LatLon, stencil *Stencil) bool {
	stencil.Len = 0
	found := m.tree().nearest(at, maxStencil+1)
	if found.len == 0 || !m.covers(&found) {
		return false
	}
	var weights [maxStencil]float64
	var sum float64
	radius := found.distanceKm(found.len - 1)
	for k := range found.len - 1 {
		distance := max(found.distanceKm(k), 1e-9)
		weights[k] = max(radius-distance, 0) / distance
		weights[k] *= math.Sqrt(weights[k])
		sum += weights[k]
	}
	if sum == 0 {
		weights[0], sum = 1, 1
	}
	for k, weight := range weights {
		stencil.add(int(found.index[k]), weight/sum)
	}
	return true
}

// covers reports whether the nearest cell is no farther away than its own neighbours are from it.
func (m *Mesh) covers(found *neighbours) bool {
	if found.squared[0] <= found.squared[found.len-1]/4 {
		return true // from outside, all the nearest cells are about equally far
	}
	own := m.tree().nearest(m.positions[found.index[0]], 4)
	return found.squared[0] <= 1.5*own.squared[own.len-1]
}

// Crop keeps a rim a few cells wide.
func (m *Mesh) Crop(extent geo.Extent) (Geometry, []int32) {
	spacingKm := m.spacingKm()
	if m.within(extent.Grow(spacingKm)) == nil {
		return nil, nil
	}
	indices := m.within(extent.Grow(4 * spacingKm))
	return NewMesh(pick(m.positions, indices)), indices
}

// spacingKm estimates the distance between neighbours from a few cells, without the
// cost of a tree over the whole mesh.
func (m *Mesh) spacingKm() float64 {
	const samples = 5
	var widest float64
	for sample := range samples {
		from, least := m.positions[(2*sample+1)*m.Len()/(2*samples)], math.Inf(1)
		for _, to := range m.positions {
			if math.Abs(to.Lat-from.Lat)*geo.KmPerDegree < least && to != from {
				if distance := geostat.ChordKm(from, to); distance < least {
					least = distance
				}
			}
		}
		if !math.IsInf(least, 1) {
			widest = max(widest, least)
		}
	}
	return widest
}

// Sites is a list of separate places, between which nothing is interpolated.
type Sites struct {
	cloud
	// IDs, Names and Elevations are nil, or hold one entry a site, empty or NaN when unknown.
	IDs, Names []string
	Elevations []float64
}

// siteRadiusKm is how far from a site a position still counts as that site.
const siteRadiusKm = 1

// NewSites keeps the slices, of which all but positions may be nil.
func NewSites(positions []geostat.LatLon, ids, names []string, elevations []float64) *Sites {
	return &Sites{newCloud(positions), ids, names, elevations}
}

func (s *Sites) String() string { return fmt.Sprintf("list of %d sites", s.Len()) }

// Locate finds the site at a position.
func (s *Sites) Locate(at geostat.LatLon, stencil *Stencil) bool {
	stencil.Len = 0
	if found := s.tree().nearest(at, 1); found.len == 1 && found.distanceKm(0) <= siteRadiusKm {
		stencil.add(int(found.index[0]), 1)
	}
	return stencil.Len == 1
}

// Crop keeps the sites in the extent.
func (s *Sites) Crop(extent geo.Extent) (Geometry, []int32) {
	kept := s.within(extent)
	if kept == nil {
		return nil, nil
	}
	return NewSites(pick(s.positions, kept), pick(s.IDs, kept), pick(s.Names, kept), pick(s.Elevations, kept)), kept
}

// Unlocated is a mesh whose file holds no coordinates. They come as CellLatitude and
// CellLongitude fields on a mesh of the same ID.
type Unlocated struct {
	ID    string
	Cells int
}

func (u *Unlocated) String() string {
	return fmt.Sprintf("unstructured, %d cells without coordinates (%s)", u.Cells, u.ID)
}

// Len returns the number of cells.
func (u *Unlocated) Len() int { return u.Cells }

// Position returns NaNs.
func (u *Unlocated) Position(int) geostat.LatLon {
	return geostat.LatLon{Lat: math.NaN(), Lon: math.NaN()}
}

// Locate finds nothing.
func (u *Unlocated) Locate(geostat.LatLon, *Stencil) bool { return false }

// Crop keeps nothing.
func (u *Unlocated) Crop(geo.Extent) (Geometry, []int32) { return nil, nil }
