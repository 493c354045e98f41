package store_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/weather"
)

func TestCompactingChangesAltersNothingThatReadsThem(t *testing.T) {
	ctx := t.Context()
	st := storetest.New(t)
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	count := func(table string) (rows int) {
		check(st.Pool().QueryRow(ctx, `SELECT count(*) FROM `+table).Scan(&rows))
		return rows
	}
	model, err := st.EnsureModel(ctx, "m")
	check(err)
	// A year of a live feed that changes each day twice, and an archive of one old observation.
	_, err = st.Pool().Exec(ctx, `
		INSERT INTO changes (kind, variable, first_time, last_time, recorded_at)
		SELECT 'observations', 'temperature', t - interval '1 day', t, t
		FROM generate_series('2024-01-01'::timestamptz, '2024-12-31', '1 day') t, generate_series(1, 2);
		INSERT INTO changes (kind, recorded_at) SELECT unnest('{stations,rasters}'::text[]), '2024-06-01' FROM generate_series(1, 50);
		INSERT INTO changes (kind, variable, first_time, last_time, recorded_at)
		VALUES ('observations', 'temperature', '2004-01-01', '2004-02-01', '2024-03-01');
		INSERT INTO observations VALUES ('2004-01-15', 1, 0, 5, 'temperature'), ('2024-02-15', 1, 0, 5, 'temperature')`)
	check(err)
	now := time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC)
	key := store.Key{Model: "m", Variable: weather.Temperature, Run: now.AddDate(0, 0, -5), Lead: 24 * time.Hour}
	check(st.InsertForecast(ctx, &store.Forecast{Key: key}, store.ForecastContent{State: []byte{}}))
	read := func() string {
		inputs, err := st.LeadInputs(ctx, key, model.Settings, []weather.Variable{key.Variable})
		check(err)
		due, err := st.DueVerifications(ctx, model, weather.Family)
		check(err)
		text := fmt.Sprint(inputs, due)
		for _, kind := range []store.ChangeKind{store.StationsChanged, store.ObservationsChanged, store.RastersChanged} {
			version, err := st.Version(ctx, kind)
			check(err)
			text += fmt.Sprint(" ", version)
		}
		return text
	}

	before := read()
	for range 2 {
		check(st.CompactChanges(ctx, now))
		if after := read(); after != before {
			t.Errorf("%s became %s", before, after)
		}
	}
	if rows := count("changes"); rows > 70 {
		t.Errorf("%d of 833 rows are left", rows)
	}
	deleted, err := st.DeleteExpiredObservations(ctx, weather.Temperature, now, 0)
	if err != nil || deleted != 1 {
		t.Errorf("retention deleted %d observations, and should spare only the archive's: %v", deleted, err)
	}
	check(st.RecordChange(ctx, store.Change{Kind: store.StationsChanged}))
	if read() == before {
		t.Error("a new change is not seen")
	}
}
