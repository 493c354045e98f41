package sources

import (
	"slices"
	"testing"

	"github.com/fieldcast/fieldcast/internal/ingest"
)

func TestAPollDoesNotMissStationsThatCameDuringIt(t *testing.T) {
	t.Parallel()
	one := ingest.Counts{Added: 1}
	var result Result
	result.add(ingest.Report{Fields: one, Warnings: []string{ingest.NoStationWarning, "another"}})
	result.add(ingest.Report{Fields: one})
	if !slices.Contains(result.Warnings, ingest.NoStationWarning) {
		t.Errorf("with no station yet, the warnings are %q", result.Warnings)
	}
	result.add(ingest.Report{Fields: one, Forecasts: one})
	if !slices.Equal(result.Warnings, []string{"another"}) {
		t.Errorf("once a grid has met stations, the warnings are %q", result.Warnings)
	}
}
