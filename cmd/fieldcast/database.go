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

	cluster *localpg.Cluster
	store   *store.Store
}

// databaseURL returns the user's database, or starts the private one for as long as the command runs.
func (g *globals) databaseURL(ctx context.Context) (string, error) {
	if g.DatabaseURL != "" {
		return g.DatabaseURL, nil
	}
	dataDir, err := g.dataDir()
	if err != nil {
		return "", err
	}
	return g.startCluster(ctx, localpg.Options{DataDir: dataDir})
}

func (g *globals) startCluster(ctx context.Context, options localpg.Options) (url string, err error) {
	options.BinDir, options.Log = g.PostgresBin, slog.New(slog.NewTextHandler(g.stderr, nil))
	if g.cluster, err = localpg.Start(ctx, options); err != nil {
		return "", err
	}
	return g.cluster.URL(), nil
}

// openStore connects to the database for as long as the command runs, and migrates it. A command
// calls it once its flags are checked, or has the store as a parameter of Run.
func (g *globals) openStore(ctx context.Context) (*store.Store, error) {
	url, err := g.databaseURL(ctx)
	if err == nil {
		g.store, err = store.Open(ctx, url)
	}
	return g.store, err
}

func (g *globals) closeDatabase() {
	if g.store != nil {
		g.store.Close()
	}
	if g.cluster != nil {
		if err := g.cluster.Close(); err != nil {
			g.warn("stopping the private database: " + err.Error())
		}
	}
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
