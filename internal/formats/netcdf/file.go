// Package netcdf reads NetCDF files by the CF conventions, and writes classic ones.
// NetCDF-4 is read through the nccopy and ncdump programs.
package netcdf

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
)

// kind is the type of a variable or attribute, numbered as in the file format.
type kind int

const (
	int8Kind kind = iota + 1
	charKind
	int16Kind
	int32Kind
	float32Kind
	float64Kind
	uint8Kind
	uint16Kind
	uint32Kind
	int64Kind
	uint64Kind
	stringKind // only in NetCDF-4
)

// kinds holds each type's name in CDL, its size, and what unwritten values of it are.
// Bytes have no such value, by the NetCDF User's Guide.
var kinds = [...]struct {
	name string
	size int
	fill []float64
}{
	int8Kind: {"byte", 1, nil}, uint8Kind: {"ubyte", 1, nil}, charKind: {"char", 1, nil},
	int16Kind: {"short", 2, []float64{-32767}}, uint16Kind: {"ushort", 2, []float64{65535}},
	int32Kind: {"int", 4, []float64{-2147483647}}, uint32Kind: {"uint", 4, []float64{4294967295}},
	int64Kind: {"int64", 8, []float64{-9223372036854775806}}, uint64Kind: {"uint64", 8, []float64{18446744073709551614}},
	float32Kind: {"float", 4, []float64{0x1.ep122}}, float64Kind: {"double", 8, []float64{0x1.ep122}},
	stringKind: {"string", 16, nil},
}

func (k kind) size() int      { return kinds[k].size }
func (k kind) textual() bool  { return k == charKind || k == stringKind }
func (k kind) floating() bool { return k == float32Kind || k == float64Kind }

type dimension struct {
	name   string
	length int
}

type attribute struct {
	kind    kind
	text    string
	numbers []float64
}

type attributes map[string]attribute

func (a attributes) text(name string) string { return strings.Trim(a[name].text, " \t\n\x00") }

// lower returns an attribute's text in lower case.
func (a attributes) lower(name string) string { return strings.ToLower(a.text(name)) }

// number returns the first of the named attributes that is a number, or 0.
func (a attributes) number(names ...string) float64 {
	for _, name := range names {
		if numbers := a.numbers(name); len(numbers) > 0 {
			return numbers[0]
		}
	}
	return 0
}

// numbers also reads numbers that were written as text.
func (a attributes) numbers(name string) []float64 {
	if number, err := strconv.ParseFloat(a.text(name), 64); err == nil {
		return []float64{number}
	}
	return a[name].numbers
}

type variable struct {
	name string
	kind kind
	dims []*dimension
	attributes
	file *File
	// storage is nil until a NetCDF-4 variable is first read.
	storage *storage
	// role is what the variable says of others' values, and cached holds its own once read whole.
	role   role
	cached []float64
	labels []string
}

// length returns the number of values, as a float so that no header can overflow it.
func (v *variable) length() float64 {
	length := 1.0
	for _, dim := range v.dims {
		length *= float64(dim.length)
	}
	return length
}

// Options settle what a file leaves open.
type Options struct {
	// MemberDimensions names dimensions that hold members.
	MemberDimensions []string
	// Zone is that of times which the file says are not in UTC.
	Zone *time.Location
	// IgnoreRunAttributes leaves the run unknown where only an attribute gives it. Joining the
	// files of several runs keeps the first one's attributes.
	IgnoreRunAttributes bool
}

// File is an open NetCDF file. It is not safe for concurrent use.
type File struct {
	// Options may be set before the first Next.
	Options
	attributes
	variables []*variable
	byName    map[string]*variable
	// fetch gives storage to a variable that has none.
	fetch   func(*variable) error
	closers []io.Closer
	// format names the kind of file.
	format string

	cursor cursor
}

// Open reads and checks a file's header. ctx bounds the programs that read NetCDF-4,
// until Close.
func Open(ctx context.Context, path string) (*File, error) {
	source, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	f := &File{closers: []io.Closer{source}}
	info, err := source.Stat()
	if err == nil {
		magic := make([]byte, 3)
		if _, _ = source.ReadAt(magic, 0); string(magic) == "CDF" {
			err = f.readClassic(source, info.Size())
		} else {
			err = f.readHDF5(ctx, source, info.Size())
		}
	}
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

// Close releases the file and any temporary copy.
func (f *File) Close() (err error) {
	for _, closer := range f.closers {
		err = errors.Join(err, closer.Close())
	}
	f.closers = nil
	return err
}

func (f *File) add(v *variable) error {
	if f.byName[v.name] != nil {
		return fmt.Errorf("corrupt: two variables are called %q", v.name)
	}
	if f.byName == nil {
		f.byName = map[string]*variable{}
	}
	v.file, f.byName[v.name], f.variables = f, v, append(f.variables, v)
	return nil
}

// within reports whether each of the variable's dimensions is among dims.
func (v *variable) within(dims []*dimension) bool {
	return !slices.ContainsFunc(v.shape(), func(dim *dimension) bool { return !slices.Contains(dims, dim) })
}

// shape returns the dimensions, less the one along the letters of a text.
func (v *variable) shape() []*dimension {
	if v.kind == charKind && len(v.dims) > 0 {
		return v.dims[:len(v.dims)-1]
	}
	return v.dims
}
