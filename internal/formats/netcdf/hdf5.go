package netcdf

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/formats/tool"
)

// Limits on reading NetCDF-4.
const (
	maxUnpackedBytes = 32 << 30
	// A file may unpack to freeBytes, plus maxRatio times its size. Deflate reaches 1032.
	freeBytes = 256 << 20
	maxRatio  = 2000
	// A variable up to smallValues is fetched along with any other, to save running a program for each.
	smallValues = 100_000

	toolTime = 20 * time.Second
	// toolValuesPerSecond is far below any machine's speed, and adds to toolTime.
	toolValuesPerSecond = 100_000
)

// converter gets the variables of a NetCDF-4 file as they are needed.
type converter struct {
	ctx  context.Context
	file *File
	path string
	// allowance is how many more bytes the file may unpack to.
	allowance float64
}

func (f *File) readHDF5(ctx context.Context, source *os.File, size int64) error {
	if err := checkSuperblock(source, size); err != nil {
		return err
	}
	// An absolute path is never taken for an option or a URL.
	path, err := filepath.Abs(source.Name())
	if err != nil {
		return err
	}
	c := &converter{ctx, f, path, min(maxUnpackedBytes, freeBytes+maxRatio*float64(size))}
	f.format, f.fetch = "NetCDF-4", c.fetch
	err = c.run(0, func(output io.Reader) error { return f.readCDLHeader(io.LimitReader(output, maxHeaderBytes)) },
		"ncdump", "-h", "-p", "9,17", "-n", "file", path)
	for _, v := range f.variables {
		if size := v.length() * float64(v.kind.size()); err == nil && size > c.allowance {
			err = fmt.Errorf("%.60q claims %.0f bytes, and a file of this size may unpack to %.0f", v.name, size, c.allowance)
		}
	}
	return err
}

// checkSuperblock compares the file's size with the one it records (HDF5 file format, II.A).
func checkSuperblock(source io.ReaderAt, size int64) error {
	block := make([]byte, 64)
	for start := int64(0); start < size; start = max(512, 2*start) {
		n, _ := source.ReadAt(block, start)
		if !bytes.HasPrefix(block[:n], []byte("\x89HDF\r\n\x1a\n")) {
			continue
		}
		addressSize, end := block[9], block[28:]
		if version := block[8]; version < 2 {
			addressSize, end = block[13], block[40+4*version:]
		}
		if n < len(block) || addressSize == 8 && binary.LittleEndian.Uint64(end) > uint64(size) {
			return fmt.Errorf("truncated: the file ends at byte %d, before the end that its header gives", size)
		}
		return nil
	}
	return errors.New("not a NetCDF file")
}

// run starts a program of the NetCDF library within limits of time and memory.
func (c *converter) run(values float64, read func(io.Reader) error, program string, args ...string) error {
	path, err := exec.LookPath(program)
	if err != nil {
		return fmt.Errorf("NetCDF-4 needs the program %s: install the package netcdf-bin (Debian, Ubuntu) or netcdf (Fedora, Homebrew)", program)
	}
	limit := toolTime + time.Duration(values/toolValuesPerSecond)*time.Second
	err = tool.Run(c.ctx, limit, read, path, args...)
	if failure, failed := errors.AsType[*tool.Failure](err); failed {
		return fmt.Errorf("corrupt or unsupported NetCDF-4: %s (%s: %w)", strings.ReplaceAll(failure.Reason, c.path+": ", ""), program, failure.Exit)
	}
	return err
}

