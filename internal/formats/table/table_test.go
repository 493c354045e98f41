package table

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
)

func known(name string) Name {
	return map[string]Name{"station": OtherName, "time": TimeName, "value": ValueName}[strings.ToLower(name)]
}

func readAll(text string) (header []string, rows []Row, err error) {
	table, err := ReadText(strings.NewReader(text), int64(len(text)), Options{Known: known})
	if err != nil {
		return nil, nil, err
	}
	err = table.Scan(func(row Row) error {
		row.Cells = slices.Clone(row.Cells)
		rows = append(rows, row)
		return nil
	})
	return table.Header, rows, err
}

func TestRowsKeepTheirLines(t *testing.T) {
	for name, c := range map[string]struct {
		text  string
		lines []int
	}{
		"title and gaps": {"Report\r\n\r\nstation;value\r\nA;1\r\n# gone\r\n\r\nB;2\r\nMade by a logger\r\n", []int{4, 7}},
		"quoted break":   {"station,value\n\"A\nB\",1\nC,2", []int{2, 4}},
		"CR CR LF":       {"station,value\r\r\nA,1\r\r\nB,2\r\r\n", []int{2, 3}},
		"JSON":           {"[\n{\"station\": \"A\",\n\"value\": 1},\n{\"station\": \"B\"}]", []int{2, 4}},
		"sheet's error":  {"value,station\n#DIV/0!,A\n#N/A,B\n", []int{2, 3}},
	} {
		_, rows, err := readAll(c.text)
		var lines []int
		for _, row := range rows {
			lines = append(lines, row.Line)
		}
		if err != nil || !slices.Equal(lines, c.lines) {
			t.Errorf("%s: lines %v, %v; want %v", name, lines, err, c.lines)
		}
	}
}

func TestUnreadableTextNamesTheCause(t *testing.T) {
	for text, cause := range map[string]string{
		"\n\n":                             "empty",
		"<!DOCTYPE html><p>Not found":      "web page",
		"\x00\x01\x02\x00\x00\x07\xff\x03": "binary",
		"station,value\n\"A,1\nB,2\n":      "line 2: a quote",
		"[{\"station\": \"A\"},\n{\"sta":   "line 2: the JSON is cut short",
		"[{\"value\": Nope}]":              "cannot be read",
		"[[1, 2]]":                         "must be an object",
		"one\ntwo\n":                       "header row",
		"station,value\n" + strings.Repeat("x", MaxRowBytes+1):     "line 2 is longer",
		`[{"a": "` + strings.Repeat("x", 3*MaxRowBytes) + `"}]`:    "longer than the limit",
		"station,value" + strings.Repeat(",x", MaxColumns+1):       "columns",
		`{"a":` + strings.Repeat("[", 99) + strings.Repeat("]", 9): "nested",
	} {
		if _, _, err := readAll(text); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%.40q: got %v, want %q", text, err, cause)
		}
	}
}

func TestWrittenTextStaysTextAndReadsBack(t *testing.T) {
	texts := []string{"=1+1", "+49", "-x", "@SUM(A1)", "'=kept", "007", "a \"b\", c", "Zürich"}
	var out bytes.Buffer
	w := NewWriter(&out)
	w.Text("station", "time", "value")
	w.EndRow()
	for i, text := range texts {
		w.Text(text)
		w.Time(time.Unix(0, 0))
		w.Number([]float64{-1.5, math.NaN()}[i%2])
		w.EndRow()
	}
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(out.String()) {
		if strings.ContainsAny(strings.TrimLeft(line, `" `)[:1], "=+-@") {
			t.Errorf("a spreadsheet would run %q", line)
		}
	}
	_, rows, err := readAll(out.String())
	if err != nil || len(rows) != len(texts) {
		t.Fatalf("%d rows, %v", len(rows), err)
	}
	for i, row := range rows {
		if want := []string{texts[i], "1970-01-01T00:00:00Z", []string{"-1.5", ""}[i%2]}; !slices.Equal(row.Cells, want) {
			t.Errorf("read %q, want %q", row.Cells, want)
		}
	}
}

