package tables_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/fieldcast/fieldcast/internal/ingest"
)

const (
	cleanStations = "station,name,lat,lon,elevation\n007,Münsingen,48.25,9.5,1314\nNA,Côte Ouest,47.5,-122.25,\n"

	cleanObservations = "station,time,temperature\n" +
		"007,2024-01-13T06:00:00Z,-2.5\n007,2024-07-02T18:00:00Z,20\nNA,2024-01-13T06:00:00Z,10\n"

	cleanForecasts = "station,init_time,lead_hours,m1,m2,m3\n" +
		"007,2024-01-12T00:00:00Z,30,-2.5,0,5\nNA,2024-01-12T00:00:00Z,30,10,,20\n"
)

// rewritten replaces each old text by the new one that follows it.
func rewritten(text string, pairs ...string) given {
	return given{text: strings.NewReplacer(pairs...).Replace(text)}
}

func encoded(text string, as encoding.Encoding) given {
	text, _ = as.NewEncoder().String(text)
	return given{text: text}
}

func gzipText(text string) given {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(text))
	w.Close()
	return given{text: packed.String()}
}

// zipTexts packs names and their texts.
func zipTexts(pairs ...string) given {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	for i := 0; i < len(pairs); i += 2 {
		entry, _ := w.Create(pairs[i])
		_, _ = entry.Write([]byte(pairs[i+1]))
	}
	w.Close()
	return given{text: packed.String()}
}

// workbook has a cover sheet, and the rows below a title. The first column is shown as 000.
func workbook(tb testing.TB, rows ...[]any) given {
	book := excelize.NewFile()
	defer book.Close()
	padded, _ := book.NewStyle(&excelize.Style{CustomNumFmt: new("000")})
	_, err := book.NewSheet("Data")
	steps := []error{err, book.SetSheetRow("Sheet1", "A1", &[]any{"Author", "the office"}), book.SetCellValue("Data", "A1", "Our network")}
	for i, row := range rows {
		cell, _ := excelize.CoordinatesToCellName(1, i+3)
		steps = append(steps, book.SetSheetRow("Data", cell, &row), book.SetCellStyle("Data", cell, cell, padded))
	}
	out, err := book.WriteToBuffer()
	for _, err := range append(steps, err) {
		if err != nil {
			tb.Fatal(err)
		}
	}
	return given{text: out.String()}
}

func with(in given, change func(*given)) given {
	change(&in)
	return in
}

