package check_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/check"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
	"github.com/fieldcast/fieldcast/internal/weather"
)

const day = 24 * time.Hour

func TestStationsAreComparedWithTheTerrain(t *testing.T) {
	st := storetest.New(t)
	folder := testenv.Shared(t, "data/pnw")
	fixture.ImportFile(t, st, ingest.Request{Kind: ingest.Stations}, filepath.Join(folder, "stations.csv"))
	fixture.ImportFile(t, st, ingest.Request{Kind: ingest.Terrain}, filepath.Join(folder, "terrain.tif"))
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Stations},
		"station,lat,lon,elevation\nfeet,47.62,-117.53,2356\nlow,43.6,-119.0,0\nafloat,45.5,-125.2,300\nbuoy,45.6,-125.2,4\n")
	outcome, err := check.All(t.Context(), st)
	if err != nil {
		t.Fatal(err)
	}
	kinds := map[string]string{}
	for _, finding := range outcome.Findings {
		kinds[finding.Station] = finding.Kind
		t.Log(finding)
	}
	for station, want := range map[string]string{"feet": check.Elevation, "low": check.Elevation, "afloat": check.Position, "buoy": "", "": ""} {
		if kinds[station] != want {
			t.Errorf("station %q: found %q, want %q", station, kinds[station], want)
		}
	}
	if len(kinds) > 3+627*3/100 {
		t.Errorf("%d stations have a finding", len(kinds))
	}
}

func TestOpenFindingsFollowTheData(t *testing.T) {
	st := storetest.New(t)
	open := func() []api.Finding {
		outcome, err := check.Open(t.Context(), st)
		if err != nil {
			t.Fatal(err)
		}
		return outcome.Findings
	}
	found := open()
	if last, _ := st.LastCheck(t.Context()); len(found) > 0 || last.Findings != nil {
		t.Error("an empty database has findings, or is no longer empty for a restore")
	}
	network := fixture.Network{Variable: weather.Precipitation, Leads: []int{24}}
	stations, daily, forecasts := network.Tables()
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Stations}, stations)
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Forecasts, Model: "sim", Variable: weather.Precipitation, Period: day}, forecasts)

	// Each day's sum comes as two halves, and those of S07 in tenths.
	halves := func(tenths string) string {
		text := "station,time,precipitation_12h\n"
		for _, line := range strings.Fields(daily)[1:] {
			cells := strings.Split(line, ",")
			if cells[0] == tenths {
				cells[2] += "e1"
			}
			end, _ := time.Parse(time.RFC3339, cells[1])
			text += cells[0] + "," + end.Add(-day/2).Format(time.RFC3339) + "," + cells[2] + "\n" + cells[0] + "," + cells[1] + ",0\n"
		}
		return text
	}
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Observations}, halves("S07"))
	if found := open(); len(found) != 1 || found[0].Station != "S07" || !strings.Contains(found[0].Detail, "tenths") || !slices.Equal(found, open()) {
		t.Errorf("found %v", found)
	}
	fixture.ImportText(t, st, ingest.Request{Kind: ingest.Observations}, halves(""))
	if found := open(); len(found) > 0 {
		t.Errorf("after the correction, found %v", found)
	}
}
