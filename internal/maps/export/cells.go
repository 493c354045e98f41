package export

import (
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/param"
	"github.com/fieldcast/fieldcast/internal/terrain"
	"github.com/fieldcast/fieldcast/tiles"
)

const (
	// usualCells is the most cells that a map has unless a resolution is asked for.
	usualCells = 4_000_000
	// flatCells is about how many cells a map has when there is no terrain to follow.
	flatCells = 250_000
	// finestResolution is about 10 m.
	finestResolution = 1e-4
)

// cells is the lattice of an export: centres that run east and south.
type cells struct {
	lons, lats       []float64
	lonStep, latStep float64
}

// lattice has a cell's centre at (lat, lon).
type lattice struct{ lat, lon, latStep, lonStep float64 }

// indices returns the first multiple of step from origin that is at least low, and how many are at most high.
func indices(origin, step, low, high float64) (first, count float64) {
	const rounding = 1e-6
	first = math.Ceil((low-origin)/step - rounding)
	return first, math.Floor((high-origin)/step+rounding) - first + 1
}

func (l lattice) count(box geo.Extent) float64 {
	_, columns := indices(l.lon, l.lonStep, box.West, box.East)
	_, rows := indices(l.lat, l.latStep, box.South, box.North)
	return columns * rows
}

func (l lattice) within(box geo.Extent) cells {
	centres := func(origin, step, low, high float64) []float64 {
		first, count := indices(origin, step, low, high)
		all := make([]float64, int(count))
		for i := range all {
			all[i] = min(max(math.Round((origin+(first+float64(i))*step)*1e10)/1e10, low), high)
		}
		return all
	}
	c := cells{centres(l.lon, l.lonStep, box.West, box.East), centres(l.lat, l.latStep, box.South, box.North), l.lonStep, l.latStep}
	slices.Reverse(c.lats)
	return c
}

// chooseCells takes the cells whose centres lie in the extent and the options' box: at
// multiples of their resolution, or else the terrain's, thinned until they are few enough.
func chooseCells(extent geo.Extent, terrain *terrain.Layer, options Options, maxCells int) (cells, error) {
	box, err := clip(extent, options.BBox)
	if err != nil {
		return cells{}, err
	}
	l := lattice{latStep: options.Resolution, lonStep: options.Resolution}
	switch {
	case options.Resolution == 0:
		l = usualLattice(box, terrain, float64(min(maxCells, usualCells)))
	case !(options.Resolution >= finestResolution && options.Resolution <= 90):
		return cells{}, param.Invalid("resolution", "%g is not between %g and 90 degrees", options.Resolution, finestResolution)
	}
	switch count := l.count(box); {
	case count < 1:
		return cells{}, param.Invalid("resolution", "no cell of %.6g° has its centre within %s: ask for smaller cells", l.latStep, box)
	case count > float64(maxCells):
		return cells{}, param.Invalid("resolution", "%.0f cells for each layer and lead pass the limit of %d values in all: ask for larger cells, a smaller bbox, or fewer layers or leads",
			count, options.MaxValues)
	}
	return l.within(box), nil
}

func usualLattice(box geo.Extent, terrain *terrain.Layer, maxCells float64) lattice {
	if terrain == nil {
		for power := finestResolution; ; power *= 10 {
			for _, step := range []float64{power, 2 * power, 5 * power} {
				if l := (lattice{latStep: step, lonStep: step}); l.count(box) <= max(1, min(maxCells, flatCells)) {
					return l
				}
			}
		}
	}
	bounds := terrain.Bounds()
	latStep, lonStep := terrain.CellDegrees()
	west := box.West + geo.NormalLon(bounds.West-box.West)
	for every := 1.0; ; every++ {
		if l := (lattice{bounds.North - latStep/2, west + lonStep/2, every * latStep, every * lonStep}); l.count(box) <= max(1, maxCells) {
			return l
		}
	}
}

// clip returns the part of the extent within a written box.
func clip(extent geo.Extent, bbox string) (geo.Extent, error) {
	if bbox == "" {
		return extent, nil
	}
	box, err := geo.ParseExtent(bbox)
	if err != nil {
		return box, param.Invalid("bbox", "%v", err)
	}
	box.South, box.North = max(box.South, extent.South), min(box.North, extent.North)
	west, width := extent.Unwrap(box.West), box.East-box.West
	switch {
	case extent.East-extent.West >= 360:
	case width >= 360:
		box.West, box.East = extent.West, extent.East
	case west <= extent.East:
		box.West, box.East = west, min(west+width, extent.East)
	default:
		box.West, box.East = extent.West, min(west-360+width, extent.East)
	}
	if box.West > box.East || box.South > box.North {
		return box, param.Invalid("bbox", "it lies outside the model's extent, which is %s (west,south,east,north)", extent)
	}
	return geo.NewExtent(box.West, box.South, box.East, box.North), nil
}

// sample returns a field's values, NaN outside its own box. It asks for a block at a time,
// which bounds the field's memory.
func (c cells) sample(field tiles.Field) ([]float32, error) {
	const side = 512
	extent := geo.Extent{West: field.West, South: field.South, East: field.East, North: field.North}
	values := slices.Repeat([]float32{float32(math.NaN())}, len(c.lons)*len(c.lats))
	top, bottom := 0, len(c.lats)
	for top < bottom && c.lats[top] > extent.North {
		top++
	}
	for top < bottom && c.lats[bottom-1] < extent.South {
		bottom--
	}
	block := make([]float32, side*side)
	for left := 0; left < len(c.lons); {
		var lons []float64
		for _, lon := range c.lons[left:min(left+side, len(c.lons))] {
			if lon = extent.Unwrap(lon); lon > extent.East || len(lons) > 0 && lon < lons[0] {
				break
			}
			lons = append(lons, lon)
		}
		for row := top; row < bottom && len(lons) > 0; row += side {
			lats := c.lats[row:min(row+side, bottom)]
			// Without a step, each centre is evaluated itself, on the terrain's full detail.
			if err := field.Sample(tiles.Grid{Lons: lons, Lats: lats}, block[:len(lons)*len(lats)]); err != nil {
				return nil, err
			}
			for j := range lats {
				copy(values[(row+j)*len(c.lons)+left:], block[j*len(lons):][:len(lons)])
			}
		}
		left += max(1, len(lons))
	}
	return values, nil
}
