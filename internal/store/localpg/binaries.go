package localpg

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"time"

	embedded "github.com/fergusstrange/embedded-postgres/v2"
)

const (
	anyMajor    = 0
	oldestMajor = 14
	// downloadMajor is the version that a new cluster gets when none is installed.
	downloadMajor = 17

	// downloadNeeds is what the downloaded builds run on.
	downloadNeeds = "it does not run here, and needs glibc 2.36, musl 1.2.4 or macOS 15"

	installAdvice = "install PostgreSQL (apt install postgresql; dnf install postgresql-server, " +
		"on RHEL 9 after dnf module enable postgresql:15; or brew install postgresql@17), " +
		"name its bin folder with --postgres-bin, or set DATABASE_URL to a server"
)

// pinned are the releases that can be downloaded. An entry must stay while clusters made by it may exist.
var pinned = map[int]embedded.PostgresVersion{17: embedded.V17}

// installPatterns are where packages put the binaries.
var installPatterns = []string{
	"/usr/lib/postgresql/*/bin", // Debian, Ubuntu
	"/usr/pgsql-*/bin",          // Red Hat
	"/usr/libexec/postgresql*",  // Alpine
	"/usr/lib/postgresql*/bin",  // SUSE
	"/usr/local/pgsql/bin",
	"/opt/homebrew/opt/postgresql*/bin",
	"/usr/local/opt/postgresql*/bin",
	"/home/linuxbrew/.linuxbrew/opt/postgresql*/bin",
	"/Applications/Postgres.app/Contents/Versions/*/bin",
}

// findBinaries returns a folder with binaries of the given major version, or the newest for anyMajor.
func findBinaries(ctx context.Context, o Options, major int) (string, error) {
	if o.BinDir != "" {
		return checkBinDir(ctx, o.BinDir, major)
	}
	best, bestMajor := "", oldestMajor-1
	for _, dir := range installedDirs() {
		found, err := majorOf(ctx, dir)
		if err == nil && found > bestMajor && (major == anyMajor || found == major) {
			best, bestMajor = dir, found
		}
	}
	if best != "" {
		return best, nil
	}
	missing := fmt.Errorf("no PostgreSQL %d or later was found: %s", oldestMajor, installAdvice)
	if major == anyMajor {
		major = downloadMajor
	} else {
		missing = fmt.Errorf("the data was made by PostgreSQL %d, which was not found, and is left untouched: "+
			"install that version, or name its bin folder with --postgres-bin", major)
	}
	if o.NoDownload || pinned[major] == "" {
		return "", missing
	}
	dir, err := download(ctx, o, pinned[major])
	if err != nil {
		return "", fmt.Errorf("%w (downloading it failed: %w)", missing, err)
	}
	return dir, nil
}

func checkBinDir(ctx context.Context, dir string, major int) (string, error) {
	found, err := majorOf(ctx, dir)
	switch {
	case err != nil:
		return "", fmt.Errorf("%s holds no working PostgreSQL: %w", dir, err)
	case major != anyMajor && found != major:
		return "", fmt.Errorf("the data was made by PostgreSQL %d and is left untouched: %s holds version %d", major, dir, found)
	case found < oldestMajor:
		return "", fmt.Errorf("%s holds PostgreSQL %d, but %d or later is needed", dir, found, oldestMajor)
	}
	return filepath.Abs(dir)
}

func installedDirs() []string {
	var dirs []string
	if path, err := exec.LookPath("postgres"); err == nil {
		dirs = append(dirs, filepath.Dir(path))
	}
	for _, pattern := range installPatterns {
		matches, _ := filepath.Glob(pattern) // the patterns are well formed
		dirs = append(dirs, matches...)
	}
	return dirs
}

var versionLine = regexp.MustCompile(`\(PostgreSQL\) (\d+)`)

func majorOf(ctx context.Context, binDir string) (int, error) {
	if _, err := os.Stat(filepath.Join(binDir, "initdb")); err != nil {
		return 0, err
	}
	output, err := exec.CommandContext(ctx, filepath.Join(binDir, "postgres"), "--version").CombinedOutput()
	match := versionLine.FindSubmatch(output)
	if match == nil {
		return 0, errors.Join(err, fmt.Errorf("postgres --version said %q", output))
	}
	return strconv.Atoi(string(match[1]))
}

// download fetches a release, checked against its pinned SHA-256, unless it is in the cache.
func download(ctx context.Context, o Options, version embedded.PostgresVersion) (string, error) {
	cache, err := cacheDir()
	if err != nil {
		return "", err
	}
	request := embedded.BinaryRequest{Version: version, GOOS: runtime.GOOS, GOARCH: runtime.GOARCH}
	provider := embedded.DownloadProvider{
		CacheDir: cache, BaseURL: o.DownloadURL, Client: &http.Client{Timeout: 15 * time.Minute}, Offline: true,
	}
	installed, err := provider.Acquire(ctx, request)
	if err != nil {
		o.Log.Info("PostgreSQL is not installed; downloading it once", "version", version, "to", cache)
		provider.Offline = false
		if installed, err = provider.Acquire(ctx, request); err != nil {
			return "", err
		}
	}
	// The lease only guards against pruning the cache, which we never do.
	if err := errors.Join(installed.Release(), openToAll(cache)); err != nil {
		return "", err
	}
	dir, err := checkBinDir(ctx, filepath.Join(installed.Dir, "bin"), anyMajor)
	if err != nil {
		return "", fmt.Errorf("%s: %w", downloadNeeds, err)
	}
	return dir, nil
}

// cacheDir is outside root's home, because the server runs as another user.
var cacheDir = func() (string, error) {
	base, err := os.UserCacheDir()
	if os.Geteuid() == 0 {
		base, err = "/var/cache", nil
	}
	return filepath.Join(base, "fieldcast-postgres"), err
}

// openToAll lets every user read and run what the owner can.
func openToAll(root string) error {
	return filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.Type() == fs.ModeSymlink {
			return err
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		owner := info.Mode().Perm() & 0o500
		return os.Chmod(path, info.Mode().Perm()|owner>>3|owner>>6)
	})
}
