// Package testenv finds the data and tools that tests need. When one is missing the
// test skips with the reason, or fails when CI=true.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Missing ends a test that cannot run here.
func Missing(tb testing.TB, format string, args ...any) {
	tb.Helper()
	if os.Getenv("CI") == "true" {
		tb.Fatalf(format, args...)
	}
	tb.Skipf(format, args...)
}

// Root returns the folder that holds go.mod.
func Root(tb testing.TB) string {
	tb.Helper()
	for dir := startDir; ; dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		if dir == filepath.Dir(dir) {
			tb.Fatalf("no go.mod above %s", startDir)
		}
	}
}

// startDir is read before any test can change the working directory.
var startDir, _ = os.Getwd()

// Shared returns the path of a file in the reference data beside the clone, such as
// "data/pnw/stations.csv".
func Shared(tb testing.TB, name string) string {
	tb.Helper()
	path := filepath.Join(Root(tb), "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Missing(tb, "needs the reference file ../shared/%s", name)
	}
	return path
}

// Tool returns the path of a program, naming its Debian package when it is missing.
func Tool(tb testing.TB, program, debianPackage string) string {
	tb.Helper()
	path, err := exec.LookPath(program)
	if err != nil {
		Missing(tb, "needs %s (Debian package %s)", program, debianPackage)
	}
	return path
}

// Run returns what a tool writes to its standard output for an input, or ends the test.
func Run(tb testing.TB, debianPackage, input, program string, args ...string) string {
	tb.Helper()
	var complaints strings.Builder
	command := exec.Command(Tool(tb, program, debianPackage), args...)
	command.Stdin, command.Stderr = strings.NewReader(input), &complaints
	output, err := command.Output()
	if err != nil {
		tb.Fatalf("%s %v: %v\n%s", program, args, err, &complaints)
	}
	return string(output)
}
