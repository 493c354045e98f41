package ingest

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"compress/bzip2"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"
)

// Limits on unpacking.
const (
	DefaultMaxUnpackedBytes = 16 << 30
	maxFiles                = 50_000
	maxNesting              = 3
)

// Workspace holds the temporary files of one import. Its zero value is ready to use.
type Workspace struct {
	// MaxBytes bounds all that is written to it. Zero means DefaultMaxUnpackedBytes.
	MaxBytes int64

	dir     string
	written int64
	files   int
}

// Close removes the files.
func (w *Workspace) Close() error { return os.RemoveAll(w.dir) }

// Save copies a stream to disk. An error from the stream is wrapped in an InputError.
func (w *Workspace) Save(ctx context.Context, name string, from io.Reader) (File, error) {
	if w.MaxBytes <= 0 {
		w.MaxBytes = DefaultMaxUnpackedBytes
	}
	if w.files++; w.files > maxFiles {
		return File{}, &InputError{Err: fmt.Errorf("%s: an import takes at most %d files", name, maxFiles), TooLarge: true}
	}
	if w.dir == "" {
		dir, err := os.MkdirTemp("", "fieldcast-import-")
		if err != nil {
			return File{}, err
		}
		w.dir = dir
	}
	to, err := os.CreateTemp(w.dir, "")
	if err != nil {
		return File{}, err
	}
	n, err := io.Copy(to, io.LimitReader(inputReader{ctx, name, from}, w.MaxBytes-w.written+1))
	w.written += n
	if err = errors.Join(err, to.Close()); err == nil && w.written > w.MaxBytes {
		err = w.tooLarge(name)
	}
	return File{Name: name, Path: to.Name()}, err
}

func (w *Workspace) tooLarge(name string) error {
	return &InputError{Err: fmt.Errorf("%s: the input unpacks to more than the limit of %d bytes", name, w.MaxBytes), TooLarge: true}
}

// inputReader tells faults of the input from those of the disk it is copied to.
type inputReader struct {
	ctx  context.Context
	name string
	from io.Reader
}

func (r inputReader) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := r.from.Read(p)
	switch {
	case err == nil, err == io.EOF:
		return n, err
	case errors.Is(err, io.ErrUnexpectedEOF):
		return n, invalidf("%s is cut short: %w", r.name, err)
	}
	return n, invalidf("%s: %w", r.name, err)
}

// Unpack returns plain files with their formats, in place of folders, pipes, archives
// and compressed files. They last until Close.
func (w *Workspace) Unpack(ctx context.Context, files []File) ([]File, error) {
	return w.unpackAll(ctx, files, 0)
}

func (w *Workspace) unpackAll(ctx context.Context, files []File, depth int) ([]File, error) {
	var plain []File
	for _, file := range files {
		found, err := w.unpack(ctx, file, depth)
		if err != nil {
			return nil, err
		}
		plain = append(plain, found...)
	}
	return plain, nil
}

func (w *Workspace) unpack(ctx context.Context, file File, depth int) ([]File, error) {
	from, err := os.Open(file.Path)
	if err != nil {
		return nil, invalidf("%w", err)
	}
	defer from.Close()
	info, err := from.Stat()
	if err != nil {
		return nil, err
	}
	var inner []File
	switch {
	case info.IsDir():
		inner, err = listFolder(file)
	case !info.Mode().IsRegular():
		inner, err = w.saveOne(ctx, file.Name, from)
	case info.Size() == 0:
		return nil, invalidf("%s is empty", file.Name)
	default:
		if file.Format, err = sniff(file.Name, from, info.Size()); err != nil || !isPacked(file.Format) {
			return []File{file}, err
		}
		if depth++; depth > maxNesting {
			return nil, invalidf("%s is packed more than %d times over", file.Name, maxNesting)
		}
		inner, err = w.open(ctx, file, from, info.Size())
	}
	if err != nil {
		return nil, err
	}
	if inner, err = w.unpackAll(ctx, inner, depth); err == nil && len(inner) == 0 {
		err = invalidf("%s holds no data files", file.Name)
	}
	return inner, err
}

func (w *Workspace) saveOne(ctx context.Context, name string, from io.Reader) ([]File, error) {
	file, err := w.Save(ctx, name, from)
	return []File{file}, err
}

// saveUnpacked saves what a compressed file of some ending holds.
func (w *Workspace) saveUnpacked(ctx context.Context, packed File, ending string, from io.Reader) ([]File, error) {
	file, err := w.Save(ctx, strings.TrimSuffix(packed.Name, ending), from)
	if err != nil {
		return nil, err
	}
	return []File{file}, linkSides(file, packed.Path, onDisk)
}

// open takes one layer of packing off a file.
func (w *Workspace) open(ctx context.Context, file File, from *os.File, size int64) ([]File, error) {
	switch file.Format {
	case gzipped:
		stream, err := gzip.NewReader(from)
		if err != nil {
			return nil, invalidf("%s: %w", file.Name, err)
		}
		return w.saveUnpacked(ctx, file, ".gz", stream)
	case bzipped:
		return w.saveUnpacked(ctx, file, ".bz2", bzip2.NewReader(bufio.NewReader(from)))
	case tarred:
		return w.untar(ctx, file.Name, from)
	}
	return w.unzip(ctx, file.Name, from, size)
}

func (w *Workspace) unzip(ctx context.Context, name string, from io.ReaderAt, size int64) ([]File, error) {
	archive, err := zip.NewReader(from, size)
	if err != nil {
		return nil, invalidf("%s: %w", name, err)
	}
	var files []File
	for _, entry := range archive.File {
		if err := checkEntry(name, entry.Name); err != nil {
			return nil, err
		}
		if !entry.Mode().IsRegular() || entry.UncompressedSize64 == 0 || incidental(entry.Name) && !describes(entry.Name) {
			continue
		}
		if w.MaxBytes > 0 && entry.UncompressedSize64 > uint64(w.MaxBytes) {
			return nil, w.tooLarge(name)
		}
		stream, err := entry.Open()
		if err != nil {
			return nil, invalidf("%s: %s: %w", name, entry.Name, err)
		}
		file, err := w.Save(ctx, name+"/"+entry.Name, stream)
		stream.Close()
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	return withSides(files)
}

func (w *Workspace) untar(ctx context.Context, name string, from io.Reader) ([]File, error) {
	var files []File
	for archive := tar.NewReader(from); ; {
		entry, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return withSides(files)
		}
		if err != nil {
			return nil, invalidf("%s: %w", name, err)
		}
		if err := checkEntry(name, entry.Name); err != nil {
			return nil, err
		}
		if entry.Typeflag != tar.TypeReg || entry.Size == 0 || incidental(entry.Name) && !describes(entry.Name) {
			continue
		}
		file, err := w.Save(ctx, name+"/"+entry.Name, archive)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
}

func listFolder(folder File) ([]File, error) {
	var files []File
	err := fs.WalkDir(os.DirFS(folder.Path), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return invalidf("%s: %w", folder.Name, err)
		}
		if entry.Type().IsRegular() && !incidental(name) {
			files = append(files, File{Name: path.Join(folder.Name, name), Path: filepath.Join(folder.Path, name)})
		}
		return checkEntry(folder.Name, name)
	})
	return files, err
}

// isWorkbook reports whether a zip archive is an Excel workbook.
func isWorkbook(from io.ReaderAt, size int64) bool {
	archive, err := zip.NewReader(from, size)
	if err != nil {
		return false
	}
	_, err = fs.Stat(archive, "xl/workbook.xml")
	return err == nil
}
