// Package pgtest gives tests real, empty PostgreSQL databases. All of a user's test processes
// share one temporary cluster, which stops and is deleted when the last of them has ended.
package pgtest

import (
	"context"
	"crypto/rand"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/internal/store/localpg"
)

// cluster is never closed: the end of the process lets go of it.
var cluster = sync.OnceValues(func() (*localpg.Cluster, error) {
	dir := filepath.Join(os.TempDir(), fmt.Sprintf("fieldcast-test-%d", os.Geteuid()))
	var stat syscall.Stat_t
	if err := os.Mkdir(dir, 0o700); err != nil && (syscall.Lstat(dir, &stat) != nil || int(stat.Uid) != os.Geteuid()) {
		return nil, fmt.Errorf("%s is not this user's own folder: %w", dir, err)
	}
	return localpg.Start(context.Background(), localpg.Options{
		DataDir: dir, Temporary: true, BinDir: os.Getenv("FIELDCAST_POSTGRES_BIN"),
		NoDownload: os.Getenv("CI") == "true",
	})
})

// URL returns the connection URL of a new, empty database, which is dropped when the test
// ends. It is safe in parallel tests, and child processes may use it.
func URL(tb testing.TB) string {
	tb.Helper()
	return copyOf(tb, "template0")
}

// Template returns a function like URL whose databases are copies of one that fill has written
// to, once for the process. fill must close its connections.
func Template(fill func(url string) error) func(testing.TB) string {
	template := sync.OnceValues(func() (string, error) {
		name, address, err := create("template0")
		if err != nil {
			return "", err
		}
		return name, fill(address)
	})
	return func(tb testing.TB) string {
		tb.Helper()
		name, err := template()
		if err != nil {
			tb.Fatal(err)
		}
		return copyOf(tb, name)
	}
}

func copyOf(tb testing.TB, template string) string {
	tb.Helper()
	name, address, err := create(template)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		c, _ := cluster() // it has just made the database
		if err := execute(c.URL(), "DROP DATABASE "+name+" WITH (FORCE)"); err != nil {
			tb.Error(err)
		}
	})
	return address
}

func create(template string) (name, address string, err error) {
	c, err := cluster()
	if err != nil {
		return "", "", err
	}
	parsed, err := url.Parse(c.URL())
	if err != nil {
		return "", "", err
	}
	name = "test_" + strings.ToLower(rand.Text())
	parsed.Path = "/" + name
	return name, parsed.String(), execute(c.URL(), "CREATE DATABASE "+name+" TEMPLATE "+template)
}

func execute(address, statement string) error {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, address)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, statement)
	return err
}
