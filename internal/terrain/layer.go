package terrain

import (
	"context"
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/store"
)

// Layer is the terrain or one covariate.
type Layer struct {
	name    string
	class   bool
	version int64
	// sheets come top first: each shows where those before it have no value.
	sheets []sheet
	cache  *Cache
	load   pieceLoader
}

// Window is a lattice of positions. Neither axis need be evenly spaced.
type Window struct {
	Lats, Lons []float64
	// CellDegrees is the height of the coarsest overview cell that will do. Zero asks for
	// full detail, which a small raster always gives.
	CellDegrees float64
}

// Bounds returns the smallest box that holds the layer's cells.
func (l *Layer) Bounds() geo.Extent {
	box := l.sheets[0].bounds()
	for i := range l.sheets {
		box = box.Union(l.sheets[i].bounds())
	}
	return box
}

// CellDegrees returns the size of the finest cells.
func (l *Layer) CellDegrees() (lat, lon float64) {
	lat, lon = math.Inf(1), math.Inf(1)
	for i := range l.sheets {
		lat, lon = min(lat, l.sheets[i].LatStep), min(lon, l.sheets[i].LonStep)
	}
	return lat, lon
}

// cursor reads the cells of one level of a sheet. It remembers the pieces it last used,
// and its first error, after which every cell is missing.
type cursor struct {
	layer  *Layer
	sheet  *sheet
	level  int
	keys   [4]store.PieceKey
	pieces [4]*piece
	err    error
}

func (c *cursor) piece(ctx context.Context, column, row int) *piece {
	key := c.sheet.key(c.layer.version, c.level, column, row)
	slot := key.Row&1<<1 | key.Column&1
	if c.err == nil && (c.pieces[slot] == nil || c.keys[slot] != key) {
		c.keys[slot] = key
		c.pieces[slot], c.err = c.layer.cache.get(ctx, key, c.layer.load)
	}
	if c.err != nil {
		return blank()
	}
	return c.pieces[slot]
}

func (c *cursor) cell(ctx context.Context, column, row int) float32 {
	return c.piece(ctx, column, row)[(row&pieceMask)<<pieceShift|column&pieceMask]
}

func (c *cursor) value(ctx context.Context, x, y bracket) float32 {
	near := c.cell(ctx, x.near, y.near)
	if c.layer.class {
		return near
	}
	return blend(near, c.cell(ctx, x.far, y.near), c.cell(ctx, x.near, y.far), c.cell(ctx, x.far, y.far), x.weight, y.weight)
}

// At returns the value at a position: bilinear, or the cell's own for classes, and NaN
// where there is none.
func (l *Layer) At(ctx context.Context, at geostat.LatLon) (float64, error) {
	for i := range l.sheets {
		c := cursor{layer: l, sheet: &l.sheets[i]}
		if x, y := c.sheet.column(at.Lon, 0), c.sheet.row(at.Lat, 0); x.inside && y.inside {
			if value := c.value(ctx, x, y); !isMissing(value) || c.err != nil {
				return float64(value), c.err
			}
		}
	}
	return math.NaN(), nil
}

// Read puts into out, row by row, what At gives for each point of the window.
func (l *Layer) Read(ctx context.Context, window Window, out []float32) error {
	values := out
	for i := range l.sheets {
		c := cursor{layer: l, sheet: &l.sheets[i], level: l.sheets[i].level(window.CellDegrees)}
		if i == 1 {
			values = make([]float32, len(out))
		}
		if c.read(ctx, window, values); c.err != nil || len(l.sheets) == 1 {
			return c.err
		}
		complete := true
		for k := range out {
			if isMissing(out[k]) {
				out[k], complete = values[k], false
			}
		}
		if complete {
			break
		}
	}
	return nil
}

// aboveSea returns the layer with every cell below 0 raised to it. That is done before
// interpolating, so that deep water does not drag down the coast.
func (l *Layer) aboveSea() *Layer {
	raised := *l
	raised.sheets = slices.Clone(l.sheets)
	for i := range raised.sheets {
		raised.sheets[i].ID *= -1 // apart in the cache from the stored pieces
	}
	raised.load = func(ctx context.Context, key store.PieceKey) (*piece, error) {
		key.Sheet *= -1
		p, err := l.load(ctx, key)
		for i := 0; err == nil && i < pieceCells; i++ {
			if p[i] < 0 {
				p[i] = 0
			}
		}
		return p, err
	}
	return &raised
}

// read goes down one strip of columns after another, so that it needs few pieces at a time.
func (c *cursor) read(ctx context.Context, window Window, out []float32) {
	width := len(window.Lons)
	columns, rows := make([]bracket, width), make([]bracket, len(window.Lats))
	for i, lon := range window.Lons {
		columns[i] = c.sheet.column(lon, c.level)
	}
	for j, lat := range window.Lats {
		rows[j] = c.sheet.row(lat, c.level)
	}
	scratch := [2][]float32{make([]float32, width), make([]float32, width)}
	for start, end := 0, 0; start < width; start = end {
		for end = start + 1; end < width && samePieces(columns[start], columns[end]); {
			end++
		}
		s := strip{cursor: c, columns: columns[start:end], lines: scratch, rows: [2]int{math.MinInt, math.MinInt}}
		for j, y := range rows {
			if run := out[j*width+start : j*width+end]; y.inside && columns[start].inside {
				s.sample(ctx, y, run)
			} else {
				fill(run, missing)
			}
		}
	}
}

func samePieces(a, b bracket) bool {
	return a.inside == b.inside && a.near>>pieceShift == b.near>>pieceShift && a.far>>pieceShift == b.far>>pieceShift
}

// strip is a run of columns whose cells lie in the same pieces.
type strip struct {
	*cursor
	columns []bracket
	// lines holds the last even and odd row of cells, interpolated to the columns.
	lines [2][]float32
	rows  [2]int
}

func (s *strip) cells(ctx context.Context, column, row int) *[pieceSide]float32 {
	return (*[pieceSide]float32)(s.piece(ctx, column, row)[(row&pieceMask)<<pieceShift:])
}

func (s *strip) line(ctx context.Context, row int) []float32 {
	columns, line := s.columns, s.lines[row&1][:len(s.columns)]
	if s.rows[row&1] != row {
		s.rows[row&1] = row
		near, far := s.cells(ctx, columns[0].near, row), s.cells(ctx, columns[0].far, row)
		for i := range columns {
			x := &columns[i]
			line[i] = near[x.near&pieceMask] + x.weight*(far[x.far&pieceMask]-near[x.near&pieceMask])
		}
	}
	return line
}

func (s *strip) sample(ctx context.Context, y bracket, out []float32) {
	own := s.cells(ctx, s.columns[0].near, y.near)
	if s.layer.class {
		for i, x := range s.columns {
			out[i] = own[x.near&pieceMask]
		}
		return
	}
	near, far := s.line(ctx, y.near)[:len(out)], s.line(ctx, y.far)[:len(out)]
	var sum float32
	for i := range out {
		out[i] = near[i] + y.weight*(far[i]-near[i])
		sum += out[i]
	}
	if !isMissing(sum) {
		return
	}
	for i, x := range s.columns {
		if isMissing(out[i]) && !isMissing(own[x.near&pieceMask]) {
			out[i] = s.value(ctx, x, y)
		}
	}
}
