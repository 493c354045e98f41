package tables_test

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/ingest/tables"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

func deskWithStations(t *testing.T) desk {
	t.Parallel()
	d := newDesk(t)
	d.must(ingest.Stations, given{text: cleanStations})
	return d
}

// tableOf writes a header and n rows.
func tableOf(header string, n int, row func(i int) string) given {
	text := header + "\n"
	for i := range n {
		text += row(i) + "\n"
	}
	return given{text: text}
}

func TestRepeatingChangesNothingAndCorrectingDoes(t *testing.T) {
	d := deskWithStations(t)
	d.must(ingest.Observations, given{text: cleanObservations})
	d.must(ingest.Forecasts, given{text: cleanForecasts})
	d.equal("at first", d.versions(), "2 changes, versions 1")
	for _, c := range []struct {
		kind                   ingest.Kind
		clean, old, new, after string
		counts                 func(ingest.Report) ingest.Counts
	}{
		{ingest.Stations, cleanStations, "1314", "1315", "3 changes, versions 1", func(r ingest.Report) ingest.Counts { return r.Stations }},
		{ingest.Observations, cleanObservations, ",20\n", ",21\n", "4 changes, versions 1", func(r ingest.Report) ingest.Counts { return r.Observations }},
		{ingest.Forecasts, cleanForecasts, "10,,20", ",15,", "4 changes, versions 2", func(r ingest.Report) ingest.Counts { return r.Forecasts }},
	} {
		before, rows := d.everything(), int64(strings.Count(c.clean, "\n")-1)
		if got := c.counts(d.must(c.kind, given{text: c.clean})); got != (ingest.Counts{Unchanged: rows}) {
			t.Errorf("%s again: %+v", c.kind, got)
		}
		corrected := rewritten(c.clean, c.old, c.new)
		dry := d.must(c.kind, with(corrected, func(in *given) { in.DryRun = true }))
		d.equal("a repeat and a dry run", d.everything(), before)
		if got := c.counts(d.must(c.kind, corrected)); got != (ingest.Counts{Updated: 1, Unchanged: rows - 1}) || got != c.counts(dry) {
			t.Errorf("%s corrected: %+v, and in a dry run %+v", c.kind, got, c.counts(dry))
		}
		d.equal("a correction", d.versions(), c.after)
	}
	d.holds(d.forecasts(), "m1=10.00 m2=15.00 m3=20.00")
	d.equal("the change's span", d.query(`SELECT first_time::date || ' ' || last_time::date FROM changes ORDER BY id DESC LIMIT 1`), "2024-07-02 2024-07-02")
}

func TestBadRowsStopAnImportOrAreCounted(t *testing.T) {
	d := deskWithStations(t)
	bad := given{text: cleanObservations + "007,2024-02-30,1\n007,2024020100,warm\n7,2024020100,1\n007,2024020200,1,5\n007,2024020300\n" +
		"007,2024020400,500\nNA,2024011306,11\nNA,2024011306,10\n"}
	d.refuses(ingest.Observations, bad, "7 bad rows", "--skip-bad-rows", `file.csv, line 5, column "time": "2024-02-30"`, `line 6, column "temperature": "warm" is not a number`,
		`unknown station "7", but there is a "007"`, "line 8: the row has 4 cells", "line 9, column \"temperature\": the row ends", "500 °C is not possible",
		`line 11: a conflicting duplicate: the temperature of station "NA" at 2024-01-13T06:00:00Z is 11 here, but 10 on line 4`)
	bad.SkipBadRows = true
	if report := d.must(ingest.Observations, bad); report.SkippedRows != 7 || report.Observations.Added != 3 || len(report.BadRows) != 7 {
		t.Errorf("skipping gave %+v", report)
	}
	d.holds(d.observations(), "NA 2024-01-13 06:00 temperature 10.00")
	d.refuses(ingest.Observations, with(given{text: "station,time,temp\nX,2024010100,1\n"}, func(in *given) { in.SkipBadRows = true }), `1 unknown station: "X"`)
	d.refuses(ingest.Forecasts, given{text: cleanForecasts + "NA,2024011200,30,10,,21\n"}, `member m3 at station "NA" for run 2024011200 and lead 30 h is 21 here, but 20 on line 3`)
	d.refuses(ingest.Stations, given{text: cleanStations + "007,Elsewhere,50,9,1\n"}, `"007" is a conflicting duplicate`, "line 2")
}

