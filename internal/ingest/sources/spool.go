package sources

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/cenkalti/backoff/v5"
)

// spoolLife is how long a file waits for the rest of its import.
const spoolLife = 3 * day

// spool is a folder that keeps what was fetched until it is stored, through faults and restarts.
// A file that has its name there is whole.
type spool string

func defaultSpoolDir() string {
	cache, err := os.UserCacheDir()
	dir := filepath.Join(cache, "fieldcast", "fetched")
	if err != nil || os.MkdirAll(dir, 0o700) != nil {
		return filepath.Join(os.TempDir(), fmt.Sprint("fieldcast-fetched-", os.Getuid()))
	}
	return dir
}

// path names the file that the keys describe.
func (s spool) path(keys ...any) string {
	return filepath.Join(string(s), fmt.Sprintf("%x", sha256.Sum256(fmt.Appendln(nil, keys...)))[:32])
}

// open makes the folder, and clears it of what is too old.
func (s spool) open() error {
	entries, _ := os.ReadDir(string(s)) // there may be no such folder yet
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > spoolLife {
			os.Remove(filepath.Join(string(s), entry.Name()))
		}
	}
	return os.MkdirAll(string(s), 0o700)
}

// close removes the folder if it is empty.
func (s spool) close() { os.Remove(string(s)) }

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// writeWhole gives a file its name only once fill has succeeded.
func writeWhole(path string, fill func(*os.File) error) error {
	to, err := os.Create(path + ".part")
	if err != nil {
		return backoff.Permanent(err)
	}
	defer os.Remove(to.Name())
	if err := cmp.Or(fill(to), to.Close()); err != nil {
		return err
	}
	return os.Rename(to.Name(), path)
}

// maxWholeBytes bounds a reply that is held in memory. ECMWF's indexes have about 2 MB.
const maxWholeBytes = 64 << 20

// readAll reads a reply that is held in memory.
func readAll(answer io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(answer, maxWholeBytes+1))
	if len(data) > maxWholeBytes {
		return nil, backoff.Permanent(fmt.Errorf("the reply is longer than the limit of %d bytes", maxWholeBytes))
	}
	return data, err
}
