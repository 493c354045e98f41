// Package backup writes a database to one file and reads it back.
//
// The file is a zip archive of manifest.json and, for each table, tables/NAME.copy in the binary
// format of COPY. It needs no pg_dump, and so restores into any version of PostgreSQL.
package backup

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zip"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/version"
)

const (
	format       = "fieldcast-backup-1"
	manifestName = "manifest.json"
)

// Manifest describes a backup.
type Manifest struct {
	Format    string    `json:"format"`
	Release   string    `json:"release"`
	CreatedAt time.Time `json:"created_at"`
	store.Contents
}

func entryName(table string) string { return "tables/" + table + ".copy" }

// Write backs a database up to w.
func Write(ctx context.Context, url string, w io.Writer) (Manifest, error) {
	manifest := Manifest{Format: format, Release: version.Number(), CreatedAt: time.Now().UTC().Truncate(time.Second)}
	archive := zip.NewWriter(w)
	archive.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, 3) })
	create := func(name string) (io.Writer, error) {
		return archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: manifest.CreatedAt})
	}
	var err error
	manifest.Contents, err = store.Dump(ctx, url, func(table string) (io.Writer, error) { return create(entryName(table)) })
	if err != nil {
		return manifest, err
	}
	entry, err := create(manifestName)
	if err != nil {
		return manifest, err
	}
	return manifest, errors.Join(json.NewEncoder(entry).Encode(manifest), archive.Close())
}

// WriteFile backs a database up to path, which is replaced only by a whole backup.
func WriteFile(ctx context.Context, url, path string) (Manifest, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return Manifest{}, fmt.Errorf("%s is not a plain file: give a file's name, or - for standard output", path)
	}
	partial, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".partial-")
	if err != nil {
		return Manifest{}, err
	}
	defer os.Remove(partial.Name())
	manifest, err := Write(ctx, url, partial)
	if err = errors.Join(err, partial.Sync(), partial.Close()); err != nil {
		return manifest, err
	}
	return manifest, os.Rename(partial.Name(), path)
}

// Restore fills an empty database from the backup at path, and brings its schema up to date.
func Restore(ctx context.Context, url, path string) (Manifest, error) {
	archive, err := zip.OpenReader(path)
	if errors.Is(err, zip.ErrFormat) {
		return Manifest{}, fmt.Errorf("%s is not a Fieldcast backup, or is cut short", path)
	}
	if err != nil {
		return Manifest{}, err
	}
	defer archive.Close()
	manifest, err := readManifest(archive)
	if err != nil {
		return manifest, fmt.Errorf("%s is not a Fieldcast backup that this release can read: %w", path, err)
	}
	err = store.Restore(ctx, url, manifest.Contents, func(table string) (io.ReadCloser, error) { return archive.Open(entryName(table)) })
	if err != nil {
		return manifest, err
	}
	st, err := store.Open(ctx, url)
	if err == nil {
		st.Close()
	}
	return manifest, err
}

func readManifest(archive fs.FS) (manifest Manifest, err error) {
	text, err := fs.ReadFile(archive, manifestName)
	if err != nil {
		return manifest, err
	}
	if err = json.Unmarshal(text, &manifest); err == nil && manifest.Format != format {
		err = fmt.Errorf("its format is %q", manifest.Format)
	}
	return manifest, err
}
