package sources

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/ingest"
)

// Where a watched folder's files end up, and what is added to the name of a failed file's reason.
const (
	importedDir  = "imported"
	failedDir    = "failed"
	reasonSuffix = ".error.txt"
)

// doubtFactor lengthens the wait for a file that looks unfinished or has failed.
const doubtFactor = 4

// folderSource imports what is put into a folder.
type folderSource struct {
	*feed
	seen map[string]*sighting
	// stuck is set when the last import failed through no fault of its file.
	stuck bool
}

// sighting is a file as it has been since some time.
type sighting struct {
	size     int64
	modified time.Time
	since    time.Time
	// failed is set once an import was tried too early to give up on the file.
	failed bool
}

func (s *sighting) matches(info fs.FileInfo) bool {
	return s != nil && s.size == info.Size() && s.modified.Equal(info.ModTime())
}

// unfinished reports whether a name is that of a transfer in progress, or of no data.
func unfinished(name string) bool {
	suffixes := []string{".part", ".partial", ".tmp", ".crdownload", ".filepart", ".download", ".swp", ".lock", ".idx", ".index", ".md"}
	suffixes = append(suffixes, ".prj", ".hdr", ".msk", ".xml") // read with their raster
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~") || strings.HasSuffix(name, "~") ||
		slices.Contains(suffixes, strings.ToLower(filepath.Ext(name)))
}

// look returns the files that are complete, by their paths within the folder, and how many
// more are not yet.
func (f *folderSource) look() (ready []string, unsettled int, err error) {
	seen := map[string]*sighting{}
	err = fs.WalkDir(os.DirFS(f.Path), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && (name == importedDir || name == failedDir || unfinished(entry.Name())):
			return fs.SkipDir
		case !entry.Type().IsRegular() || unfinished(entry.Name()):
			return nil
		}
		info, err := entry.Info()
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		} else if err != nil {
			return err
		}
		if seen[name] = f.seen[name]; !seen[name].matches(info) {
			seen[name] = &sighting{size: info.Size(), modified: info.ModTime(), since: time.Now()}
		}
		if f.complete(name, seen[name]) {
			ready = append(ready, name)
		} else {
			unsettled++
		}
		return nil
	})
	if f.seen = seen; err != nil {
		return nil, 0, fmt.Errorf("%s: %w", f.Path, err)
	}
	return ready, unsettled, nil
}

// complete goes by how long a file was seen unchanged, since a copy may keep an old time.
func (f *folderSource) complete(name string, seen *sighting) bool {
	path, still := filepath.Join(f.Path, name), time.Since(seen.since)
	switch {
	case still < f.Settle.Duration || isBeingWritten(path):
		return false
	case still >= doubtFactor*f.Settle.Duration:
		return true
	}
	return !seen.failed && !endsMidLine(path, seen.size)
}

// endsMidLine reports whether a file is empty, or text whose last line has no end.
func endsMidLine(path string, size int64) bool {
	file, err := os.Open(path)
	if err != nil {
		return false // the import says why
	}
	defer file.Close()
	tail := make([]byte, min(size, 16))
	_, _ = file.ReadAt(tail, size-int64(len(tail))) // a file that has shrunk is seen at the next look
	isText := !slices.ContainsFunc(tail, func(b byte) bool { return b < '\t' || b > '~' })
	return size == 0 || isText && !strings.ContainsAny(string(tail[len(tail)-1:]), "\r\n]}") && !strings.HasSuffix(string(tail), "7777")
}

func (f *folderSource) estimate(context.Context, span) (Estimate, error) {
	_, _, err := f.look()
	return Estimate{Source: f.Name, Parts: len(f.seen)}, err
}

