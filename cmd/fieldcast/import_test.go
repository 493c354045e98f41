package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

func TestImportFromStandardInput(t *testing.T) {
	t.Parallel()
	u := newTerminal(t)
	pipe := func(text string, args ...string) (string, error) {
		var stdout bytes.Buffer
		err := run(t.Context(), append([]string{"--database-url", u.url, "import"}, args...), strings.NewReader(text), &stdout, io.Discard)
		return stdout.String(), err
	}
	const stations = "Nr;Breite;Länge\n007;48,5;9,25\n"
	if text, err := pipe(stations, "stations", "-", "--column", "station=Nr", "--dry-run"); err != nil || !strings.Contains(text, `"Länge"`) || !strings.Contains(text, "nothing was stored") {
		t.Errorf("a dry run: %s%v", text, err)
	}
	var report ingest.Report
	if text, err := pipe(stations, "stations", "-", "--column", "station=Nr", "--json"); err != nil || json.Unmarshal([]byte(text), &report) != nil || report.Stations.Added != 1 {
		t.Errorf("the import: %s%v", text, err)
	}
	// A dry run shows how far a file was understood, even when it would fail.
	text, err := pipe("id,time,temp_f\n7,2024010100,50\n", "observations", "-", "--dry-run")
	if err == nil || !strings.Contains(err.Error(), "standard input, line 2") || !strings.Contains(text, "temperature in degF") {
		t.Errorf("an unknown station: %s%v", text, err)
	}
	u.refuse("import observations "+filepath.Join(t.TempDir(), "absent.csv"), "no such file")
}

func TestAnRExportForecastsAsTheCleanTablesDo(t *testing.T) {
	t.Parallel()
	clean, messy := newTerminal(t), newTerminal(t)
	clean.importShared("pnw", "uwme", ".csv")
	messy.expect("import pairs --model uwme --lead 48 "+testenv.Shared(t, "data/pnw/r-export.csv"), "as ships do", "66 stations have an unknown elevation")
	key := store.Key{Model: "uwme", Variable: calib.Temperature, Run: time.Date(2004, 2, 13, 0, 0, 0, 0, time.UTC), Lead: 48 * time.Hour}
	var fits [2]*calib.Forecast
	for i, u := range []terminal{clean, messy} {
		result, err := publish.Lead(t.Context(), u.store(), key, publish.Options{Method: calib.Adaptive})
		if err != nil {
			t.Fatal(err)
		}
		fits[i] = result.Fitted
	}
	near, stations := 0, fits[0].Stations()
	for _, station := range stations {
		want, _ := fits[0].AtStation(station.ID)
		if got, found := fits[1].AtStation(station.ID); found && math.Abs(got.Distribution.Mean()-want.Distribution.Mean()) <= 0.2 {
			near++
		}
	}
	if t.Logf("%d of %d stations are within 0.2 °C", near, len(stations)); len(stations) < 600 || 100*near < 95*len(stations) {
		t.Fail()
	}
}

// BenchmarkImportObservations has the program import 5 million observations, and psql copy
// the same into the same table. Psql is given the table's own columns, ready made.
func BenchmarkImportObservations(b *testing.B) {
	const stations, hours = 1000, 5000
	psql, dir, u := testenv.Tool(b, "psql", "postgresql-client"), b.TempDir(), newTerminal(b)
	timed := func(program string, args ...string) (time.Duration, *syscall.Rusage) {
		command, start := exec.CommandContext(b.Context(), program, args...), time.Now()
		if output, err := command.CombinedOutput(); err != nil {
			b.Fatalf("%s: %v\n%s", program, err, output)
		}
		return time.Since(start), command.ProcessState.SysUsage().(*syscall.Rusage)
	}
	program := filepath.Join(dir, "fieldcast")
	timed("go", "build", "-o", program, ".")
	start := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	observation := func(i int) string {
		return fmt.Sprintf("%s,%.1f", start.Add(time.Duration(i/stations)*time.Hour).Format(time.RFC3339), 15*math.Sin(float64(i)))
	}
	u.do("import", "stations", writeRows(b, dir, "station,lat,lon", stations, func(i int) string { return fmt.Sprintf("S%04d,%d,%d", i, 40+i/50, i%50) }))
	ours := writeRows(b, dir, "station,time,temperature", stations*hours, func(i int) string { return fmt.Sprintf("S%04d,%s", i%stations, observation(i)) })
	theirs := writeRows(b, dir, "variable,station_key,time,value", stations*hours, func(i int) string { return fmt.Sprintf("temperature,%d,%s", 1+i%stations, observation(i)) })
	empty := func() { timed(psql, u.url, "-c", "TRUNCATE observations", "-c", "CHECKPOINT") }

	var importing, copying time.Duration
	var peakBytes int64
	for b.Loop() {
		empty()
		took, usage := timed(program, "--database-url", u.url, "import", "observations", ours)
		if importing += took; runtime.GOOS == "linux" {
			usage.Maxrss *= 1024
		}
		peakBytes = max(peakBytes, usage.Maxrss)
		var rows int
		if err := u.store().Pool().QueryRow(b.Context(), `SELECT count(*) FROM observations`).Scan(&rows); err != nil || rows != stations*hours {
			b.Fatalf("%d rows, %v", rows, err)
		}
		empty()
		took, _ = timed(psql, u.url, "-v", "ON_ERROR_STOP=1", "-c", `\copy observations (variable, station_key, time, value) FROM '`+theirs+`' CSV HEADER`)
		copying += took
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(importing.Seconds()/float64(b.N), "import-s")
	b.ReportMetric(copying.Seconds()/float64(b.N), "psql-s")
	b.ReportMetric(copying.Seconds()/importing.Seconds(), "of-psql-speed")
	b.ReportMetric(float64(peakBytes)/1e6, "peak-MB")
	if peakBytes > 300e6 || importing > 3*copying {
		b.Error("the import must stay under 300 MB, at a third of psql's speed or more")
	}
}

func writeRows(tb testing.TB, dir, header string, rows int, row func(int) string) string {
	file, err := os.CreateTemp(dir, "*.csv")
	if err != nil {
		tb.Fatal(err)
	}
	defer file.Close()
	w := bufio.NewWriter(file)
	fmt.Fprintln(w, header)
	for i := range rows {
		fmt.Fprintln(w, row(i))
	}
	if err := w.Flush(); err != nil {
		tb.Fatal(err)
	}
	return file.Name()
}
