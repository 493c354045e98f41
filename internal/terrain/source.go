package terrain

import (
	"image"
	"math"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/earth/proj"
)

// Source is an image to import.
type Source struct {
	Frame *proj.Frame
	// Read puts the cells of a part of the image into out, row by row, NaN when missing.
	Read func(part image.Rectangle, out []float64) error
}

// copyable reports whether the source's cells can be kept as they are.
func (src Source) copyable() bool {
	def, a := src.Frame.Definition, src.Frame.Affine
	return def.Kind == proj.LatLon && def.DatumShift == [3]float64{} && a.XRow == 0 && a.YColumn == 0 && a.XColumn > 0
}

// lattice returns the sheet that the source would have by itself: its own cells, or else
// those of a standard lattice that is at least as fine.
func (src Source) lattice() sheet {
	f, a := src.Frame, src.Frame.Affine
	if src.copyable() {
		north := max(a.Y0, a.Y0+float64(f.Rows-1)*a.YRow) + math.Abs(a.YRow)/2
		columns := min(f.Columns, int(math.Ceil(360/a.XColumn-alignment)))
		return sheet{North: north, West: a.X0 - a.XColumn/2, LatStep: math.Abs(a.YRow), LonStep: a.XColumn, Cells: image.Rect(0, 0, columns, f.Rows)}
	}
	x, y, box := float64(f.Columns-1)/2, float64(f.Rows-1)/2, f.Bounds()
	centre := f.Position(x, y)
	step := min(geostat.ChordKm(centre, f.Position(x+1, y)), geostat.ChordKm(centre, f.Position(x, y+1))) / geo.KmPerDegree
	// A degree of longitude is longest at the latitude nearest the equator.
	widest := math.Cos(max(box.South, -box.North, 0) * math.Pi / 180)
	s := sheet{North: 90, West: -180, LatStep: standardStep(step), LonStep: standardStep(step / widest)}
	s.Cells = s.cellsOver(box).Inset(-1).Intersect(s.cellsOver(geo.Extent{West: -540, East: 540, South: -90, North: 90}))
	s.Cells.Max.X = min(s.Cells.Max.X, s.Cells.Min.X+int(math.Round(360/s.LonStep)))
	return s
}

// standardStep rounds down to 1 or 1.5 times a power of two, so that the tiles of one
// product mostly get the same lattice.
func standardStep(degrees float64) float64 {
	if !(degrees < 1) {
		return 1
	}
	fraction, exponent := math.Frexp(max(degrees, 1e-7))
	return math.Ldexp(math.Floor(4*fraction)/4, exponent)
}

// alignment is how far, in cells, a file may lie off a lattice and still be on it.
const alignment = 0.01

// offsetOf returns where cell (0, 0) of another sheet lies in this one, and false when
// they are not on one lattice.
func (s *sheet) offsetOf(other *sheet) (image.Point, bool) {
	middle := func(s *sheet) float64 { return s.lon((s.Cells.Min.X+s.Cells.Max.X)/2, 0) }
	turns := 360 * math.Round((middle(s)-middle(other))/360)
	x, y := (other.West+turns-s.West)/s.LonStep, (s.North-other.North)/s.LatStep
	offset := image.Pt(int(math.Round(x)), int(math.Round(y)))
	drift := max(
		math.Abs(other.LonStep/s.LonStep-1)*float64(other.Cells.Dx()+1)+math.Abs(x-float64(offset.X)),
		math.Abs(other.LatStep/s.LatStep-1)*float64(other.Cells.Dy()+1)+math.Abs(y-float64(offset.Y)))
	width := float64(s.Cells.Union(other.Cells.Add(offset)).Dx()) * s.LonStep
	return offset, drift < alignment && width < 360+s.LonStep/2
}

// cropped returns the parts of the sheet needed to interpolate in the extent. There may be
// two, when the extent lies across the sheet's ends.
func (s *sheet) cropped(extent *geo.Extent) []image.Rectangle {
	if extent == nil {
		return []image.Rectangle{s.Cells}
	}
	var parts []image.Rectangle
	for turns := -720.0; turns <= 720; turns += 360 {
		box := geo.Extent{West: extent.West + turns, East: extent.East + turns, South: extent.South, North: extent.North}
		if part := s.cellsOver(box).Inset(-1).Intersect(s.Cells); !part.Empty() {
			parts = append(parts, part)
		}
	}
	return parts
}

