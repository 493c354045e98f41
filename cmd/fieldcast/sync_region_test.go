package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/ingest/sources"
	"github.com/fieldcast/fieldcast/internal/ingest/sources/providertest"
)

// lastDays lists the runs at 00 UTC, today's first.
func lastDays(count int) (runs []time.Time) {
	for age := range count {
		runs = append(runs, time.Now().UTC().Truncate(24*time.Hour).AddDate(0, 0, -age))
	}
	return runs
}

// regionFlags point every source at one local server.
func regionFlags(region, url string) string {
	return fmt.Sprintf("--region %s --forecast-url %[2]s --observation-url %[2]s --terrain-url %[2]s", region, url)
}

func TestOneCommandGivesAMapAndThenCalibratesIt(t *testing.T) {
	t.Parallel()
	runs := lastDays(14)
	provider := providertest.Serve(t, providertest.Ensemble{Provider: providertest.ECMWF, Runs: runs, Leads: []int{24}, AllMembers: true})
	provider.AddTerrain(t, 48, 10)
	// History is held back until the first map has been seen.
	provider.Intercept(func(_ http.ResponseWriter, req *http.Request) bool {
		if strings.Contains(req.URL.Path, runs[1].Format("/20060102/")) {
			<-req.Context().Done()
		}
		return false
	})
	u := newTerminal(t)
	flags := strings.Fields(regionFlags("9,47,12,49", provider.URL) + " --leads 24")
	await, end := serveUntilTheEnd(t, u, flags...)
	const place = "/v1/quantiles?lat=48.5&lon=10.5"
	await(place, `"calibrated":false`)
	await(place, `"elevation_source":"terrain"`)
	await("/v1/tiles/ecmwf/temperature/latest/24/mean/7/67/44.png", "PNG")
	await("/v1/tiles/ecmwf/temperature/latest/24/mean/tile.json", "Copernicus WorldDEM-90")
	await("/v1/status", `"progress":{"done":`)
	if log := end(); !strings.Contains(log, `msg="will download" source=ecmwf`) {
		t.Errorf("it did not say what it would download:\n%s", log)
	}

	provider.Withhold()
	provider.Requests("")
	await, _ = serveUntilTheEnd(t, u, flags...)
	await(place, `"calibrated":true`)
	await("/v1/status", "is not on the server")
	again := slices.DeleteFunc(provider.Requests(""), func(address string) bool {
		return !strings.Contains(address, runs[0].Format("/20060102/")) && !strings.HasSuffix(address, ".tif")
	})
	var members string
	const query = `SELECT string_agg(cardinality(members)::text, ' ' ORDER BY run) FROM ensembles`
	if err := u.store().Pool().QueryRow(t.Context(), query).Scan(&members); err != nil || members != strings.Repeat("4 ", 13)+"51" || len(again) > 0 {
		t.Errorf("the runs have %s members, and these were fetched again: %q: %v", members, again, err)
	}
}

func TestTwoProvidersGiveTheirBlend(t *testing.T) {
	t.Parallel()
	u := newTerminal(t)
	flags := "--region 9,47,12,49 --leads 24 --provider ecmwf,gefs --observations none --terrain none"
	for name, provider := range map[string]providertest.Provider{"ecmwf": providertest.ECMWF, "gefs": providertest.GEFS} {
		server := providertest.Serve(t, providertest.Ensemble{Provider: provider, Runs: lastDays(1), Leads: []int{24}, AllMembers: true})
		flags += fmt.Sprintf(" --forecast-url %s=%s", name, server.URL)
	}
	u.expect("sync --days 1 "+flags, "ecmwf: downloaded", "gefs: downloaded")
	u.do("calibrate")
	u.expect("status", "blend")
	u.expect("model", "ECMWF open data (CC BY 4.0), modified; Based on NOAA GEFS")

	u.refuse("sync --provider gefs", "need --region")
	u.refuse("sync --config fieldcast.toml "+flags, "only one of")
	u.refuse("sync --provider gfs "+flags, `not "gfs"`)
	u.refuse("sync --variables snow "+flags, `"snow" is not one of`)
}

func TestAProbeSaysWhatWorksAndWhatDiffers(t *testing.T) {
	t.Parallel()
	u := terminal{t, "postgres://no-database-is-needed.invalid"}
	server := providertest.Serve(t, providertest.Ensemble{Provider: providertest.ECMWF, Runs: lastDays(2), Leads: []int{24}, AllMembers: true})
	server.AddTerrain(t, 47, 10)
	line := "sync --probe --leads 24 --observations iem,dwd " + regionFlags("9,47,12,49", server.URL)
	u.expect(line, "has 51 members, and the last holds", "16 stations have reported tmpf", "16 stations measure temperature", "an overview of 300 × 300 heights")
	if fields := server.Requests(".grib2"); len(fields) != 1 {
		t.Errorf("the probe fetched %q", fields)
	}

	server.Withhold("oper-fc", "10_minutes", "Copernicus")
	output, err := u.try(strings.Fields(line + " --json")...)
	var report struct{ Findings []sources.Finding }
	if jsonErr := json.Unmarshal([]byte(output), &report); jsonErr != nil || err == nil || len(report.Findings) != 4 {
		t.Fatalf("%s: %v, %v", output, err, jsonErr)
	}
	for i, want := range []string{"have reported", "_now.zip: not there", "no tile was found", "lacks 1 of 51 members"} {
		if got := report.Findings[i]; got.Works != (i == 0) || !strings.Contains(got.Detail, want) {
			t.Errorf("got %+v, want %q", got, want)
		}
	}
}

// BenchmarkRegionDownload counts what `serve --region` downloads for Germany, with fields,
// indexes and tiles of their real sizes.
func BenchmarkRegionDownload(b *testing.B) {
	provider := providertest.Serve(b, providertest.Ensemble{
		Provider: providertest.ECMWF, Runs: lastDays(35), Leads: []int{6, 12, 18, 24, 30, 36, 42, 48}, AllMembers: true, FullSize: true,
	})
	for south := 46; south <= 55; south++ {
		for west := 4; west <= 16; west++ {
			provider.AddTerrain(b, south, west)
		}
	}
	const megabyte = 1e6
	var history sync.Once
	provider.Intercept(func(_ http.ResponseWriter, req *http.Request) bool {
		if strings.Contains(req.URL.Path, lastDays(2)[1].Format("/20060102/")) {
			history.Do(func() { b.ReportMetric(float64(provider.Sent.Load())/megabyte, "MB-before-history") })
		}
		return false
	})
	for range b.N {
		provider.Sent.Store(0)
		u := newTerminal(b)
		await, end := serveUntilTheEnd(b, u, strings.Fields(regionFlags("5.5,47,15.5,55", provider.URL))...)
		await("/v1/tiles/ecmwf/temperature/latest/6/mean/7/67/44.png", "PNG")
		b.ReportMetric(float64(provider.Sent.Load())/megabyte, "MB-to-map")
		for st, done := u.store(), 0; done < 3; time.Sleep(time.Second) {
			if err := st.Pool().QueryRow(b.Context(), `SELECT count(succeeded_at) FROM sources`).Scan(&done); err != nil {
				b.Fatal(err)
			}
		}
		b.ReportMetric(float64(provider.Sent.Load())/megabyte, "MB-to-window")
		await("/v1/quantiles?lat=48.5&lon=10.5&variable=temperature_max", `"calibrated":true`)
		for line := range strings.Lines(end()) {
			if strings.Contains(line, "will download") || strings.Contains(line, "msg=fetched") {
				b.Log(strings.TrimSpace(line))
			}
		}
	}
}
