package sources

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

func TestABadConfigurationNamesItsFault(t *testing.T) {
	const head = "region = [5, 47, 15, 55]\n[[source]]\n"
	for text, fault := range map[string]string{
		"":                                                              "no [[source]]",
		"[[source]]\ntype = 'gefs'":                                     "need a region",
		"[[source]]\ntype = 'iem'":                                      "stations, networks, or a region",
		"region = [5, 55, 15, 47]\n[[source]]":                          "south below north",
		head + "type = 'gfs'":                                           `not "gfs"`,
		head + "type = 'gefs'\nlead = 6":                                `line 4: unknown key "source.lead"`,
		head + "type = gefs":                                            "line 3",
		head + "type = 'gefs'\npoll = 'often'":                          "line 4",
		head + "type = 'gefs'\npoll = 5":                                "not a length of time",
		head + "type = 'gefs'\nleads = [4]":                             "no lead of 4 h",
		head + "type = 'gefs'\nmembers = 40":                            "between 1 and 31",
		head + "type = 'ecmwf'\nruns = [6]\nleads = [150]":              "no lead of 150 h in the run at 06 UTC",
		head + "type = 'iem'\nvariables = ['snow']":                     `"snow"`,
		head + "type = 'iem'\nstations = ['eddm']":                      "capital letters",
		head + "type = 'iem'\n[[source]]\ntype = 'iem'":                 "two sources",
		head + "type = 'url'\nurl = 'ftp://localhost/x'":                "http://",
		head + "type = 'url'\nurl = 'http://localhost/{step}'":          "{step}",
		head + "type = 'url'\nurl = 'http://localhost/{parameter}'":     "parameters must name",
		head + "type = 'folder'\npath = 'x'\noptions.timezone = 'Mars'": "not a time zone",
	} {
		if _, err := parse([]byte(text), ""); err == nil || !strings.Contains(err.Error(), fault) {
			t.Errorf("%q: got %v, want %q", text, err, fault)
		}
	}
}

func TestPlaceholders(t *testing.T) {
	source := &Source{URL: "/{HH}/{parameter:lower}/{DD_YYYY}_{YYYYMMDDHH}_{lead:3}_{member}_{parameter}"}
	if got, err := (urlTemplate{source}).fill(firstRun, 6, 12, "T_2M"); err != nil || got != "/00/t_2m/01_2026_2026060100_006_12_T_2M" {
		t.Errorf("%s, %v", got, err)
	}
}

func TestStepsThatPrecipitationNeeds(t *testing.T) {
	for _, c := range []struct {
		kind         string
		lead, period int
		want         []int
	}{
		{typeECMWF, 30, 24, []int{6, 30}}, {typeECMWF, 6, 6, []int{6}}, {typeECMWF, 3, 6, nil},
		{typeGEFS, 30, 24, []int{12, 18, 24, 30}}, {typeGEFS, 15, 6, []int{9, 12, 15}}, {typeGEFS, 12, 3, []int{9, 12}},
	} {
		source := Source{Type: c.kind, Variables: []calib.Variable{calib.Precipitation}, Leads: []int{c.lead}, AccumulationHours: c.period}
		var got []int
		for _, step := range source.steps() {
			got = append(got, step.lead)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestRealIndexes(t *testing.T) {
	inventory, err := os.ReadFile(testenv.Shared(t, "formats/grib/noaa_gep01.t00z.pgrb2s.0p25.f015.idx"))
	if err != nil {
		t.Fatal(err)
	}
	pieces, err := parseInventory(string(inventory), "", slices.Concat(gefsParameters[calib.Temperature], gefsParameters[calib.Precipitation], []string{"PRMSL:mean sea level"}))
	var ranges []string
	for _, p := range pieces {
		ranges = append(ranges, p.byteRange())
	}
	if got := fmt.Sprint(ranges, err); got != "[bytes=3789696-4229796 bytes=8838298-9080633 bytes=17007489-] <nil>" {
		t.Errorf("GEFS: %s", got)
	}

	index, err := os.Open(testenv.Shared(t, "formats/grib/ecmwf_aifs_single_20250301_6h.index"))
	if err != nil {
		t.Fatal(err)
	}
	defer index.Close()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.Copy(w, index) }))
	defer server.Close()
	source := &Source{Type: typeECMWF, URL: server.URL}
	source.fill(defaults[typeECMWF], nil)
	found, err := ecmwf{source, newClient(source, map[string]*host{})}.index(t.Context(), ecmwfControl, firstRun, 6, []string{"mcc", "vsw"})
	if err != nil || len(found) != 1 || len(found[0]) != 1 || found[0][0].byteRange() != "bytes=712117-2046825" {
		t.Errorf("ECMWF: %v, %v", found, err)
	}
}
