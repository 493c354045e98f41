// Package storetest gives each test a migrated database of its own.
package storetest

import (
	"context"
	"testing"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/pgtest"
)

var migrated = pgtest.Template(func(url string) error {
	st, err := store.Open(context.Background(), url)
	if err == nil {
		st.Close()
	}
	return err
})

// URL returns the connection URL of a migrated, empty database, which is dropped when the test ends.
func URL(tb testing.TB) string {
	tb.Helper()
	return migrated(tb)
}

// New returns an empty store that is closed when the test ends.
func New(tb testing.TB) *store.Store {
	tb.Helper()
	st, err := store.Open(tb.Context(), URL(tb))
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(st.Close)
	return st
}
