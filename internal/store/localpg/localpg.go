// Package localpg runs a private PostgreSQL cluster that listens on a Unix socket only.
//
// Any number of processes may use one data folder at once. The server belongs to none of
// them but to a keeper, a detached copy of the running executable, which restarts it after
// a crash and stops it when the last user has gone, however that user ended. They agree
// through file locks, which the kernel releases when a process dies.
package localpg

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// Options say where a cluster lives and which binaries run it.
type Options struct {
	// DataDir holds the cluster, its log and its locks. It is created if need be, and may
	// be empty only with Temporary.
	DataDir string
	// BinDir holds postgres and initdb. If empty they are searched for, then downloaded.
	BinDir string
	// Temporary turns durability off and deletes the data when the last user has gone.
	Temporary bool
	// DownloadURL replaces the site that binaries are downloaded from.
	DownloadURL string
	// NoDownload makes missing binaries an error.
	NoDownload bool
	// Log is told of slow steps. It may be nil.
	Log *slog.Logger
}

// Cluster is one process's hold on a running cluster.
type Cluster struct {
	dir  folder
	url  string
	hold *os.File
	once sync.Once
}

// Start joins the cluster in o.DataDir, creating and starting it if need be, and returns
// once it accepts connections. The context bounds only the start.
func Start(ctx context.Context, o Options) (*Cluster, error) {
	if o.Log == nil {
		o.Log = slog.New(slog.DiscardHandler)
	}
	dir, err := makeFolder(o)
	if err != nil {
		return nil, fmt.Errorf("data folder: %w", err)
	}
	c := &Cluster{dir: dir}
	if err := c.join(ctx, o); err != nil {
		_ = c.Close() // the first error is the cause
		if o.DataDir == "" {
			_ = os.RemoveAll(string(dir))
		}
		return nil, fmt.Errorf("private PostgreSQL in %s: %w", dir, err)
	}
	return c, nil
}

func makeFolder(o Options) (folder, error) {
	path := o.DataDir
	var err error
	switch {
	case path != "":
		err = os.MkdirAll(path, 0o700)
	case o.Temporary:
		path, err = os.MkdirTemp("", "fieldcast-")
	default:
		err = errors.New("none was given")
	}
	if err != nil {
		return "", err
	}
	path, err = filepath.Abs(path)
	return folder(path), err
}

func (c *Cluster) join(ctx context.Context, o Options) error {
	gate, err := c.dir.lock(ctx, gateLock, exclusive)
	if err != nil {
		return err
	}
	defer release(gate)
	if c.hold, err = c.dir.lock(ctx, usersLock, shared); err != nil {
		return err
	}
	if !c.dir.held(keeperLock) {
		if err := launchKeeper(ctx, c.dir, o); err != nil {
			return err
		}
	}
	if c.url, err = c.dir.connectionURL(); err != nil {
		return err
	}
	return c.awaitReady(ctx)
}

// awaitReady waits for as long as the server says that it is recovering, but only a minute
// for one that says nothing.
func (c *Cluster) awaitReady(ctx context.Context) error {
	const cannotConnectNow, patience = "57P03", time.Minute
	for deadline := time.Now().Add(patience); ; {
		conn, err := pgconn.Connect(ctx, c.url)
		if err == nil {
			return conn.Close(ctx)
		}
		if answer, ok := errors.AsType[*pgconn.PgError](err); ok && answer.Code == cannotConnectNow {
			deadline = time.Now().Add(patience)
		}
		if !c.dir.held(keeperLock) || time.Now().After(deadline) {
			return fmt.Errorf("the server did not start; %s ends:\n%s", c.dir.path(logFile), c.dir.logTail())
		}
		if err := pause(ctx); err != nil {
			return err
		}
	}
}

// URL returns the connection URL of the cluster's database, as its superuser.
func (c *Cluster) URL() string { return c.url }

// Close lets go of the cluster. For its last user, it returns once the server has stopped.
func (c *Cluster) Close() (err error) {
	c.once.Do(func() {
		if c.hold == nil {
			return
		}
		release(c.hold)
		ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
		defer cancel()
		for done := false; !done && err == nil; {
			if done, err = c.settled(ctx); !done && err == nil {
				err = pause(ctx)
			}
		}
	})
	if errors.Is(err, os.ErrNotExist) {
		return nil // a temporary cluster, already deleted
	}
	return err
}

// settled reports whether the server has stopped or is still wanted by another process.
func (c *Cluster) settled(ctx context.Context) (bool, error) {
	gate, err := c.dir.lock(ctx, gateLock, exclusive)
	if err != nil {
		return false, err
	}
	defer release(gate)
	if c.dir.held(usersLock) {
		return true, nil
	}
	if c.dir.held(keeperLock) {
		return false, nil
	}
	return true, c.dir.stopOrphan(ctx)
}
