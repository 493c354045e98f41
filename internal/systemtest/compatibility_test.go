package systemtest

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/internal/testkit/pgtest"
)

// Each folder in testdata holds a backup that a release made from simulated data, and the answers
// that the release gave from it. They are never edited or recorded again.
func TestBackupsOfReleasesGiveTheirAnswers(t *testing.T) {
	t.Parallel()
	releases, _ := filepath.Glob("testdata/*")
	if len(releases) == 0 {
		t.Fatal("there is no release in testdata")
	}
	for _, dir := range releases {
		t.Run(filepath.Base(dir), func(t *testing.T) {
			s := newSite(t, pgtest.URL(t))
			path, err := filepath.Abs(filepath.Join(dir, "backup.zip"))
			must(t, err)
			s.succeed("restore", path)
			server := s.serve("--no-worker")
			server.givesAnswersOf(dir, "")
			expect(t, server.get("/v1/tiles/grid/temperature/latest/24/mean/6/33/22.png"), 200)
			s.succeed("calibrate", "--force") // the stored inputs can still be read too
		})
	}
}

// givesAnswersOf checks the answers in a release's folder whose requests hold the text.
func (p *process) givesAnswersOf(dir, holding string) {
	p.t.Helper()
	var recorded map[string]any
	text, err := os.ReadFile(filepath.Join(dir, "answers.json"))
	must(p.t, err)
	must(p.t, json.Unmarshal(text, &recorded))
	maps.DeleteFunc(recorded, func(path string, _ any) bool { return !strings.Contains(path, holding) })
	if len(recorded) == 0 {
		p.t.Fatalf("%s has no answers to check", dir)
	}
	for path, want := range recorded {
		if err := includes(p.getJSON(path), want); err != nil {
			p.t.Errorf("%s: %v", path, err)
		}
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
