package netcdf

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"golang.org/x/text/encoding/charmap"
)

// storage is where a variable's big-endian values lie.
type storage struct {
	from  io.ReaderAt
	kind  kind
	begin int
	// strides holds the bytes from one index of each dimension to the next.
	strides []int
}

func denseStrides(dims []*dimension, size int) []int {
	strides := make([]int, len(dims))
	for i, dim := range slices.Backward(dims) {
		strides[i], size = size, size*dim.length
	}
	return strides
}

// decode converts count values that lie stride bytes apart, into every step'th of out.
func decode(k kind, data []byte, stride int, out []float64, step, count int) {
	be := binary.BigEndian
	for i := range count {
		switch at, value := data[i*stride:], &out[i*step]; k {
		case float32Kind:
			*value = float64(math.Float32frombits(be.Uint32(at)))
		case float64Kind:
			*value = math.Float64frombits(be.Uint64(at))
		case int8Kind:
			*value = float64(int8(at[0]))
		case int16Kind:
			*value = float64(int16(be.Uint16(at)))
		case int32Kind:
			*value = float64(int32(be.Uint32(at)))
		case int64Kind:
			*value = float64(int64(be.Uint64(at)))
		case uint16Kind:
			*value = float64(be.Uint16(at))
		case uint32Kind:
			*value = float64(be.Uint32(at))
		case uint64Kind:
			*value = float64(be.Uint64(at))
		default:
			*value = float64(at[0])
		}
	}
}

// run is some values along one direction: stride bytes apart in the file, and step apart in the result.
type run struct{ count, stride, step int }

// read fills out with the values of nested runs from an offset on.
func (s *storage) read(offset int, runs []run, out []float64) error {
	runs = slices.DeleteFunc(runs, func(r run) bool { return r.count == 1 })
	slices.SortFunc(runs, func(a, b run) int { return b.stride - a.stride })
	for n := len(runs); n > 1; n-- {
		outer, inner := runs[n-2], runs[n-1]
		if outer.stride != inner.count*inner.stride || outer.step != inner.count*inner.step {
			break
		}
		runs = append(runs[:n-2], run{outer.count * inner.count, inner.stride, inner.step})
	}
	if len(runs) == 0 {
		runs = []run{{1, s.kind.size(), 1}}
	}
	// A batch spans at most bufferBytes, and no gap wider than a page.
	const bufferBytes, page = 64 << 10, 4096
	batch, inner := 1, runs[len(runs)-1]
	if inner.stride <= page {
		batch = min(inner.count, bufferBytes/inner.stride)
	}
	return s.readRuns(offset, runs, batch, make([]byte, (batch-1)*inner.stride+s.kind.size()), out)
}

func (s *storage) readRuns(offset int, runs []run, batch int, buffer []byte, out []float64) error {
	r := runs[0]
	if len(runs) > 1 {
		for i := range r.count {
			if err := s.readRuns(offset+i*r.stride, runs[1:], batch, buffer, out[i*r.step:]); err != nil {
				return err
			}
		}
		return nil
	}
	for i := 0; i < r.count; i += batch {
		count := min(batch, r.count-i)
		data := buffer[:(count-1)*r.stride+s.kind.size()]
		if n, err := s.from.ReadAt(data, int64(offset+i*r.stride)); n < len(data) {
			return err
		}
		decode(s.kind, data, r.stride, out[i*r.step:], r.step, count)
	}
	return nil
}

// place gives an index for some dimensions. The others are at 0.
type place map[*dimension]int

// span is count indices of a dimension, from a place on.
type span struct {
	dim   *dimension
	count int
}

func whole(dims ...*dimension) []span {
	spans := make([]span, len(dims))
	for i, dim := range dims {
		spans[i] = span{dim, dim.length}
	}
	return spans
}

// read fills out with unpacked values, NaN when missing. The last span varies fastest.
func (v *variable) read(start place, spans []span, out []float64) error {
	if len(out) == 0 {
		return nil
	}
	if v.storage == nil {
		if err := v.file.fetch(v); err != nil {
			return err
		}
	}
	offset, step := v.storage.begin, 1
	for i, dim := range v.dims {
		offset += start[dim] * v.storage.strides[i]
	}
	var runs []run
	for _, s := range slices.Backward(spans) {
		runs = append(runs, run{s.count, v.storage.strides[slices.Index(v.dims, s.dim)], step})
		step *= s.count
	}
	if err := v.storage.read(offset, runs, out); err != nil {
		return fmt.Errorf("reading %q: %w", v.name, err)
	}
	if v.kind != charKind {
		v.unpack(out)
	}
	return nil
}

