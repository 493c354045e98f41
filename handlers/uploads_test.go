package handlers_test

import (
	"bytes"
	"compress/gzip"
	"mime/multipart"
	"net/http"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/handlers"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/testkit/apitest"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
)

func TestUploads(t *testing.T) {
	t.Parallel()
	const (
		curlDefault = "application/x-www-form-urlencoded"
		stations    = "station,lat,lon,elevation\nA,48,9,500\nB,49,10,300\n"
		slashed     = "station,time,temp\nA,01/02/2024 07:00,1\n"
	)
	server := apitest.Serve(t, storetest.New(t), func(config *handlers.Config) { config.Guards.MaxUnpackedBytes = 1 << 16 })
	server.Do(http.MethodPost, "/v1/stations", stations).Expect(http.StatusUnauthorized)
	server.Post("/v1/stations?dry_run", curlDefault, stations).Expect(http.StatusOK, `"dry_run":true`, `"added":2`)
	server.Post("/v1/stations", curlDefault, stations).Expect(http.StatusOK, `"added":2`)
	server.Get("/v1/stations").Expect(http.StatusOK, `"A"`, `"B"`)

	for path, causes := range map[string][]string{
		"/v1/observations":                             {"date_order=dmy or date_order=mdy"},
		"/v1/observations?date_order=dym":              {"date_order must be"},
		"/v1/observations?lead=6":                      {"lead: unknown parameter"},
		"/v1/observations?dry_run=maybe":               {"dry_run"},
		"/v1/forecasts":                                {"model=NAME"},
		"/v1/observations?date_order=dmy&unit=furlong": {"not a unit"},
	} {
		server.Post(path, "text/csv", slashed).Expect(http.StatusUnprocessableEntity, causes...)
	}
	server.Post("/v1/stations", curlDefault, strings.ReplaceAll(stations, "\n", "")).Expect(http.StatusUnprocessableEntity, "--data-binary")
	server.Post("/v1/stations", "text/csv", "").Expect(http.StatusUnprocessableEntity, "empty")
	server.Post("/v1/observations?date_order=dmy", "text/csv", slashed+"A,02/02/2024,warm\n").
		Expect(http.StatusUnprocessableEntity, "skip_bad_rows=true", `"line":3`, `"column":"temp"`)
	server.Post("/v1/observations?date_order=dmy&timezone=+01:00", "text/csv", slashed).Expect(http.StatusOK, `"first":"2024-02-01T06:00:00Z"`)

	var packed bytes.Buffer
	zipper := gzip.NewWriter(&packed)
	_, _ = zipper.Write([]byte(stations + strings.Repeat("\n", 1<<17)))
	zipper.Close()
	server.Post("/v1/stations", "application/gzip", packed.String()).Expect(http.StatusRequestEntityTooLarge, "65536")

	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	for _, name := range []string{"wind_speed.csv", "temperature.csv"} {
		file, _ := form.CreateFormFile("file", name)
		_, _ = file.Write([]byte("station,run,lead,m1,m2\nA,2024020100,6,1,2\n"))
	}
	_ = form.WriteField("model", "mine")
	form.Close()
	server.Post("/v1/forecasts", form.FormDataContentType(), body.String()[:body.Len()/2]).Expect(http.StatusUnprocessableEntity)
	report := apitest.Decode[ingest.Report](server.Post("/v1/forecasts", form.FormDataContentType(), body.String()))
	if report.Model != "mine" || report.Forecasts.Added != 2 || len(report.Variables) != 2 {
		t.Errorf("a multipart upload gave %+v", report)
	}
}
