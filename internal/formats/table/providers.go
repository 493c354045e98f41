package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// recogniseProvider names the layouts that are ordinary delimited text.
func (t *Table) recogniseProvider() {
	has := func(names ...string) bool {
		for _, name := range names {
			if !slices.ContainsFunc(t.Header, func(column string) bool { return strings.EqualFold(column, name) }) {
				return false
			}
		}
		return true
	}
	switch {
	case has("stations_id", "geogr.breite", "von_datum"):
		t.Provider = DWDHistory
	case has("stations_id", "mess_datum"):
		t.Provider = DWDClimate
	case has("raw_text", "station_id", "observation_time"):
		t.Provider = METARCache
	case has("temperature_quality_code", "temperature_report_type"):
		t.Provider = GHCNh
	case has("station", "valid") && slices.ContainsFunc([]string{"tmpf", "tmpc", "sknt", "p01i", "p01m"}, func(name string) bool { return has(name) }):
		t.Provider = IEM
	}
}

var (
	dwdListHeader = regexp.MustCompile(`^Stations_id +von_datum +bis_datum +Stationshoehe `)
	// A name holds single spaces; a longer gap parts it from the state.
	dwdListRow  = regexp.MustCompile(`^ *(\d+) +\d{8} +\d{8} +(\S+) +(\S+) +(\S+) +(\S+(?: \S+)*)`)
	isdLiteRow  = regexp.MustCompile(`^\d{4} \d\d \d\d \d\d( +-?\d+){8} *$`)
	isdLiteName = regexp.MustCompile(`([0-9A-Z]\d{5}-\d{5})-\d{4}`)
)

// readProviderLayout reads the layouts that are not a header over delimited rows. It
// returns nil for any other.
func readProviderLayout(text *text, head []string, options Options) (*Table, error) {
	switch {
	case dwdListHeader.MatchString(head[0]):
		return byLine(text, DWDStations, 2, []string{"Stations_id", "Stationshoehe", "geoBreite", "geoLaenge", "Stationsname"}, func(line string) []string {
			if match := dwdListRow.FindStringSubmatch(line); match != nil {
				return match[1:]
			}
			return nil
		}), nil
	case isdLiteRow.MatchString(head[0]):
		return readISDLite(text, options.Name), nil
	case strings.HasPrefix(head[0], "surface observations;"):
		return readPOI(text, head)
	}
	return nil, nil
}

// byLine makes a table of the lines after the first skip. Cells returns nil for a line
// that does not follow the layout.
func byLine(text *text, provider Provider, skip int, header []string, cells func(line string) []string) *Table {
	return &Table{Format: "text", Provider: provider, Header: header, scan: func(visit func(Row) error) error {
		lines := text.lines()
		for line, ok := lines.next(); ok; line, ok = lines.next() {
			if lines.number <= skip || tidy(line) == "" {
				continue
			}
			row := Row{Line: lines.number, Offset: lines.offset(), Cells: cells(line)}
			if row.Cells == nil || strings.IndexByte(line, 0) >= 0 {
				row.Fault = fmt.Sprintf("the row does not follow the layout of a %s", provider)
			}
			if err := visit(row); err != nil {
				return err
			}
		}
		return lines.err()
	}}
}

// readISDLite reads twelve fixed columns in tenths. Without the usual file name, the
// table has no station column.
func readISDLite(text *text, name string) *Table {
	header := []string{"year", "month", "day", "hour", "temperature (degC)", "wind_speed (m/s)", "precipitation_1h (mm)", "precipitation_6h (mm)"}
	var station []string
	if match := isdLiteName.FindStringSubmatch(name); match != nil {
		header, station = append(header, "station"), match[1:]
	}
	return byLine(text, ISDLite, 0, header, func(line string) []string {
		if !isdLiteRow.MatchString(line) {
			return nil
		}
		fields := strings.Fields(line)
		cells := slices.Clone(fields[:4])
		for _, column := range []int{4, 8, 10, 11} {
			tenths, err := strconv.Atoi(fields[column])
			switch {
			case err != nil:
				return nil
			case tenths == -9999:
				cells = append(cells, "")
			case tenths == -1 && column >= 10: // a trace of precipitation
				cells = append(cells, "0")
			default:
				cells = append(cells, strconv.FormatFloat(float64(tenths)/10, 'f', 1, 64))
			}
		}
		return append(cells, station...)
	})
}

var poiColumns = map[string]string{
	"dry_bulb_temperature_at_2_meter_above_ground":                 "temperature",
	"mean_wind_speed_during_last_10_min_at_10_meters_above_ground": "wind_speed",
	"precipitation_amount_last_hour":                               "precipitation_1h",
	"precipitation_amount_last_3_hours":                            "precipitation_3h",
	"precipitation_amount_last_6_hours":                            "precipitation_6h",
	"precipitation_last_12_hours":                                  "precipitation_12h",
	"precipitation_amount_last_24_hours":                           "precipitation_24h",
}

// readPOI reads three header rows: names, then the station's id and units, then German names.
func readPOI(text *text, head []string) (*Table, error) {
	if len(head) < 3 {
		return nil, errors.New("a DWD POI report needs its three header rows")
	}
	names, _ := split(head[0], ';', nil)
	unitRow, _ := split(head[1], ';', nil)
	if len(unitRow) != len(names) {
		return nil, errors.New("the second row of a DWD POI report must give a unit for each column")
	}
	header, columns := []string{"station", "date", "hour"}, []int{0, 1}
	for i, name := range names {
		if known, ok := poiColumns[strings.ReplaceAll(name, " ", "_")]; ok {
			header = append(header, fmt.Sprintf("%s (%s)", known, strings.Replace(unitRow[i], "Grad ", "deg", 1)))
			columns = append(columns, i)
		}
	}
	return byLine(text, DWDPOI, 3, header, func(line string) []string {
		fields, _ := split(line, ';', nil)
		if len(fields) != len(names) {
			return nil
		}
		cells := []string{strings.TrimRight(unitRow[0], "_")}
		for _, column := range columns {
			cells = append(cells, fields[column])
		}
		return cells
	}), nil
}
