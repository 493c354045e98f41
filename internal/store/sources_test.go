package store_test

import (
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
)

func TestItemsAreForgottenOnlyWithTheirData(t *testing.T) {
	t.Parallel()
	st := storetest.New(t)
	_, err := st.Pool().Exec(t.Context(), `
		INSERT INTO models (name) VALUES ('m');
		INSERT INTO ensembles (model, variable, run, lead_minutes, members) VALUES ('m', 'temperature', '2010-06-01', 0, '{a}');
		INSERT INTO observations (time, station_key, value, variable) VALUES ('2010-06-02 23:00', 1, 0, 'wind_speed');
		INSERT INTO source_items VALUES
			('runs', 'stored', '2010-06-01', 'm'), ('runs', 'deleted', '2010-06-02', 'm'), ('runs', 'recent', '2010-06-03', 'm'),
			('days', 'deleted', '2010-06-01', NULL), ('days', 'stored', '2010-06-02', NULL), ('days', 'recent', '2010-06-03', NULL)`)
	if err != nil {
		t.Fatal(err)
	}
	for _, source := range []string{"runs", "days"} {
		if err := st.ForgetEmptyItems(t.Context(), source, time.Date(2010, 6, 3, 0, 0, 0, 0, time.UTC)); err != nil {
			t.Fatal(err)
		}
		items, err := st.SourceItems(t.Context(), source, time.Time{})
		if left := slices.Sorted(maps.Keys(items)); err != nil || !slices.Equal(left, []string{"recent", "stored"}) {
			t.Errorf("of the %s there are left %q, %v", source, left, err)
		}
	}
}