func TestNumbers(t *testing.T) {
	small := func(cell string) (float64, error) { return Number(cell) }
	large := func(mark byte) func(string) (float64, error) {
		return func(cell string) (float64, error) { return LargeNumber(cell, mark) }
	}
	east := func(cell string) (float64, error) { return Degrees(cell, "EW") }
	hours := func(cell string) (float64, error) {
		duration, err := Duration(cell, time.Hour)
		return duration.Hours(), err
	}
	refused := math.NaN()
	for _, c := range []struct {
		read  func(string) (float64, error)
		cells map[string]float64
	}{
		{small, map[string]float64{"278,150": 278.15, "−3.5": -3.5, "+.5": .5, "2.7E+02": 270, "１２.５": 12.5, "Inf": refused, "0x10": refused, "1,2,3": refused, "1e999": refused}},
		{large('.'), map[string]float64{"1,314": 1314, "1.314": 1.314, "1,314.5": 1314.5, "1 314": 1314, "1'314.5": 1314.5, "0,314": .314}},
		{large(','), map[string]float64{"1,314": 1.314, "1.314": 1314, "1.314,5": 1314.5, "1\u202f314,5": 1314.5, "131.4": 131.4}},
		{large(0), map[string]float64{"1,314": refused, "1.314": refused, "1314,5": 1314.5}},
		{east, map[string]float64{"122.5W": -122.5, "E 8,25": 8.25, "122°30'W": -122.5, `8° 15' 36" E`: 8.26, "47N": refused, "-8W": refused, "8°75'": refused}},
		{hours, map[string]float64{"48": 48, "48h": 48, "T+6": 6, "f006": 6, "90 min": 1.5, "P1DT6H": 30, "2 days 06:00:00": 54, "48:30": 48.5, "-6": refused, "P": refused, "1e30": refused}},
	} {
		for cell, want := range c.cells {
			if got, err := c.read(cell); (err != nil) != math.IsNaN(want) || math.Abs(got-want) > 1e-9 {
				t.Errorf("%q: got %v, %v; want %v", cell, got, err, want)
			}
		}
	}
}

func readColumn(clock Clock, cells ...string) (times []time.Time, err error) {
	for _, cell := range cells {
		clock.Survey(cell)
	}
	if err := clock.Settle(); err != nil {
		return nil, err
	}
	for _, cell := range cells {
		early, _, err := clock.Read(cell)
		if err != nil {
			return nil, err
		}
		times = append(times, early)
	}
	return times, nil
}

func TestEveryLayoutGivesTheTimeBack(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 6))
	india := time.FixedZone("", 5*3600+1800)
	for _, layout := range []string{
		time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02 15:04:05.000", "2006-01-02 15:04:05 -0700", "2006-01-02 15:04 UTC", "2006/01/02 15:04",
		"200601021504", "20060102150405", "20060102T150405Z", "20060102_1504", "2006010215:04", "02.01.2006 15:04", "2.1.06 15.04", "02/01/2006 15:04",
		"1/2/2006 3:04:05 PM", "01-02-2006 15:04", "02-Jan-2006 15:04", "January 2, 2006 3:04 pm", time.RFC1123Z,
	} {
		want, cells := make([]time.Time, 60), make([]string, 60)
		for i := range want {
			want[i] = time.Unix(60*random.Int64N(50*365*1440), 0).UTC()
			if cells[i] = want[i].Format(layout); strings.Contains(layout, "07") {
				cells[i] = want[i].In(india).Format(layout)
			}
		}
		if got, err := readColumn(Clock{}, cells...); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s, as in %q: %v, %v", layout, cells[0], got[:min(len(got), 1)], err)
		}
	}
}

