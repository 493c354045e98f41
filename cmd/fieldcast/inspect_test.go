package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/ingest/inspect"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// runInspect names a database that does not exist, since none may be needed.
func runInspect(t *testing.T, args ...string) (string, error) {
	var out bytes.Buffer
	err := run(t.Context(), append([]string{"inspect", "--database-url", "postgres:///none?host=" + t.TempDir()}, args...), nil, &out, &out)
	return out.String(), err
}

func inspectFields(t *testing.T, args ...string) []inspect.Field {
	t.Helper()
	out, err := runInspect(t, append(args, "--json")...)
	var result inspect.Result
	if err != nil || json.Unmarshal([]byte(out), &result) != nil || len(result.Fields) == 0 {
		t.Fatalf("inspect %v: %v\n%s", args, err, out)
	}
	return result.Fields
}

var (
	fieldNumber = regexp.MustCompile(`^(?:field|band) (\d+)$`)
	// These name a NetCDF field: its variable, the index of its member, and its valid time.
	netCDFSlice = regexp.MustCompile(`^(\w+)\[.*=(\d+)\]$`)
	validTime   = regexp.MustCompile(`valid (.*)$`)
)

// referenceField returns the number of the field that a row of the reference values is about.
func referenceField(t *testing.T, path string, row map[string]string) string {
	if match := fieldNumber.FindStringSubmatch(row["message_or_variable"]); match != nil {
		return match[1]
	}
	slice, valid := netCDFSlice.FindStringSubmatch(row["message_or_variable"]), validTime.FindStringSubmatch(row["description"])
	var members []string
	for _, field := range inspectFields(t, path) {
		if field.Name == slice[1] && field.Time.Format("2006-01-02 15:04:05") == valid[1] && (field.ReadAs == "temperature" || field.Level == "") {
			members = append(members, strconv.Itoa(field.Number))
		}
	}
	index, _ := strconv.Atoi(slice[2])
	if index >= len(members) {
		t.Fatalf("%s has %d members at %s", slice[1], len(members), valid[1])
	}
	return members[index]
}

func checkReferenceRow(t *testing.T, row map[string]string) {
	path := testenv.Shared(t, "formats/"+row["file"])
	if strings.Contains(row["packing"], "NETCDF4") {
		testenv.Tool(t, "nccopy", "netcdf-bin")
	} else if row["packing"] == "grid_jpeg" {
		testenv.Tool(t, "grib_set", "libeccodes-tools")
	}
	number := func(column string) float64 { value, _ := strconv.ParseFloat(row[column], 64); return value }
	compare := func(column string, got *float64) {
		if want := number(column); got == nil || math.Abs(*got-want) > 1e-6*max(1, math.Abs(want)) {
			text, _ := json.Marshal(got)
			t.Errorf("%s is %s, want %v", column, text, want)
		}
	}
	args := []string{path, "--field", referenceField(t, path, row)}
	var field inspect.Field
	for _, probe := range []string{"p1_", "p2_", "p3_"} {
		if row[probe+"lat"] == "NA" {
			field = inspectFields(t, args...)[0]
			break
		}
		field = inspectFields(t, append(args, "--at", row[probe+"lat"]+","+row[probe+"lon"])...)[0]
		compare(probe+"value", field.Value)
		if want := (geostat.LatLon{Lat: number(probe + "lat"), Lon: number(probe + "lon")}); field.Position == nil || geostat.ChordKm(*field.Position, want) > 0.01 {
			t.Errorf("the point lies at %v, want %v", field.Position, want)
		}
		if field.Points > 1e6 {
			break // large fields are slow to decode again, and their readers' tests have every probe
		}
	}
	for column, got := range map[string]*float64{
		"points": new(float64(field.Points)), "missing": new(float64(field.Missing)), "min": field.Min, "max": field.Max, "mean": field.Mean,
	} {
		compare(column, got)
	}
}

func TestInspectAgreesWithTrustedDecoders(t *testing.T) {
	table := testenv.ReadFile(t, testenv.Shared(t, "formats/expected.tsv"))
	lines := strings.Split(strings.TrimSpace(string(table)), "\n")
	columns := strings.Split(lines[0], "\t")
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, cell := range strings.Split(line, "\t") {
			row[columns[i]] = cell
		}
		t.Run(filepath.Base(row["file"]), func(t *testing.T) { checkReferenceRow(t, row) })
	}
}

func TestInspectExplains(t *testing.T) {
	stations := testenv.TempFile(t, "stations.csv", "id;Breite;lon\nA;47,5;11,25\n")
	meps := testenv.Shared(t, "formats/netcdf/metno_meps_3members_lambert.nc")
	for want, args := range map[string][]string{
		"Breite":                {stations},
		"skipped: at 0 m":       {meps, "--field", "1"},
		"no point at -33.9,151": {meps, "--field", "1", "--at", "-33.9,151"},
		"there is no field":     {meps, "--field", "9999"},
		"counts from 1":         {meps, "--field", "0"},
		"--at needs a latitude": {meps, "--at", "122,47"},
		"no such file":          {stations + ".gone"},
	} {
		if out, err := runInspect(t, args...); !strings.Contains(fmt.Sprint(out, err), want) {
			t.Errorf("inspect %v: %v\n%s\nwant %q", args, err, out, want)
		}
	}
}
