package main

import (
	"bytes"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// terminal runs command lines against a database of its own.
type terminal struct {
	tb  testing.TB
	url string
}

func newTerminal(tb testing.TB) terminal { return terminal{tb, storetest.URL(tb)} }

// try returns what a command printed on standard output, then on standard error.
func (u terminal) try(args ...string) (string, error) {
	var stdout, stderr bytes.Buffer
	err := run(u.tb.Context(), append([]string{"--database-url", u.url}, args...), strings.NewReader(""), &stdout, &stderr)
	return stdout.String() + stderr.String(), err
}

func (u terminal) do(args ...string) string {
	u.tb.Helper()
	output, err := u.try(args...)
	if err != nil {
		u.tb.Fatalf("%v: %v\n%s", args, err, output)
	}
	return output
}

// expect runs a command line, split at spaces, that must print each of the texts.
func (u terminal) expect(line string, texts ...string) {
	u.tb.Helper()
	output := u.do(strings.Fields(line)...)
	for _, text := range texts {
		if !strings.Contains(output, text) {
			u.tb.Errorf("%s did not print %q:\n%s", line, text, output)
		}
	}
}

// refuse runs a command line, split at spaces, that must fail for the reason.
func (u terminal) refuse(line, reason string) {
	u.tb.Helper()
	if _, err := u.try(strings.Fields(line)...); err == nil || !strings.Contains(err.Error(), reason) {
		u.tb.Errorf("%s: got %v, want %q", line, err, reason)
	}
}

func (u terminal) store() *store.Store {
	u.tb.Helper()
	st, err := store.Open(u.tb.Context(), u.url)
	if err != nil {
		u.tb.Fatal(err)
	}
	u.tb.Cleanup(st.Close)
	return st
}

func (u terminal) serve() *apitest.Server { return apitest.Serve(u.tb, u.store()) }

// importShared imports a reference data set's tables, whose names end in suffix.
func (u terminal) importShared(name, model, suffix string) {
	u.tb.Helper()
	folder := testenv.Shared(u.tb, "data/"+name)
	u.do("import", "stations", filepath.Join(folder, "stations.csv"))
	u.do("import", "observations", filepath.Join(folder, "observations"+suffix))
	u.do("import", "forecasts", "--model", model, filepath.Join(folder, "forecasts"+suffix))
}
