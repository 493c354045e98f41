package testenv

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
)

// Must returns the value, and panics on an error.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// ReadFile returns a file's content, or ends the test.
func ReadFile(tb testing.TB, path string) []byte {
	tb.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// ReadJSON decodes a file, or ends the test.
func ReadJSON(tb testing.TB, path string, into any) {
	tb.Helper()
	if err := json.Unmarshal(ReadFile(tb, path), into); err != nil {
		tb.Fatal(err)
	}
}

// WriteFile writes a file, or ends the test.
func WriteFile[T string | []byte](tb testing.TB, path string, content T) {
	tb.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		tb.Fatal(err)
	}
}

// TempFile writes a file in a new folder that ends with the test, and returns its path.
func TempFile[T string | []byte](tb testing.TB, name string, content T) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	WriteFile(tb, path, content)
	return path
}