// fetch reads numbers through nccopy, which is quick. It cannot convert strings, or any
// variable that has them as attributes, or a file with groups; ncdump prints those.
func (c *converter) fetch(wanted *variable) error {
	var batch []*variable
	var names []string
	var values, size float64
	for _, v := range c.file.variables {
		small := v.length() <= smallValues && values < 100*smallValues && len(batch) < 200 && !strings.Contains(v.name, ",")
		if v == wanted || small && v.storage == nil && (v.kind == stringKind) == (wanted.kind == stringKind) {
			batch, names = append(batch, v), append(names, v.name)
			values, size = values+v.length(), size+v.length()*float64(v.kind.size())
		}
	}
	if c.allowance -= size; c.allowance < 0 {
		return errors.New("the file unpacks to more than its size allows")
	}
	dir, err := os.MkdirTemp("", "fieldcast-netcdf-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir) // what is open stays readable
	path, list := filepath.Join(dir, "copy"), strings.Join(names, ",")
	if wanted.kind != stringKind && c.run(values, nil, "nccopy", "-k", "cdf5", "-u", "-V", list, c.path, path) == nil {
		if c.adopt(path, batch) {
			return nil
		}
	}
	return c.dump(filepath.Join(dir, "dump"), batch, list, values)
}

// adopt takes the variables' storage from a classic copy, and reports whether it had them all.
func (c *converter) adopt(path string, batch []*variable) bool {
	copied, err := Open(c.ctx, path)
	if err != nil {
		return false
	}
	c.file.closers = append(c.file.closers, copied)
	for _, v := range batch {
		twin := copied.byName[v.name]
		if twin == nil || !slices.EqualFunc(twin.dims, v.dims, func(a, b *dimension) bool { return *a == *b }) {
			return false
		}
		v.storage = twin.storage
	}
	return true
}

// dump stores the values that ncdump prints, as doubles in a file.
func (c *converter) dump(path string, batch []*variable, list string, values float64) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	c.file.closers = append(c.file.closers, file)
	d := newDumper(file)
	err = c.run(values, func(output io.Reader) error {
		return readCDLData(output, func(name string, value token) error { return d.take(c.file.byName[name], value) })
	}, "ncdump", "-p", "9,17", "-n", "file", "-v", list, c.path)
	if err = errors.Join(err, d.to.Flush()); err != nil {
		return err
	}
	for _, v := range batch {
		if float64(d.counts[v]) != v.length() {
			return fmt.Errorf("corrupt: %.60q has %d values, not %.0f", v.name, d.counts[v], v.length())
		}
		v.storage, v.labels = &storage{file, float64Kind, d.begins[v], denseStrides(v.dims, 8)}, d.labels[v]
	}
	return nil
}

type dumper struct {
	to             *bufio.Writer
	written        int
	counts, begins map[*variable]int
	labels         map[*variable][]string
}

func newDumper(to io.Writer) *dumper {
	return &dumper{to: bufio.NewWriter(to), counts: map[*variable]int{}, begins: map[*variable]int{}, labels: map[*variable][]string{}}
}

func (d *dumper) take(v *variable, value token) error {
	if v == nil || float64(d.counts[v]) >= v.length() {
		return errors.New("corrupt: there are more values than the header gives")
	}
	if d.counts[v] == 0 {
		d.begins[v] = d.written
	}
	if value.sign != textToken && v.kind.textual() {
		value.text = ""
	}
	switch v.kind {
	case stringKind:
		d.counts[v], d.labels[v] = d.counts[v]+1, append(d.labels[v], cleanText(value.text))
	case charKind:
		width := 1
		if len(v.dims) > 0 {
			width = v.dims[len(v.dims)-1].length
		}
		for _, letter := range append([]byte(value.text), make([]byte, width)...)[:width] {
			d.put(v, float64(letter))
		}
	default:
		number, _, err := cdlNumber(value.text)
		if err != nil {
			return fmt.Errorf("corrupt: %.60q holds %.40q", v.name, value.text)
		}
		if v.kind == float32Kind {
			number = float64(float32(number))
		}
		d.put(v, number)
	}
	return nil
}

// put leaves any error to Flush.
func (d *dumper) put(v *variable, number float64) {
	_, _ = d.to.Write(binary.BigEndian.AppendUint64(d.to.AvailableBuffer(), math.Float64bits(number)))
	d.counts[v]++
	d.written += 8
}