func TestAmbiguityNamesWhatSettlesIt(t *testing.T) {
	d := deskWithStations(t)
	for _, c := range []struct {
		kind        ingest.Kind
		text, cause string
	}{
		{ingest.Observations, "station,time,temp\n007,01/02/2024,1\n", "--date-order"},
		{ingest.Observations, "station,local_time,temp\n007,2024-01-02 06:00,1\n", "--timezone"},
		{ingest.Observations, "station,time,temp,temperature\n007,2024010200,1,2\n", "--column temperature=NAME"},
		{ingest.Observations, "station,time,Temperature (°R)\n007,2024010200,15\n", "--column temperature=NAME"},
		{ingest.Observations, "time,temp\n2024010200,1\n", "--station ID"},
		{ingest.Observations, "007,2024010200,1\n007,2024010300,2\n", "the first row must name the columns"},
		{ingest.Observations, cleanForecasts, "import these as forecasts"},
		{ingest.Stations, "station;lat;lon;elevation\nA;48;9;1,314\n", "--decimal"},
		{ingest.Stations, "station,lat,lon\nA,-122.3,47.5\n", "swapped"},
		{ingest.Stations, `{"geometry": {"type": "Point", "coordinates": [500000, 5400000]}, "id": "A"}`, "not a latitude"},
		{ingest.Forecasts, "station,time,lead,m1,m2\n007,2024010200,6,1,2\n", "--column run=time or --column valid=time"},
		{ingest.Forecasts, "station,time,m1,m2\n007,2024010200,1,2\n", "--lead H"},
		{ingest.Forecasts, "station,run,lead,valid,m1\n007,2024010200,6,2024010212,1\n", "but the lead is 6 h"},
		{ingest.Forecasts, "station,run,lead,model,m1\n007,2024010200,6,a,1\nNA,2024010200,6,b,1\n", "--column member=model"},
		{ingest.Forecasts, "station,run,lead,u_1,u_2\n007,2024010200,6,1,2\n", "import u and v together"},
		{ingest.Pairs, cleanForecasts, "--column observation=NAME"},
		{ingest.Observations, gzipText(cleanObservations).text[:40], "cut short"},
		{ingest.Observations, "\xd0\xcf\x11\xe0 old", "save it as .xlsx"},
		{ingest.Observations, "GRIB\x00\x00\x00\x02", "imported as forecasts"},
	} {
		d.refuses(c.kind, given{text: c.text}, c.cause)
	}
	d.refuses(ingest.Observations, with(given{text: cleanObservations}, func(in *given) { in.Unit = []string{"knots"} }), "not a unit of temperature")
}

func TestTheRepeatedHourFollowsTheRows(t *testing.T) {
	d := deskWithStations(t)
	want := "007 2024-10-26 23:00 temperature 1.00\n007 2024-10-27 00:00 temperature 2.00\n007 2024-10-27 01:00 temperature 3.00\n007 2024-10-27 02:00 temperature 4.00"
	hours := []int{1, 2, 2, 3}
	for name, order := range map[string][]int{"rising": {0, 1, 2, 3}, "falling": {3, 2, 1, 0}} {
		d.empty("observations")
		in := tableOf("station,time,temp", 4, func(i int) string { return fmt.Sprintf("007,2024-10-27 %02d:00,%d", hours[order[i]], order[i]+1) })
		in.Timezone = "Europe/Berlin"
		d.equal("warnings", strings.Join(d.must(ingest.Observations, in).Warnings, ""), "")
		d.equal(name, d.observations(), want)
	}
	lone := given{text: "station,time,temp\nNA,2024-10-27 02:00,1\n", Options: ingest.Options{Timezone: "Europe/Berlin"}}
	d.warns(d.must(ingest.Observations, lone), "line 2: this local time came twice")
}

func TestTheVariableOfAnUnlabelledTable(t *testing.T) {
	d := deskWithStations(t)
	positive := given{text: "station,run,lead,m1,m2\n007,2024011200,6,3,4\n"}
	variableOf := func(in given) string {
		in.DryRun = true
		return fmt.Sprint(d.must(ingest.Forecasts, in).Variables)
	}
	d.equal("with no observations", variableOf(positive), "[temperature]")
	d.refuses(ingest.Forecasts, tableOf("station,run,lead,m1", 40, func(i int) string { return fmt.Sprintf("007,2024011200,%d,%d", i, i%2) }), "--variable precipitation")
	d.must(ingest.Observations, given{text: "station,time,wind_kt\n007,2024011206,10\n"})
	d.equal("by the observations", variableOf(positive), "[wind_speed]")
	d.equal("below zero", variableOf(rewritten(positive.text, ",3,", ",-3,")), "[temperature]")
	d.must(ingest.Observations, given{text: cleanObservations})
	d.refuses(ingest.Forecasts, positive, "does not name its variable", "--variable")
	d.equal("by the name", variableOf(with(positive, func(in *given) { in.name = "/tmp/ens-wind_speed.csv" })), "[wind_speed]")
	d.equal("by the unit", variableOf(with(positive, func(in *given) { in.Unit = []string{"mm"} })), "[precipitation]")
}

