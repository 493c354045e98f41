package systemtest

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/fieldcast/fieldcast/internal/testkit/pgtest"
)

// Each folder in testdata holds a backup that a release made from simulated data, and the answers
// that the release gave from it. They are never edited or recorded again.
func TestBackupsOfReleasesGiveTheirAnswers(t *testing.T) {
	t.Parallel()
	backups, _ := filepath.Glob("testdata/*/backup.zip")
	if len(backups) == 0 {
		t.Fatal("there is no backup in testdata")
	}
	for _, backup := range backups {
		t.Run(filepath.Base(filepath.Dir(backup)), func(t *testing.T) {
			s := newSite(t, pgtest.URL(t))
			path, err := filepath.Abs(backup)
			must(t, err)
			s.succeed("restore", path)
			server := s.serve("--no-worker")

			var recorded map[string]any
			text, err := os.ReadFile(filepath.Join(filepath.Dir(backup), "answers.json"))
			must(t, err)
			must(t, json.Unmarshal(text, &recorded))
			for path, want := range recorded {
				if err := includes(server.getJSON(path), want); err != nil {
					t.Errorf("%s: %v", path, err)
				}
			}
			expect(t, server.get("/v1/tiles/grid/temperature/latest/24/mean/6/33/22.png"), 200)
			s.succeed("calibrate", "--force") // the stored inputs can still be read too
		})
	}
}

func (p *process) getJSON(path string) (value any) {
	p.t.Helper()
	must(p.t, json.Unmarshal([]byte(expect(p.t, p.get(path), 200)), &value))
	return value
}

// includes lets an answer gain fields and reword its warnings, and its numbers differ by the
// rounding of another processor.
func includes(got, want any) error {
	switch want := want.(type) {
	case map[string]any:
		object, _ := got.(map[string]any)
		for name, field := range want {
			if err := includes(object[name], field); err != nil && name != "warnings" {
				return fmt.Errorf("%s: %w", name, err)
			}
		}
		return nil
	case []any:
		if list, _ := got.([]any); len(list) == len(want) {
			for i := range want {
				if err := includes(list[i], want[i]); err != nil {
					return fmt.Errorf("%d: %w", i, err)
				}
			}
			return nil
		}
	case float64:
		if number, isNumber := got.(float64); isNumber && math.Abs(number-want) <= 0.002 {
			return nil
		}
	default:
		if got == want {
			return nil
		}
	}
	return fmt.Errorf("got %v, want %v", got, want)
}
