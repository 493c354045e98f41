package main

import (
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/pgtest"
)

var smallNetwork = fixture.Network{Stations: 12, Runs: 16, Leads: []int{24}}

func (u terminal) count(rows string) (count int) {
	u.tb.Helper()
	st := u.store()
	defer st.Close()
	if err := st.Pool().QueryRow(u.tb.Context(), "SELECT count(*) FROM "+rows).Scan(&count); err != nil {
		u.tb.Fatal(err)
	}
	return count
}

func TestDeletingARunMendsLatest(t *testing.T) {
	u := newTerminal(t)
	smallNetwork.Import(t, u.store())
	u.expect("calibrate --run 2024020900")
	// The last release let a run of 2062 be published and completed.
	u.importTable("station,run,lead,m1,m2\nS00,2062021000,24,3,4\n", "forecasts", "--variable", "temperature")
	_, err := u.store().Pool().Exec(t.Context(), `UPDATE forecasts SET run = '2062-02-10'; UPDATE complete_runs SET run = '2062-02-10'`)
	if err != nil {
		t.Fatal(err)
	}
	const line = "delete run --model sim --run 2062021000"
	u.refuse(line, "this would delete run 2062021000 of sim, with 1 imported lead and 1 published forecast for good: add --yes")
	u.refuse(line+" --variable wind_speed --yes", "there is no run")
	u.expect(line+" --yes", "Deleted run 2062021000", "The latest run of sim temperature is now 2024021000")
	u.refuse(line+" --yes", "there is no run")
	if answer := servedAt(u.serve(), "/v1/stations/S00/forecast"); !strings.HasPrefix(answer.Run, "2024-02-10") || !answer.Forecasts[0].Calibrated {
		t.Errorf("%+v", answer)
	}
}

func TestDeletingARunTakesItOutOfBlends(t *testing.T) {
	u := newTerminal(t)
	other := smallNetwork
	other.Model = "other"
	smallNetwork.Import(t, u.store())
	other.Import(t, u.store())
	u.expect("model blend both --of sim,other")
	u.expect("calibrate")
	u.refuse("delete run --model both --run 2024021000 --yes", "is a blend")
	u.expect("delete run --model sim --run 2024021000 --yes", "sim temperature is now 2024020900")
	u.expect("delete run --model other --run 2024021000 --variable temperature --yes", "both temperature is now 2024020900")
	for _, table := range []string{"forecasts", "ensembles", "complete_runs", "verifications", "run_verdicts"} {
		if left := u.count(table + " WHERE run = '2024-02-10'"); left > 0 {
			t.Errorf("%d rows are left in %s", left, table)
		}
	}
}

func TestAnExclusionActsAsADeletionAndCanBeUndone(t *testing.T) {
	u := newTerminal(t)
	smallNetwork.Import(t, u.store())
	u.expect("calibrate")
	server := u.serve()
	mean := func() float64 { return servedAt(server, "/v1/stations/S03/forecast").Forecasts[0].Mean }
	scored := func() int { return u.count("verifications WHERE cases = 12") }
	before, stored := mean(), u.count("observations")

	u.expect("exclude S03 --variable temperature --from 2024-02-01", "Excluded 11 observations", "refitted: 1")
	excluded := mean()
	if excluded == before || u.count("observations") != stored || scored() != 0 {
		t.Errorf("the mean went from %g to %g, and %d scores still have the station", before, excluded, scored())
	}
	u.importTable("station,time,temperature\nS03,2024020500,25\n", "observations")
	u.expect("calibrate")
	if mean() != excluded {
		t.Error("a new import got past the exclusion")
	}
	backup, restored := filepath.Join(t.TempDir(), "backup.zip"), terminal{t, pgtest.URL(t)}
	u.do("backup", backup)
	restored.do("restore", backup)
	restored.expect("exclude", "S03", "2024-02-01T00:00:00Z", "temperature, temperature_min")

	u.expect("exclude S03 --undo --from 2024-02-06", "Brought back 6 observations")
	u.expect("exclude", "2024-02-05T23:59:59Z")
	if mean() == excluded || scored() != 1 {
		t.Error("what was brought back is not used")
	}
	u.refuse("delete observations --station S03 --from 2024-02-01", "11 observations at station S03 from 2024-02-01 for good: add --yes")
	u.refuse("delete observations --yes", "--station")
	u.expect("delete observations --station S03 --from 2024-02-01 --yes")
	if mean() != excluded || u.count("observations") != stored-11 {
		t.Errorf("the mean is %g without the observations, and was %g with them excluded", mean(), excluded)
	}
}

func TestDeletingAStationReachesScoresThatOutlivedTheirForecasts(t *testing.T) {
	u := newTerminal(t)
	smallNetwork.Import(t, u.store())
	u.expect("calibrate --from 2024020900")
	if _, err := u.store().Pool().Exec(t.Context(), `DELETE FROM forecasts WHERE run < '2024-02-10'`); err != nil {
		t.Fatal(err)
	}
	u.refuse("delete station S03", "station S03, with 16 observations and 16 imported forecasts")
	u.expect("delete station S03 --yes", "refitted: 1")
	u.refuse("delete station S03 --yes", "not found")
	server := u.serve()
	server.Get("/v1/stations/S03/forecast").Expect(http.StatusNotFound)
	server.Get("/v1/verification").Expect(http.StatusOK, `"cases":22`)
}

func TestTheRoutesThatUndoNeedATokenAndAYes(t *testing.T) {
	u := newTerminal(t)
	smallNetwork.Import(t, u.store())
	u.expect("calibrate")
	server := u.serve()
	send := func(method, path string) *apitest.Reply {
		server.Do(method, path, "").Expect(http.StatusUnauthorized)
		return server.Do(method, path, "", "Authorization", "Bearer "+apitest.Token)
	}
	for _, path := range []string{"/v1/observations?station=S01&to=2024-01-30&", "/v1/stations/S02?", "/v1/models/sim/runs/2024021000?"} {
		send(http.MethodDelete, path).Expect(http.StatusConflict, "this would delete")
		if done := apitest.Decode[api.Undone](send(http.MethodDelete, path+"yes=true")); done.Refitted != 1 || len(done.Warnings) > 0 {
			t.Errorf("%s: %+v", path, done)
		}
	}
	server.Get("/v1/stations/S01/forecast").Expect(http.StatusOK, `"run":"2024-02-09`)
	send(http.MethodDelete, "/v1/stations/S02?yes=true").Expect(http.StatusNotFound)
	send(http.MethodDelete, "/v1/observations?station=S01&from=soon&yes=true").Expect(http.StatusUnprocessableEntity, "from")
	send(http.MethodPost, "/v1/exclusions?station=S04").Expect(http.StatusOK, `"observations":16`)
	server.Get("/v1/exclusions").Expect(http.StatusOK, "S04")
	send(http.MethodDelete, "/v1/exclusions?station=S04").Expect(http.StatusOK, `"observations":16`)
	server.Get("/v1/exclusions").Expect(http.StatusOK, `"exclusions":[]`)
	server.Get("/v1/check?station=nowhere").Expect(http.StatusNotFound)
}