// sample returns the source's values for a part of its lattice, row by row.
func (src Source) sample(s *sheet, part image.Rectangle, class bool) ([]float64, error) {
	if !src.copyable() {
		return src.resample(s, part, class)
	}
	values := make([]float64, part.Dx()*part.Dy())
	if src.Frame.Affine.YRow < 0 {
		return values, src.Read(part, values)
	}
	part.Min.Y, part.Max.Y = src.Frame.Rows-part.Max.Y, src.Frame.Rows-part.Min.Y
	err := src.Read(part, values)
	for width, j := part.Dx(), 0; j < part.Dy()/2; j++ {
		upper, lower := values[j*width:][:width], values[(part.Dy()-1-j)*width:][:width]
		for i := range upper {
			upper[i], lower[i] = lower[i], upper[i]
		}
	}
	return values, err
}

// locateRow finds a row of cells in the source. Between points about a kilometre apart
// the projection is taken for linear, which errs by centimetres.
func (src Source) locateRow(s *sheet, row, firstColumn int, xs, ys []bracket) {
	f := src.Frame
	stride := max(1, min(32, int(1/(s.LonStep*geo.KmPerDegree))))
	locate := func(i int) (x, y float64) {
		return f.Locate(geostat.LatLon{Lat: s.lat(row, 0), Lon: s.lon(firstColumn+i, 0)})
	}
	x0, y0 := locate(0)
	for start := 0; start < len(xs); start += stride {
		x1, y1 := locate(start + stride)
		for i := start; i < min(start+stride, len(xs)); i++ {
			x, y := x0, y0
			if t := float64(i-start) / float64(stride); t > 0 {
				x, y = x0+t*(x1-x0), y0+t*(y1-y0)
			}
			xs[i], ys[i] = newBracket(x+0.5, 0, f.Columns, 0, false), newBracket(y+0.5, 0, f.Rows, 0, false)
		}
		x0, y0 = x1, y1
	}
}

func (src Source) resample(s *sheet, part image.Rectangle, class bool) ([]float64, error) {
	width := part.Dx()
	xs, ys := make([]bracket, width*part.Dy()), make([]bracket, width*part.Dy())
	for j := range part.Dy() {
		src.locateRow(s, part.Min.Y+j, part.Min.X, xs[j*width:][:width], ys[j*width:][:width])
	}
	values := make([]float64, len(xs))
	return values, src.interpolate(xs, ys, class, values)
}

// interpolate reads the cells around some points, halving the work until they are few.
func (src Source) interpolate(xs, ys []bracket, class bool, out []float64) error {
	var needed image.Rectangle
	for i, x := range xs {
		out[i] = math.NaN()
		if y := ys[i]; x.inside && y.inside {
			needed = needed.Union(image.Rect(min(x.near, x.far), min(y.near, y.far), max(x.near, x.far)+1, max(y.near, y.far)+1))
		}
	}
	if needed.Empty() {
		return nil
	}
	if half := len(xs) / 2; needed.Dx()*needed.Dy() > 16*pieceCells && half > 0 {
		if err := src.interpolate(xs[:half], ys[:half], class, out[:half]); err != nil {
			return err
		}
		return src.interpolate(xs[half:], ys[half:], class, out[half:])
	}
	cells := make([]float64, needed.Dx()*needed.Dy())
	if err := src.Read(needed, cells); err != nil {
		return err
	}
	cell := func(column, row int) float32 {
		return float32(cells[(row-needed.Min.Y)*needed.Dx()+column-needed.Min.X])
	}
	for i, x := range xs {
		switch y := ys[i]; {
		case !x.inside || !y.inside:
		case class:
			out[i] = float64(cell(x.near, y.near))
		default:
			out[i] = float64(blend(cell(x.near, y.near), cell(x.far, y.near), cell(x.near, y.far), cell(x.far, y.far), x.weight, y.weight))
		}
	}
	return nil
}
