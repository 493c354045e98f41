package localpg

import (
	"context"
	"errors"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// folder is the absolute path of a data folder.
type folder string

// What a data folder holds.
const (
	clusterDir = "postgres"
	logFile    = "postgres.log"
	shortcut   = "postgres.socket" // a link to a short path for the socket, if one is needed

	gateLock   = ".gate.lock"   // held while joining, and while deciding to stop
	usersLock  = ".users.lock"  // shared by every user
	keeperLock = ".keeper.lock" // held by the keeper
	serverLock = ".server.lock" // inherited by every process of the server
)

const (
	shared    = syscall.LOCK_SH
	exclusive = syscall.LOCK_EX

	superuser  = "fieldcast"
	socketName = ".s.PGSQL.5432"
	// maxSocketPath is the size of sun_path on macOS, less its final zero.
	maxSocketPath = 103
)

func (d folder) path(names ...string) string {
	return filepath.Join(string(d), filepath.Join(names...))
}

// open opens or creates a file that the folder's owner can still use after root made it.
func (d folder) open(name string, flag int) (*os.File, error) {
	f, err := os.OpenFile(d.path(name), flag|os.O_CREATE|syscall.O_NOFOLLOW, 0o600)
	if err != nil {
		return nil, err
	}
	if owner := ownerOf(string(d)); owner != nil && os.Geteuid() == 0 {
		_ = f.Chown(int(owner.Uid), int(owner.Gid)) // root itself is served either way
	}
	return f, nil
}

// tryLock fails with EWOULDBLOCK if the lock is taken.
func (d folder) tryLock(name string, mode int) (*os.File, error) {
	f, err := d.open(name, os.O_RDWR)
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(f.Fd()), mode|syscall.LOCK_NB); err != nil {
		_ = f.Close()
		return nil, err
	}
	return f, nil
}

func (d folder) lock(ctx context.Context, name string, mode int) (*os.File, error) {
	for {
		f, err := d.tryLock(name, mode)
		if !errors.Is(err, syscall.EWOULDBLOCK) {
			return f, err
		}
		if err := pause(ctx); err != nil {
			return nil, err
		}
	}
}

func (d folder) held(name string) bool {
	f, err := d.tryLock(name, exclusive)
	if err == nil {
		release(f)
	}
	return errors.Is(err, syscall.EWOULDBLOCK)
}

// release unlocks before it closes, because a child between fork and exec shares the lock.
func release(lock *os.File) {
	_ = syscall.Flock(int(lock.Fd()), syscall.LOCK_UN)
	_ = lock.Close()
}

func pause(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(10 * time.Millisecond):
		return nil
	}
}

func (d folder) connectionURL() (string, error) {
	host, err := d.socketDir()
	query := url.Values{"host": {host}, "port": {"5432"}, "user": {superuser}, "sslmode": {"disable"}}
	return "postgres:///postgres?" + strings.ReplaceAll(query.Encode(), "+", "%20"), err
}

// socketDir returns a path to the cluster's folder, where the socket is, that fits a socket
// address and has no comma, which would make it a list of hosts.
func (d folder) socketDir() (string, error) {
	direct := d.path(clusterDir)
	if len(filepath.Join(direct, socketName)) <= maxSocketPath && !strings.Contains(direct, ",") {
		return direct, nil
	}
	if link, err := os.Readlink(d.path(shortcut)); err == nil {
		if target, _ := os.Readlink(link); target == direct {
			return link, nil
		}
	}
	_ = os.Remove(d.path(shortcut))
	parent, err := os.MkdirTemp("/tmp", "fieldcast-socket-") // TMPDIR may itself be long
	if err != nil {
		return "", err
	}
	link := filepath.Join(parent, clusterDir)
	return link, errors.Join(os.Symlink(direct, link), os.Symlink(link, d.path(shortcut)))
}

func (d folder) removeShortcut() {
	link, err := os.Readlink(d.path(shortcut))
	if err != nil {
		return
	}
	if target, _ := os.Readlink(link); target == d.path(clusterDir) {
		_ = os.Remove(link)
		_ = os.Remove(filepath.Dir(link))
	}
	_ = os.Remove(d.path(shortcut))
}

func (d folder) logTail() string {
	text, _ := os.ReadFile(d.path(logFile))
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	return strings.Join(lines[max(0, len(lines)-6):], "\n")
}

// ownServer returns the process id in postmaster.pid, unless the server was started by hand.
// Ours are known by their socket folder, on the file's fifth line.
func (d folder) ownServer() (int, bool) {
	text, _ := os.ReadFile(d.path(clusterDir, "postmaster.pid"))
	lines := strings.Split(string(text), "\n")
	pid, err := strconv.Atoi(lines[0])
	return pid, err == nil && pid > 1 && len(lines) > 4 && lines[4] == "."
}

// stopOrphan stops a server whose keeper has died, and clears the files that a killed one
// left. Postgres would take those for a live server's if their process id were reused.
func (d folder) stopOrphan(ctx context.Context) error {
	pid, own := d.ownServer()
	if own && d.held(serverLock) {
		_ = syscall.Kill(pid, syscall.SIGINT) // it may be gone, with only its children left
	}
	lock, err := d.lock(ctx, serverLock, exclusive)
	if err != nil {
		return err
	}
	defer release(lock)
	if own {
		_ = os.Remove(d.path(clusterDir, "postmaster.pid"))
		_ = os.Remove(d.path(clusterDir, socketName+".lock"))
	}
	return nil
}
