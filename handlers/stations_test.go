package handlers_test

import (
	"fmt"
	"net/url"
	"testing"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
)

func TestStationsAreSearchedAndPaged(t *testing.T) {
	server := serveNetworks(t, fixture.Network{})
	fixture.ImportText(t, server.Store, ingest.Request{Kind: ingest.Stations},
		"station,name,lat,lon,elevation\n007/a b%,Zürich <b>,47.4,10.5,\nFAR,Far,60,11,5\n")
	server.Refresh()
	seen := map[string]bool{}
	for path := "stations?limit=7&bbox=9,45,13,49"; path != ""; {
		page := apitest.Decode[api.StationCollection](server.Get("/v1/" + path))
		for _, feature := range page.Features {
			seen[feature.ID] = true
		}
		path = page.Next
	}
	if len(seen) != 31 || seen["FAR"] {
		t.Errorf("the pages hold %v", seen)
	}
	server.Get("/v1/stations?search=ZURI").Expect(200, `"numberMatched":1`, `"elevation":null`)
	server.Get("/v1/stations?bbox=1,2,3").Expect(422, "bbox:")
	server.Get("/v1/stations/"+url.PathEscape("007/a b%")).Expect(200, "Zürich <b>")
	server.Get("/v1/stations/"+url.PathEscape("007/a b%")+"/forecast").Expect(200, "treated as a place without one")
	server.Get("/v1/stations/FAR/forecast").Expect(422, "outside")
	server.Get("/v1/stations/S99/forecast").Expect(404, "S99")
}

func TestAStationUsesItsOwnParameters(t *testing.T) {
	server := serveNetworks(t, fixture.Network{})
	own := apitest.Decode[api.Quantiles](server.Get("/v1/stations/S04/forecast?lead=24&members=true"))
	at := own.Location
	place := apitest.Decode[api.Quantiles](server.Get(fmt.Sprintf("/v1/quantiles?lead=24&lat=%g&lon=%g&elevation=%g", at.Lat, at.Lon, *at.Elevation)))
	if own.ID != "S04" || at.ElevationSource != "station" || len(own.Forecasts[0].Members) != 5 ||
		own.Forecasts[0].KrigingStdDev >= place.Forecasts[0].KrigingStdDev {
		t.Errorf("the station has %+v, and its place %+v", own, place)
	}
}
