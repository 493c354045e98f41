package netcdf

import (
	"errors"
	"fmt"
	"image"
	"math"
	"strings"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/earth/proj"
)

// Image is a variable on evenly spaced rows and columns, of any size, that is read in parts.
type Image struct {
	Name, Unit string
	Frame      *proj.Frame
	// Classes is true when the values are the codes of categories.
	Classes bool

	variable      *variable
	rows, columns *dimension
}

// Image returns the file's only map. Of several it takes the one with the given name, or
// else the height of the ground if that is asked for.
func (f *File) Image(name string, ground bool) (*Image, error) {
	var maps, named, heights []*variable
	var names []string
	for _, v := range f.dataVariables() {
		dims, placed := f.placingOf(v, f.coordinatesOf(v)).dims()
		if !placed || len(dims) != 2 || v.length() != float64(dims[0].length)*float64(dims[1].length) {
			continue
		}
		maps, names = append(maps, v), append(names, v.name)
		if strings.EqualFold(v.name, name) {
			named = append(named, v)
		}
		if m := meaningOf(v); ground && m.quantity.IsGround() && m.unusable == "" {
			heights = append(heights, v)
		}
	}
	for _, candidates := range [][]*variable{maps, named, heights} {
		if len(candidates) == 1 {
			im, err := f.imageOf(candidates[0])
			if err != nil {
				return nil, fmt.Errorf("variable %.60q: %w", candidates[0].name, err)
			}
			return im, nil
		}
	}
	if len(maps) == 0 {
		return nil, errors.New("no variable is a single map")
	}
	return nil, fmt.Errorf("it holds several maps (%.200s): pick one with gdal_translate NETCDF:FILE:VARIABLE", strings.Join(names, ", "))
}

func (f *File) imageOf(v *variable) (*Image, error) {
	where := f.placingOf(v, f.coordinatesOf(v))
	def, x, y, err := where.axes()
	if err != nil {
		return nil, err
	}
	for i := 1; i < len(x) && def.Angular(); i++ {
		x[i] = x[i-1] + geo.NormalLon(x[i]-x[i-1])
	}
	dims, _ := where.dims()
	im := &Image{Name: v.name, Unit: unitOf(v), Classes: v.numbers("flag_values") != nil, variable: v, rows: dims[0], columns: dims[1]}
	im.Frame, err = proj.NewFrame(def, proj.Affine{X0: x[0], XColumn: evenStep(x), Y0: y[0], YRow: evenStep(y)}, len(x), len(y))
	if math.IsNaN(evenStep(x) + evenStep(y)) {
		err = errors.New("its rows or columns are not evenly spaced")
	}
	return im, err
}

// evenStep returns the distance between coordinates, or NaN if it varies.
func evenStep(coordinates []float64) float64 {
	step := (coordinates[len(coordinates)-1] - coordinates[0]) / float64(len(coordinates)-1)
	for i, coordinate := range coordinates {
		if !(math.Abs(coordinate-coordinates[0]-float64(i)*step) < 0.2*math.Abs(step)) {
			return math.NaN()
		}
	}
	return step
}

// Read puts the cells of a part of the image into out, row by row, NaN when missing.
func (im *Image) Read(part image.Rectangle, out []float64) error {
	return im.variable.read(place{im.rows: part.Min.Y, im.columns: part.Min.X}, []span{{im.rows, part.Dy()}, {im.columns, part.Dx()}}, out)
}