func TestTimesThatNeedTheirColumn(t *testing.T) {
	berlin, err := geo.ParseZone("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		clock Clock
		cells []string
		want  string // the first cell's time, or a part of the error
	}{
		{Clock{}, []string{"2004010100"}, "2004-01-01T00:00:00Z"},
		{Clock{}, []string{"1801010100"}, "2027-01-27T00:35:00Z"},
		{Clock{}, []string{"2004010100", "2004013700", "2004017300"}, "2033-07-03T13:28:20Z"},
		{Clock{}, []string{"1072915200000"}, "2004-01-01T00:00:00Z"},
		{Clock{}, []string{"2004-01-31 24:00"}, "2004-02-01T00:00:00Z"},
		{Clock{}, []string{"01/02/2024", "01/13/2024"}, "2024-01-02T00:00:00Z"},
		{Clock{}, []string{"01/02/2024", "13/01/2024"}, "2024-02-01T00:00:00Z"},
		{Clock{}, []string{"02/02/2024"}, "2024-02-02T00:00:00Z"},
		{Clock{}, []string{"01/02/2024", "01/03/2024"}, "--date-order dmy or --date-order mdy"},
		{Clock{}, []string{"01.02.2024"}, "--date-order"},
		{Clock{}, []string{"13/01/04"}, "--date-order dmy or --date-order ymd"},
		{Clock{}, []string{"13/01/2024", "01/13/2024"}, "has the day first"},
		{Clock{Order: "mdy"}, []string{"01/02/2024"}, "2024-01-02T00:00:00Z"},
		{Clock{}, []string{"2023-02-29"}, "calendar"},
		{Clock{}, []string{"2024-01-01 06:00 CST"}, "--timezone"},
		{Clock{}, []string{"45292.25"}, "count of days"},
		{Clock{SerialDates: 1900}, []string{"45292.25"}, "2024-01-01T06:00:00Z"},
		{Clock{SerialDates: 1904}, []string{"43830.25"}, "2024-01-01T06:00:00Z"},
		{Clock{Zone: berlin}, []string{"2024-07-01 02:00"}, "2024-07-01T00:00:00Z"},
		{Clock{Zone: berlin}, []string{"2024-07-01 02:00Z"}, "2024-07-01T02:00:00Z"},
		{Clock{Zone: berlin}, []string{"2024-10-27 02:30 CET"}, "2024-10-27T01:30:00Z"},
		{Clock{Zone: berlin}, []string{"2024-03-31 02:30"}, "clocks went forward"},
	} {
		times, err := readColumn(c.clock, c.cells...)
		if err == nil {
			err = errors.New(times[0].Format(time.RFC3339))
		}
		if !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %s", c.cells, err, c.want)
		}
	}
}

func FuzzReadText(f *testing.F) {
	for _, seed := range []string{
		"station,time,value\nA,2004-01-01T00:00Z,1.5\n", "Title\r\n\r\nstation;time;value\r\n;;°C\r\n\"A\"\"\";13.01.04 6:00 PM;1.314,5\r\n",
		"\xff\xfes\x00,\x00t\x00\n\x001\x00,\x002\x00", "# station time\n47°36'N PT6H\n", `{"station":"A","data":[{"m":[1,NaN],"time":1072915200}]}`,
		`{"features":[{"geometry":{"type":"Point","coordinates":[1,2]},"properties":{"id":"\u00e9"}}]}`,
		"2009 01 01 01    -2    -3 -9999   310    10     7 -9999 -9999\n", "surface observations;x;precipitation_last_12_hours\n1;Unit;mm\nDatum\n06.04.20;08:00;0,1\n",
		"Stations_id von_datum bis_datum Stationshoehe x\n-\n00003 19500401 20110331 202 50.7 6.0 Aachen  X\n",
	} {
		f.Add(seed)
	}
	berlin, _ := geo.ParseZone("Europe/Berlin")
	f.Fuzz(func(t *testing.T, text string) {
		header, rows, err := readAll(text)
		if err != nil {
			return
		}
		line := 0
		for _, row := range rows {
			if row.Line < max(line, 1) || row.Fault == "" && countFilled(row.Cells) > len(header) {
				t.Fatalf("after line %d comes %+v under %q", line, row, header)
			}
			line = row.Line
			for _, cell := range row.Cells {
				if row.Fault == "" && (!utf8.ValidString(cell) || strings.ContainsRune(cell, 0)) {
					t.Fatalf("%q could not be stored", cell)
				}
				checkParsers(t, cell, berlin)
			}
		}
	})
}

func checkParsers(t *testing.T, cell string, zone *time.Location) {
	number, _ := LargeNumber(cell, ',')
	degrees, _ := Degrees(cell, "NS")
	duration, _ := Duration(cell, time.Hour)
	if math.IsNaN(number) || math.IsInf(number, 0) || math.IsNaN(degrees) || duration < 0 || duration > MaxDuration {
		t.Fatalf("%q gives %v, %v and %v", cell, number, degrees, duration)
	}
	if times, err := readColumn(Clock{Zone: zone, SerialDates: 1900}, cell); err == nil && (times[0].Year() < 1700 || times[0].Year() >= 2200) {
		t.Fatalf("%q gives %v", cell, times[0])
	}
}