func TestWindFromComponents(t *testing.T) {
	d := deskWithStations(t)
	d.must(ingest.Observations, given{text: "station,time,u10 (kn),v10 (kn)\n007,2024011206,-6,8\nNA,2024011206,1,\n"})
	d.equal("observed", d.observations(), "007 2024-01-12 06:00 wind_speed 5.14")
	for name, in := range map[string]given{
		"wide":      {text: "station,run,lead,u_m1,u_m2,v_m1,v_m2\n007,2024011200,6,3,-5,-4,12\n"},
		"bare":      {text: "station,run,lead,u1,u2,v1,v2\n007,2024011200,6,3,-5,-4,12\n"},
		"long":      {text: "station,run,lead,member,u,v\n007,2024011200,6,1,3,-4\n007,2024011200,6,2,-5,12\n"},
		"in rows":   {text: "station,run,lead,parameter,m1,m2\n007,2024011200,6,10u,3,-5\n007,2024011200,6,10v,-4,12\n"},
		"two files": zipTexts("u10.csv", "station,run,lead,m1,m2\n007,2024011200,6,3,-5\n", "v10.csv", "station,run,lead,m2,m1\n007,2024011200,6,12,-4\n"),
	} {
		d.empty("ensembles")
		d.must(ingest.Forecasts, in)
		d.equal(name, d.forecasts(), "007 2024011200 +6 wind_speed m1=5.00 m2=13.00")
	}
}

func TestPrecipitationPeriods(t *testing.T) {
	d := deskWithStations(t)
	d.must(ingest.Observations, given{text: "station,time,precip_1h_in,Precipitation 6h (mm)\n007,2024011206,0.1,T\n"})
	d.must(ingest.Observations, given{text: "station,time,period,rain\nNA,2024011206,24,7\n"})
	d.must(ingest.Observations, given{text: "station,time,prcp\nNA,2024011206,2\n", ValueOptions: ingest.ValueOptions{Period: "3"}})
	d.equal("observed", d.observations(), "007 2024-01-12 06:00 precipitation 1h 2.54\n007 2024-01-12 06:00 precipitation 6h 0.00\n"+
		"NA 2024-01-12 06:00 precipitation 3h 2.00\nNA 2024-01-12 06:00 precipitation 24h 7.00")

	totals := given{text: "station,run,lead,tp\n007,2024011200,0,0\n007,2024011200,3,1\n007,2024011200,6,4\n007,2024011200,9,4.5\n"}
	totals.Cumulative = true
	d.must(ingest.Forecasts, totals)
	d.equal("totals", d.forecasts(), "007 2024011200 +3 precipitation 3h m1=1.00\n007 2024011200 +6 precipitation 3h m1=3.00\n007 2024011200 +9 precipitation 3h m1=0.50")
	d.empty("ensembles")
	totals.Period = "6"
	d.must(ingest.Forecasts, totals)
	d.equal("six hours of totals", d.forecasts(), "007 2024011200 +6 precipitation 6h m1=4.00\n007 2024011200 +9 precipitation 6h m1=3.50")
	d.refuses(ingest.Forecasts, tableOf("station,run,lead,tp", 60, func(i int) string { return fmt.Sprintf("007,2024011200,%d,%d", i, i) }), "--cumulative")
}

func TestWarningsOfTheLikelyMistake(t *testing.T) {
	d := deskWithStations(t)
	series := func(header, format string, offset, scale float64) given {
		return tableOf(header, 20, func(i int) string { return fmt.Sprintf(format, i+1, offset+scale*float64(i%7+1)) })
	}
	d.must(ingest.Forecasts, series("station,run,lead,temp", "007,202401%02d00,0,%g", 0, 1))
	d.must(ingest.Forecasts, series("station,run,lead,wind", "007,202401%02d00,0,%g", 0, 1))
	d.equal("warnings", strings.Join(d.must(ingest.Observations, series("station,time,temp", "007,202401%02d00,%g", 3, 1)).Warnings, ""), "")
	d.warns(d.must(ingest.Observations, series("station,time,temp", "007,202401%02d00,%g", 32, 1.8)), "observations are likely in Fahrenheit", "--unit degF")
	d.warns(d.must(ingest.Observations, series("station,time,wind", "007,202401%02d00,%g", 0, 3.6)), "--unit km/h")

	network := tableOf("station,lat,lon,elevation", 10, func(i int) string { return fmt.Sprintf("S%d,%d,%d,200", i, 59+i%3, 10+i%2) })
	network.DryRun = true
	d.equal("warnings", strings.Join(d.must(ingest.Stations, network).Warnings, ""), "")
	network.Column = []string{"lat=lon", "lon=lat"}
	d.warns(d.must(ingest.Stations, network), "look swapped", "in the sea")
	d.warns(d.must(ingest.Stations, given{text: "station,lat,lon\nB,9.4,48.3\n"}), "look swapped", "far from all")
	d.warns(d.must(ingest.Stations, given{text: "station,lat,lon\n7,48.25,9.5\n#8,48,9\n"}), "leading zeros", "starting with #")
}