func (f *folderSource) fetch(ctx context.Context, span span, result *Result) error {
	deadline := time.Now().Add((doubtFactor + 1) * f.Settle.Duration)
	for {
		ready, unsettled, err := f.look()
		if err != nil {
			return err
		}
		err = f.importAll(ctx, ready, result)
		if f.stuck = err != nil; f.stuck {
			return err
		}
		left := unsettled + len(slices.DeleteFunc(ready, func(name string) bool { return f.seen[name] == nil }))
		if left == 0 || !span.once || time.Now().After(deadline) && len(ready) == 0 {
			if left > 0 {
				result.Waiting = fmt.Sprintf("files that are still being written: %d", left)
			}
			return f.failures()
		}
		if err := sleep(ctx, f.Settle.Duration/doubtFactor); err != nil {
			return err
		}
	}
}

// importOrder puts first what other files refer to.
var importOrder = []ingest.Kind{ingest.Stations, ingest.Terrain, ingest.Covariate, ingest.Pairs, ingest.Observations, ingest.Forecasts}

func (f *folderSource) importAll(ctx context.Context, names []string, result *Result) error {
	requests, faults := map[string]ingest.Request{}, map[string]error{}
	for _, name := range names {
		requests[name], faults[name] = f.request(ctx, name)
	}
	slices.SortStableFunc(names, func(a, b string) int {
		return slices.Index(importOrder, requests[a].Kind) - slices.Index(importOrder, requests[b].Kind)
	})
	for i, name := range names {
		f.progress(i, len(names))
		err := faults[name]
		if err == nil {
			err = f.importFiles(ctx, requests[name], result, nil)
		}
		if err != nil && !errors.As(err, new(*ingest.InputError)) {
			return err // not the file's fault, so it stays
		}
		if err := f.putAway(name, err); err != nil {
			return err
		}
	}
	return nil
}

// putAway moves a file out of the way, unless it has changed or deserves another try.
func (f *folderSource) putAway(name string, fault error) error {
	path, seen := filepath.Join(f.Path, name), f.seen[name]
	if info, err := os.Stat(path); err != nil || !seen.matches(info) {
		delete(f.seen, name)
		return nil //nolint:nilerr // the file was taken away
	}
	if fault != nil && time.Since(seen.since) < doubtFactor*f.Settle.Duration {
		seen.failed = true // its end, or its stations, may yet come
		return nil
	}
	target := filepath.Join(f.Path, importedDir, name)
	if fault != nil {
		target = filepath.Join(f.Path, failedDir, name)
	}
	if err := os.MkdirAll(filepath.Dir(target), 0o755); err != nil {
		return err
	}
	target = freeName(target)
	if fault != nil {
		f.log.Warn("a file was set aside", "file", target, "reason", fault)
		if err := os.WriteFile(target+reasonSuffix, []byte(fault.Error()+"\n"), 0o644); err != nil {
			return err
		}
	}
	delete(f.seen, name)
	return os.Rename(path, target)
}

// freeName numbers a file whose name is taken.
func freeName(path string) string {
	free := path
	for n := 2; ; n++ {
		if _, err := os.Lstat(free); err != nil {
			return free
		}
		free = filepath.Join(filepath.Dir(path), fmt.Sprintf("%d-%s", n, filepath.Base(path)))
	}
}

// failures is an error for as long as files lie set aside.
func (f *folderSource) failures() error {
	var reasons []string
	_ = filepath.WalkDir(filepath.Join(f.Path, failedDir), func(path string, _ fs.DirEntry, err error) error { // there may be no such folder
		if file, isReason := strings.CutSuffix(path, reasonSuffix); isReason {
			if _, err := os.Stat(file); err == nil {
				reasons = append(reasons, path)
			}
		}
		return err
	})
	if len(reasons) == 0 {
		return nil
	}
	reason, _ := os.ReadFile(reasons[0]) // the count stands without it
	return fmt.Errorf("files set aside in %s/: %d, until they are mended or deleted. The first: %.300s",
		failedDir, len(reasons), strings.Join(strings.Fields(string(reason)), " "))
}
