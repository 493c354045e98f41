package localpg

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got error %v, want one with %q", err, part)
		}
	}
}

// installOnly makes the given versions the only ones that can be found, and returns their folders' parent.
func installOnly(t *testing.T, versions ...string) string {
	root := t.TempDir()
	for _, version := range versions {
		must(t, os.Mkdir(filepath.Join(root, version), 0o755))
		for _, program := range []string{"postgres", "initdb"} {
			script := "#!/bin/sh\necho '" + program + " (PostgreSQL) " + version + "'\n"
			must(t, os.WriteFile(filepath.Join(root, version, program), []byte(script), 0o755))
		}
	}
	patterns, cache := installPatterns, cacheDir
	t.Cleanup(func() { installPatterns, cacheDir = patterns, cache })
	installPatterns = []string{filepath.Join(root, "*")}
	cacheDir = func() (string, error) { return filepath.Join(root, "cache"), nil }
	t.Setenv("PATH", "")
	return root
}

func TestBinariesMatchTheData(t *testing.T) {
	root := installOnly(t, "9.6.24", "15.3", "16beta1")
	for major, want := range map[int]string{anyMajor: "16beta1", 15: "15.3"} {
		got, err := findBinaries(t.Context(), Options{NoDownload: true}, major)
		if err != nil || got != filepath.Join(root, want) {
			t.Errorf("major %d: got %q, %v, want %s", major, got, err, want)
		}
	}

	dir := folder(t.TempDir())
	must(t, os.Mkdir(dir.path(clusterDir), 0o700))
	must(t, os.WriteFile(dir.path(clusterDir, "PG_VERSION"), []byte("14\n"), 0o600))
	for _, binDir := range []string{"", filepath.Join(root, "15.3")} {
		_, err := Start(t.Context(), Options{DataDir: string(dir), BinDir: binDir, NoDownload: true})
		wantError(t, err, "made by PostgreSQL 14", "untouched")
	}
	if entries, _ := os.ReadDir(dir.path(clusterDir)); len(entries) != 1 {
		t.Errorf("the cluster now holds %v", entries)
	}
}

func TestFailedDownloadSaysWhatToInstall(t *testing.T) {
	installOnly(t)
	for status, cause := range map[int]string{http.StatusNotFound: "404", http.StatusOK: "SHA-256 mismatch"} {
		site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if !strings.Contains(r.URL.Path, string(pinned[downloadMajor])) {
				t.Errorf("asked for %s", r.URL.Path)
			}
			w.WriteHeader(status)
			_, _ = io.WriteString(w, "not the pinned archive")
		}))
		_, err := Start(t.Context(), Options{Temporary: true, DownloadURL: site.URL})
		site.Close()
		wantError(t, err, cause, "apt install postgresql", "DATABASE_URL")
	}
}
