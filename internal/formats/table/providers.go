package table

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
)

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
		return byLine(text, "DWD station list", 2, []string{"Stations_id", "Stationshoehe", "geoBreite", "geoLaenge", "Stationsname"}, func(line string) []string {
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
func byLine(text *text, layout string, skip int, header []string, cells func(line string) []string) *Table {
	return &Table{Format: "text", Header: header, scan: func(visit func(Row) error) error {
		lines := text.lines()
		for line, ok := lines.next(); ok; line, ok = lines.next() {
			if lines.number <= skip || tidy(line) == "" {
				continue
			}
			row := Row{Line: lines.number, Offset: lines.offset(), Cells: cells(line)}
			if row.Cells == nil || strings.IndexByte(line, 0) >= 0 {
				row.Fault = fmt.Sprintf("the row does not follow the layout of a %s", layout)
			}
			if err := visit(row); err != nil {
				return err
			}
		}
		return lines.err()
	}}
}

// readISDLite reads twelve fixed columns. Without the usual file name, the table has no
// station column.
func readISDLite(text *text, name string) *Table {
	header := strings.Fields("year month day hour air dew pressure direction speed sky depth_1h depth_6h")
	var station []string
	if match := isdLiteName.FindStringSubmatch(name); match != nil {
		header, station = append(header, "station"), match[1:]
	}
	return byLine(text, "NOAA ISD-lite", 0, header, func(line string) []string {
		if !isdLiteRow.MatchString(line) {
			return nil
		}
		return append(strings.Fields(line), station...)
	})
}

// readPOI reads three header rows: names, then the station's id and units, then German names.
func readPOI(text *text, head []string) (*Table, error) {
	if len(head) < 3 {
		return nil, errors.New("a DWD POI report needs its three header rows")
	}
	header, _ := split(head[0], ';', nil)
	unitRow, _ := split(head[1], ';', nil)
	if len(unitRow) != len(header) {
		return nil, errors.New("the second row of a DWD POI report must give a unit for each column")
	}
	for i := 2; i < len(header); i++ {
		header[i] += " (" + unitRow[i] + ")"
	}
	return byLine(text, "DWD POI report", 3, append(header, "station"), func(line string) []string {
		fields, _ := split(line, ';', nil)
		if len(fields) != len(header) {
			return nil
		}
		return append(fields, strings.TrimRight(unitRow[0], "_"))
	}), nil
}
