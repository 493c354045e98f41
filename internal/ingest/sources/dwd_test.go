package sources

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/ingest/sources/providertest"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
	"github.com/fieldcast/fieldcast/internal/weather"
)

func TestTheDWDsStationsGiveEveryVariable(t *testing.T) {
	server := serve(t, providertest.ICON, 0)
	r := newRig(t, "variables = ['temperature_min', 'dew_point', 'wind_speed', 'wind_gust', 'precipitation']\n[[source]]\ntype = 'dwd'\nurl = '$URL'\n"+quick, server.URL)
	r.setClock(3*day + 12*time.Hour)
	server.Now = r.now
	server.Withhold("00005_now", "FF_00006")
	result := r.sync(1)["dwd"]
	r.expect("error", result.Error+strings.Join(result.Warnings, ""), "")
	r.expect("missing", fmt.Sprint(result.Missing), "lack the last days: 1")
	r.expect("stations", r.text(`SELECT count(*) || ' up to ' || max(id) || ' ' || min(name) FROM stations`), "16 up to 00015 Großdorf 0")
	const values = `SELECT string_agg(DISTINCT variable || ' ' || period_minutes || ' ' || round(value::numeric, 1), ', ') FROM observations WHERE variable ~ 'wind|prec'`
	r.expect("values", r.text(values)+".", "precipitation 60 0.6, wind_gust 60 9.0, wind_speed 0 5.0.")
	r.expect("hours", r.text(`SELECT count(*) || ' to ' || to_char(max(time) AT TIME ZONE 'UTC', 'DD HH24:MI') FROM observations WHERE variable = 'dew_point'`),
		fmt.Sprint(16*48+15*12, " to 04 11:00"))

	server.Requests("")
	r.sync(1)
	r.expect("a second poll's files of hours", fmt.Sprint(server.Requests("_akt")), "[]")
	r.setClock(4*day + 11*time.Hour)
	server.Withhold()
	r.expect("the next day", fmt.Sprint(r.sync(0)["dwd"].Missing), "[]")
	r.expect("hours", r.text(`SELECT count(*) FROM observations WHERE variable = 'temperature' AND time < '2026-06-05Z'`), fmt.Sprint(16*72))
}

func TestTheDWDsRealFiles(t *testing.T) {
	read := func(name string) []byte {
		return testenv.ReadFile(t, testenv.Shared(t, "formats/stations/"+name))
	}
	list, err := parseDWDList(string(read("TU_Stundenwerte_Beschreibung_Stationen.txt")))
	if err != nil || len(list.stations) != 663 {
		t.Fatalf("%d stations: %v", len(list.stations), err)
	}
	if got := list.stations[1]; got.id != "00044" || got.Lat != 52.9336 || got.Lon != 8.237 || got.last.Year() != 2024 {
		t.Errorf("%+v", got)
	}
	values, err := parseDWDArchive(read("dwd_stundenwerte_TU_00320_akt.zip"), "TT_TU")
	if err != nil || values[time.Date(2018, 9, 15, 0, 0, 0, 0, time.UTC)] != 13.7 {
		t.Errorf("%v, %v", values, err)
	}
}

func TestAnHourIsMadeOfItsLastSixValues(t *testing.T) {
	minutes := series{}
	for i := range 7 {
		minutes[firstRun.Add(time.Duration(i)*10*time.Minute)] = float64(7 - i)
	}
	end := firstRun.Add(time.Hour)
	got := fmt.Sprint(minutes.hourly(weather.Instant, false)[end], minutes.hourly(weather.Instant, true)[end], minutes.hourly(weather.Sum, false)[end], minutes.hourly(weather.Max, false)[end])
	if partial := minutes.hourly(weather.Sum, false)[firstRun]; got != "1 3.5 21 6" || !math.IsNaN(partial) {
		t.Error(got, partial)
	}
}
