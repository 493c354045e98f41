// Package storetest gives each test a migrated database of its own.
package storetest

import (
	"testing"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/pgtest"
)

// New returns an empty store that is closed when the test ends.
func New(tb testing.TB) *store.Store {
	tb.Helper()
	st, err := store.Open(tb.Context(), pgtest.URL(tb))
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(st.Close)
	return st
}