// anyTable gives the forms that any table may be saved in.
func anyTable(clean string) map[string]given {
	header, rows, _ := strings.Cut(clean, "\n")
	return map[string]given{
		"byte-order mark":   {text: "\ufeff" + clean},
		"UTF-16":            encoded(clean, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16 unmarked":   encoded(clean, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"Windows-1252":      encoded(clean, charmap.Windows1252),
		"Mac Roman":         with(encoded(clean, charmap.Macintosh), func(in *given) { in.Encoding = "macintosh" }),
		"CR LF":             rewritten(clean, "\n", "\r\n"),
		"CR":                rewritten(clean, "\n", "\r"),
		"no last line end":  {text: strings.TrimSuffix(clean, "\n")},
		"tabs":              rewritten(clean, ",", "\t"),
		"pipes":             rewritten(clean, ",", "|"),
		"decimal commas":    rewritten(clean, ",", ";", ".", ","),
		"sep line":          rewritten("sep=;\n"+clean, ",", ";"),
		"padding":           rewritten(clean, ",", " , ", "\n", "\u00a0\n "),
		"quotes":            {text: `"` + strings.TrimSuffix(rewritten(clean, ",", `", "`, "\n", "\"\n\"").text, `"`)},
		"upper-case header": {text: strings.ToUpper(header) + "\n" + rows},
		"title and footer":  {text: "Station data, by time and name\n# made today\n,,\n" + header + "\n\n" + rows + ",,\n\nSource: our own network\n"},
		"commented header":  {text: "# " + clean},
		"header twice":      {text: clean + "\ufeff" + clean},
		"trailing commas":   rewritten(clean, "\n", ",,\n"),
		"unnamed index":     {text: "," + strings.TrimSuffix(rewritten(clean, "\n", "\n5,").text, "5,")},
		"gzip":              gzipText(clean),
		"zip":               zipTexts("README.txt", "Hello", "__MACOSX/._a.csv", "\x00\x05", "data/a.csv", clean),
	}
}

// sameAsClean imports each form into emptied tables.
func sameAsClean(d desk, kind ingest.Kind, clean, want string, stored func() string, table string, forms map[string]given) {
	d.must(kind, given{text: clean})
	d.equal("the clean file", stored(), want)
	for _, group := range []map[string]given{anyTable(clean), forms} {
		for name, form := range group {
			d.empty(table)
			if _, err := d.try(kind, form); err != nil {
				d.Errorf("%s: %v", name, err)
				continue
			}
			d.equal(name, stored(), want)
		}
	}
}

func TestFormsOfStations(t *testing.T) {
	t.Parallel()
	d, clean := newDesk(t), cleanStations
	sameAsClean(d, ingest.Stations, clean, "007 Münsingen 48.25 9.5 1314\nNA Côte Ouest 47.5 -122.25", d.stations, "stations", map[string]given{
		"usual names":       rewritten(clean, "station,name,lat,lon,elevation", "Station ID,Station Name,Latitude (°N),Longitude [deg],Altitude (m)"),
		"chosen columns":    with(rewritten(clean, "station,", "Messstelle,", "lat,", "B,"), func(in *given) { in.Column = []string{"station=messstelle,lat=B"} }),
		"0 to 360":          rewritten(clean, "-122.25", "237.75"),
		"hemispheres":       rewritten(clean, "-122.25", "122°15'W", "48.25", "48.25N"),
		"missing as -9999":  rewritten(clean, "25,\n", "25,-9999\n"),
		"short row":         rewritten(clean, "25,\n", "25\n"),
		"thousands comma":   rewritten(clean, "1314", `"1,314"`),
		"thousands point":   rewritten(clean, ",", ";", ".", ",", "1314", "1.314"),
		"feet":              rewritten(clean, "elevation", "elev_ft", "1314", "4311.0236"),
		"decomposed accent": rewritten(clean, "ü", "u\u0308"),
		"id kept as text":   rewritten(clean, "007", `="007"`),
		"R's row names":     rewritten(clean, "007", "1,007", "NA,", "2,NA,", "25,\n", "25,NA\n"),
		"GeoJSON": {text: `{"type": "FeatureCollection", "name": "layer", "features": [
			{"type": "Feature", "id": "007", "geometry": {"type": "Point", "coordinates": [9.5, 48.25, 1314]}, "properties": {"name": "Münsingen"}},
			{"type": "Feature", "properties": {"id": "NA", "name": "Côte Ouest"}, "geometry": {"coordinates": [-122.25, 47.5], "type": "Point"}}]}`},
		"workbook": workbook(t, []any{"station", "name", "lat", "lon", "elevation"}, []any{7, "Münsingen", 48.25, 9.5, 1314}, []any{"NA", "Côte Ouest", 47.5, -122.25}),
	})
}

func TestFormsOfObservations(t *testing.T) {
	t.Parallel()
	d, clean := newDesk(t), cleanObservations
	d.must(ingest.Stations, given{text: cleanStations})
	times := func(header, winter, summer string) given {
		return rewritten(clean, "time", header, "2024-01-13T06:00:00Z", winter, "2024-07-02T18:00:00Z", summer)
	}
	values := func(header, a, b, c string) given {
		return rewritten(clean, "temperature", header, ",-2.5\n", ","+a+"\n", ",20\n", ","+b+"\n", ",10\n", ","+c+"\n")
	}
	gaps := clean
	for i, mark := range []string{"NA", "M", "---", "", "-999", "−9999", "NaN", "-99.9"} {
		gaps += "007,202403010" + string(rune('0'+i)) + "," + mark + "\n"
	}
	const jsonLines = `{"station": "007", "time": "2024-01-13T06:00Z", "temp": -2.5}
		{"temp": "20", "station": "007", "time": 1719943200}
		{"station": "NA", "time": "2024-01-13T06:00Z", "temp": 10, "note": "a # b"}
		{"station": "NA", "time": "2024-01-14T06:00Z", "temp": NaN}`
	array := "[" + strings.ReplaceAll(jsonLines, "}\n", "},\n") + "]"
	winter, summer := time.Date(2024, 1, 13, 6, 0, 0, 0, time.UTC), time.Date(2024, 7, 2, 18, 0, 0, 0, time.UTC)
	want := "007 2024-01-13 06:00 temperature -2.50\n007 2024-07-02 18:00 temperature 20.00\nNA 2024-01-13 06:00 temperature 10.00"
	sameAsClean(d, ingest.Observations, clean, want, d.observations, "observations", map[string]given{
		"spaces":          rewritten(clean, ",", "   "),
		"time with space": times("time", "2024-01-13 06:00", "2024-07-02 18:00"),
		"YYYYMMDDHH":      times("date", "2024011306", "2024070218"),
		"epoch":           times("timestamp", "1705125600", "1719943200"),
		"dotted":          times("Datum", "13.01.2024 06:00", "02.07.2024 18:00"),
		"slashed":         times("time", "1/13/2024 6:00 AM", "7/2/2024 6:00 PM"),
		"offsets":         times("time", "2024-01-12T22:00-08:00", "2024-07-02 23:30 +0530"),
		"date and time":   times("date,time", "2024-01-13,06:00", "2024-07-02,18:00:00"),
		"date and hour":   times("date,hour", "20240113,6", "20240702,18"),
		"five columns":    times("Year,Month,Day,Hour,Minute", "2024,1,13,6,0", "2024,7,2,18,0"),
		"zone in header":  times("time (Europe/Berlin)", "2024-01-13 07:00", "2024-07-02 20:00"),
		"zone column":     times("time,tz", "2024-01-13 07:00,+01:00", "2024-07-02 14:00,America/New_York"),
		"timezone":        with(times("time", "2024-01-13 07:00", "2024-07-02 20:00"), func(in *given) { in.Timezone = "Europe/Berlin" }),
		"UTC beats zone":  with(times("time_utc", "2024-01-13 06:00", "2024-07-02 18:00"), func(in *given) { in.Timezone = "Europe/Berlin" }),
		"missing values":  {text: gaps},
		"own missing":     with(given{text: clean + "007,2024030100,kaputt\n"}, func(in *given) { in.Missing = []string{"kaputt"} }),
		"kelvin":          values("temperature", "270.65", "293.15", "283.15"),
		"temp_f":          values("temp_f", "27.5", "68", "50"),
		"unit in header":  values("Temperature (°F)", "27.5", "68", "50"),
		"height and unit": values("air_temperature_2m [degC]", "-2.5", "20", "10"),
		"unit in cells":   values("value", "27.5 °F", "68°F", "10 °C"),
		"unit option":     with(values("value", "27.5", "68", "50"), func(in *given) { in.Unit = []string{"F"} }),
		"row of units":    values("temperature\n,,°F", "27.5", "68", "50"),
		"beside others":   values("temp_max,soil_temp,TempC", "9,1,-2.5", "30,1,20", "19,1,10"),
		"long":            {text: values("variable,value,unit", "t2m,270.65,K", "Temperature,20,°C", "temp,50,F").text + "NA,2024011306,pressure,1013,hPa\n"},
		"JSON Lines":      {text: jsonLines},
		"JSON":            {text: array},
		"wrapped JSON":    {text: "// exported\n" + `{"count": 4, "data": ` + array + "}"},
		"workbook":        workbook(t, []any{"station", "time", "temperature"}, []any{7, winter, -2.5}, []any{"007", summer, 20}, nil, []any{"NA", winter, 10}),
	})
}

func TestFormsOfForecasts(t *testing.T) {
	t.Parallel()
	d, clean := newDesk(t), cleanForecasts
	d.must(ingest.Stations, given{text: cleanStations})
	times := func(header, cells string) given {
		return rewritten(clean, "init_time,lead_hours", header, "2024-01-12T00:00:00Z,30", cells)
	}
	want := "007 2024011200 +30 temperature m1=-2.50 m2=0.00 m3=5.00\nNA 2024011200 +30 temperature m1=10.00 m3=20.00"
	forms := map[string]given{
		"run and valid":   times("run,valid_time", "2024011200,2024011306"),
		"run and time":    times("run,time", "2024011200,2024011306"),
		"valid and lead":  times("valid,step", "2024011306,1 days 06:00:00"),
		"all three":       times("time,step,valid_time", "2024011200,30,2024011306"),
		"lead in minutes": times("run_date,cycle,Lead (min)", "2024-01-12,0,1800"),
		"lead option":     with(times("date", "2024011306"), func(in *given) { in.Lead = "30" }),
		"other columns":   times("init_time,lead_hours,ens_mean,pressure,region", "2024011200,30,7,1013,west"),
		"prefixed":        rewritten(clean, "m1,m2,m3", "t2m_m1,t2m_m2,t2m_m3"),
		"kelvin":          rewritten(clean, "-2.5,0,5", "270.65,273.15,278.15", "10,,20", "283.15,-999,293.15"),
		"unit in header":  rewritten(clean, "m1,m2,m3", "m1 (°F),m2 (°F),m3 (°F)", "-2.5,0,5", "27.5,32,41", "10,,20", "50,M,68"),
		"chosen members":  with(times("init_time,lead_hours,m4", "2024011200,30,7"), func(in *given) { in.Members = []string{"m1", "m2", "m3"} }),
		"long": {text: "member,station,run,lead,value\n1,007,2024011200,30,-2.5\n3,NA,2024011200,30,20\n" +
			"02,007,2024011200,30,0\n1,NA,2024011200,30,10\nm3,007,2024011200,30,5\n"},
		"JSON arrays": {text: `[{"station": "007", "run": "2024011200", "lead": 30, "members": [-2.5, 0, 5]},
			{"station": "NA", "run": "2024011200", "lead": 30, "members": [10, null, 20]}]`},
	}
	// Members keep their letter case, unless the model already has them in another.
	sameAsClean(d, ingest.Forecasts, clean, want, func() string { return strings.ReplaceAll(d.forecasts(), " M", " m") }, "ensembles", forms)
	d.empty("ensembles")
	d.must(ingest.Forecasts, given{text: clean})
	d.must(ingest.Forecasts, anyTable(clean)["upper-case header"])
	d.equal("members in another case", d.forecasts(), want)
}
