package main

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/store/localpg"
)

// databaseFlags say which database to use.
type databaseFlags struct {
	DatabaseURL string `name:"database-url" env:"FIELDCAST_DATABASE_URL,DATABASE_URL" placeholder:"URL" help:"A PostgreSQL database. Without one, Fieldcast runs its own in the data folder."`
	DataDir     string `placeholder:"DIR" help:"Where the private database lives (default: fieldcast in the user's data folder)."`
	PostgresBin string `placeholder:"DIR" help:"The folder of the private database's postgres and initdb programs."`
}

// databaseURL returns the user's database, or starts the private one. The caller must call release.
func (g *globals) databaseURL(ctx context.Context) (url string, release func(), err error) {
	if g.DatabaseURL != "" {
		return g.DatabaseURL, func() {}, nil
	}
	dataDir, err := g.dataDir()
	if err != nil {
		return "", nil, err
	}
	return g.startCluster(ctx, localpg.Options{DataDir: dataDir})
}

func (g *globals) startCluster(ctx context.Context, options localpg.Options) (url string, release func(), err error) {
	options.BinDir, options.Log = g.PostgresBin, slog.New(slog.NewTextHandler(g.stderr, nil))
	cluster, err := localpg.Start(ctx, options)
	if err != nil {
		return "", nil, err
	}
	return cluster.URL(), func() {
		if err := cluster.Close(); err != nil {
			g.warn("stopping the private database: " + err.Error())
		}
	}, nil
}

// openStore connects to the database and migrates it. The caller must call release.
func (g *globals) openStore(ctx context.Context) (st *store.Store, release func(), err error) {
	url, releaseDatabase, err := g.databaseURL(ctx)
	if err != nil {
		return nil, nil, err
	}
	if st, err = store.Open(ctx, url); err != nil {
		releaseDatabase()
		return nil, nil, err
	}
	return st, func() { st.Close(); releaseDatabase() }, nil
}

func (g *globals) dataDir() (string, error) {
	if g.DataDir != "" {
		return filepath.Abs(g.DataDir)
	}
	if base := os.Getenv("XDG_DATA_HOME"); filepath.IsAbs(base) {
		return filepath.Join(base, "fieldcast"), nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", fmt.Errorf("finding a folder for the database: %w: give --data-dir or DATABASE_URL", err)
	}
	if runtime.GOOS == "darwin" {
		return filepath.Join(home, "Library", "Application Support", "fieldcast"), nil
	}
	return filepath.Join(home, ".local", "share", "fieldcast"), nil
}
