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

	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
	"github.com/fieldcast/fieldcast/internal/weather"
)

func TestABadConfigurationNamesItsFault(t *testing.T) {
	const head = "region = [5, 47, 15, 55]\n[[source]]\n"
	for text, fault := range map[string]string{
		"":                                     "no [[source]]",
		"[[source]]\ntype = 'gefs'":            "need a region",
		"[[source]]\ntype = 'iem'":             "stations, networks, or a region",
		"region = [5, 55, 15, 47]\n[[source]]": "south below north",
		head + "type = 'gefs'\nmembers = 4\npast_members = 5":           "between 1 and the 4",
		head + "type = 'gefs'\nmirrors = ['elsewhere']":                 "http://",
		head + "type = 'dwd'\nstations = ['44']":                        "5 digits",
		"blend = 'both'\n" + head + "type = 'gefs'":                     "two or more",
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
	const template = "/{HH}/{parameter:lower}/{DD_YYYY}_{YYYYMMDDHH}_{lead:3}_{member}_{parameter}"
	if got, err := fillTemplate(template, firstRun, 6, 12, "T_2M"); err != nil || got != "/00/t_2m/01_2026_2026060100_006_12_T_2M" {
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
		source := Source{Type: c.kind, Variables: []weather.Variable{weather.Precipitation}, Leads: []int{c.lead}, AccumulationHours: c.period}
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
	inventory := testenv.ReadFile(t, testenv.Shared(t, "formats/grib/noaa_gep01.t00z.pgrb2s.0p25.f015.idx"))
	pieces, _, err := parseInventory(inventory, nil)
	for variable, names := range gefsNames {
		if pieces[names[0]] == nil {
			t.Fatalf("GEFS has no %s for %s", names[0], variable)
		}
	}
	var ranges []string
	for _, name := range slices.Concat(gefsNames[weather.Temperature], gefsNames[weather.Precipitation], []string{"PRMSL:mean sea level"}) {
		ranges = append(ranges, pieces[name].byteRange())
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
	var control member
	err = ecmwf{newClient(source, map[string]*host{})}.read(t.Context(), ecmwfControl(firstRun), firstRun, 6, []string{"mcc|mcc3"}, []*member{&control})
	if err != nil || len(control.pieces) != 1 || control.pieces[0].byteRange() != "bytes=712117-2046825" {
		t.Errorf("ECMWF: %v, %v", control, err)
	}
}

func TestOnlyAProvidersOwnAddressBringsItsMirrors(t *testing.T) {
	usual := defaults[typeECMWF]
	google, aws := usual.URL, usual.Mirrors[0]
	for keys, want := range map[string][]string{
		"":                         {google, aws},
		"url = '" + aws + "/'":     {aws, google},
		"mirrors = []":             {google},
		"url = 'http://localhost'": {"http://localhost"},
	} {
		config, err := parse([]byte("region = [5, 47, 15, 55]\n[[source]]\ntype = 'ecmwf'\n"+keys), "")
		if err != nil || !slices.Equal(config.Sources[0].roots(), want) {
			t.Errorf("%q: %+v, %v", keys, config, err)
		}
	}
}

func TestTheControlsFileBeforeCycle50r1(t *testing.T) {
	before, after := cycle50r1.Add(-day), cycle50r1
	if got := ecmwfControl(before) + " " + ecmwfControl(before.Add(day/4)) + " " + ecmwfControl(after); got != "scda-fc oper-fc oper-fc" {
		t.Error(got)
	}
}