func TestStationsThatMove(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	in := tableOf("station,lat,lon,date,obs,A,B", 66, func(i int) string {
		day := i/3 + 1
		// One stays, one is a ship, and one moves on the eleventh day.
		place := []string{"fixed,50,10", fmt.Sprintf("ship,%d,-30", 30+day), fmt.Sprintf("mover,%d,10", 48+min(day/11, 1))}[i%3]
		return fmt.Sprintf("%s,202401%02d00,280,281,282", place, day)
	})
	in.Lead = "24"
	report := d.must(ingest.Pairs, in)
	d.warns(report, `as ships do, and cannot be calibrated. Left out: "ship"`, `present one counts: "mover"`, "unknown elevation")
	d.equal("stations", d.stations(), "fixed 50 10\nmover 49 10")
	if report.Observations.Added != 22+12 || report.Forecasts.Added != 22+12 {
		t.Errorf("stored %+v and %+v", report.Observations, report.Forecasts)
	}
	d.holds(d.forecasts(), "fixed 2023123100 +24 temperature A=7.85 B=8.85")

	d.refuses(ingest.Observations, given{text: "station,lat,lon,time,temp\nfixed,51,10,2024020100,1\n"}, "nothing was stored", "stored at another position")
	d.must(ingest.Stations, given{text: "station,lat,lon,since\nfixed,50,10,1990-01-01\nfixed,51,10,2024-01-25\n"})
	d.holds(d.stations(), "fixed 51 10 2024-01-25")
}

func TestUnpackingIsBounded(t *testing.T) {
	t.Parallel()
	long := cleanObservations + strings.Repeat("\n", 1<<20)
	for name, in := range map[string]given{"gzip": gzipText(long), "zip": zipTexts("a.csv", long)} {
		path := testenv.TempFile(t, name, in.text)
		_, err := ingest.Import(t.Context(), nil, ingest.Request{Kind: ingest.Observations, Files: []ingest.File{{Name: name, Path: path}}, MaxUnpackedBytes: 1 << 16})
		if input := new(ingest.InputError); !errors.As(err, &input) || !input.TooLarge {
			t.Errorf("%s: %v", name, err)
		}
	}
	newDesk(t).refuses(ingest.Observations, gzipText(gzipText(gzipText(gzipText(long).text).text).text), "times over")
}

func TestImportsAtOnceLoseNothing(t *testing.T) {
	d := deskWithStations(t)
	var group sync.WaitGroup
	for member := range 4 {
		group.Go(func() {
			in := given{text: fmt.Sprintf("station,lat,lon,run,lead,obs,m%d\nnew,48,9,2024011200,6,-1,%d\n", member, member)}
			if _, err := d.try(ingest.Pairs, in); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	d.equal("members", d.forecasts(), "new 2024011200 +6 temperature m0=0.00 m1=1.00 m2=2.00 m3=3.00")
}

func FuzzDescribe(f *testing.F) {
	for _, seed := range []string{
		cleanStations, cleanObservations, cleanForecasts, "station,lat,lon,since\nA,1,2,2020-01-01\nA,3,4,\n",
		"id;date;hour;tz;variable;value;unit;period\nA;13.1.24;6;+1;rr;0,5;mm;6\n", "site,y,x,valid,obs,u_1,v_1,t2m_1 (K)\nA,1,2,2024010100,3,4,5,280\n",
	} {
		f.Add(seed)
	}
	path := filepath.Join(f.TempDir(), "table")
	f.Fuzz(func(t *testing.T, text string) {
		testenv.WriteFile(t, path, text)
		report, err := tables.Describe(t.Context(), ingest.File{Name: "table", Path: path, Format: ingest.Text}, ingest.Request{})
		if err != nil && !errors.As(err, new(*ingest.InputError)) || err == nil && !strings.Contains(report.String(), "table: ") {
			t.Fatalf("%v\n%s", err, report)
		}
	})
}