// unpack applies CF sections 2.5.1 and 8.1.
func (v *variable) unpack(values []float64) {
	scale, offset, wrap := 1.0, v.number("add_offset"), 0.0
	if given := v.number("scale_factor"); given != 0 {
		scale = given
	}
	if v.lower("_Unsigned") == "true" && !v.kind.floating() {
		wrap = math.Ldexp(1, 8*v.kind.size())
	}
	absent := v.absentValues()
	low, high, unpackedRange := v.validRange(wrap)
	for i, stored := range values {
		if slices.Contains(absent, stored) {
			values[i] = math.NaN()
			continue
		}
		if stored < 0 {
			stored += wrap
		}
		if values[i] = stored*scale + offset; unpackedRange {
			stored = values[i]
		}
		if stored < low || stored > high || math.IsInf(values[i], 0) {
			values[i] = math.NaN()
		}
	}
}

func (v *variable) absentValues() []float64 {
	const most = 16
	fill := v.numbers("_FillValue")
	if fill == nil {
		fill = kinds[v.kind].fill
	}
	absent := slices.Concat(fill, v.numbers("missing_value"))
	for i := 0; i < len(absent) && v.kind == float32Kind; i++ {
		absent[i] = float64(float32(absent[i]))
	}
	return absent[:min(len(absent), most)]
}

// validRange also reports whether the range is of unpacked values, as floats for packed
// integers are. That is against the conventions, but common.
func (v *variable) validRange(wrap float64) (low, high float64, unpacked bool) {
	low, high = math.Inf(-1), math.Inf(1)
	for _, name := range []string{"valid_range", "valid_min", "valid_max"} {
		switch limits := v.numbers(name); {
		case name == "valid_range" && len(limits) == 2:
			low, high = limits[0], limits[1]
		case name == "valid_min" && len(limits) == 1:
			low = limits[0]
		case name == "valid_max" && len(limits) == 1:
			high = limits[0]
		}
		unpacked = unpacked || v.attributes[name].kind.floating() && !v.kind.floating()
	}
	if high < 0 {
		high += wrap
	}
	return low, high, unpacked
}

// all returns every value of a coordinate, which the caller must not change.
func (v *variable) all() ([]float64, error) {
	switch {
	case v.cached != nil:
		return v.cached, nil
	case v.kind == stringKind:
		return nil, fmt.Errorf("%q holds text, not numbers", v.name)
	case v.length() > grid.MaxPoints:
		return nil, fmt.Errorf("the coordinate %q has %.0f values, and the limit is %d", v.name, v.length(), grid.MaxPoints)
	}
	values := make([]float64, int(v.length()))
	if err := v.read(nil, whole(v.dims...), values); err != nil {
		return nil, err
	}
	v.cached = values
	return values, nil
}

// index returns where a place lies in the variable's values or texts.
func (v *variable) index(at place) int {
	index := 0
	for _, dim := range v.shape() {
		index = index*dim.length + at[dim]
	}
	return index
}

// at returns a coordinate's value at a place.
func (v *variable) at(where place) (float64, error) {
	values, err := v.all()
	if err != nil {
		return 0, err
	}
	return values[v.index(where)], nil
}

// texts returns every value as text, empty when missing.
func (v *variable) texts() ([]string, error) {
	if v.labels != nil {
		return v.labels, nil
	}
	if v.kind == stringKind {
		err := v.file.fetch(v)
		return v.labels, err
	}
	values, err := v.all()
	if err != nil {
		return nil, err
	}
	width := 1
	if len(v.shape()) < len(v.dims) {
		width = max(1, v.dims[len(v.dims)-1].length)
	}
	for item := range slices.Chunk(values, width) {
		var text []byte
		for _, value := range item {
			if v.kind == charKind {
				text = append(text, byte(value))
			} else if !math.IsNaN(value) {
				text = strconv.AppendFloat(text, value, 'f', -1, 64)
			}
		}
		v.labels = append(v.labels, cleanText(string(text)))
	}
	return v.labels, nil
}

// cleanText drops padding, and takes text that is not UTF-8 for Latin-1.
func cleanText(text string) string {
	text, _, _ = strings.Cut(text, "\x00")
	if !utf8.ValidString(text) {
		text, _ = charmap.ISO8859_1.NewDecoder().String(text) // every byte is valid
	}
	return strings.TrimSpace(text)
}
