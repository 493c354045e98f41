package sources

import (
	"archive/zip"
	"bytes"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/weather"
)

const dwdClimate = "/climate_environment/CDC/observations_germany/climate"

// dwdStation is a line of a station list.
type dwdStation struct {
	id string
	geostat.LatLon
	// first and last are the days of its first and last value.
	first, last time.Time
	line        string
}

// dwdList is the stations that have a product, and the lines above them.
type dwdList struct {
	header   string
	stations []dwdStation
}

func (d dwdSource) list(ctx context.Context, files dwdFiles) (list dwdList, err error) {
	address := d.client.at("%s/hourly/%s/recent/%s_Stundenwerte_Beschreibung_Stationen.txt", dwdClimate, files.folder, files.code)
	err = d.client.whole(ctx, address, func(text []byte) (err error) {
		list, err = parseDWDList(string(text))
		return err
	})
	return list, err
}

// parseDWDList reads lines of id, first day, last day, height, latitude, longitude and name.
func parseDWDList(text string) (list dwdList, err error) {
	lines := slices.Collect(strings.Lines(strings.TrimRight(text, "\x1a ")))
	switch {
	case !strings.HasPrefix(strings.ToLower(text), "stations_id"):
		return list, damagedf("this is not a list of stations: it starts with %.60q", text)
	case len(lines) < 3 || !strings.HasSuffix(lines[len(lines)-1], "\n"):
		return list, errCut
	}
	list.header = lines[0] + lines[1]
	for _, line := range lines[2:] {
		var number int
		var first, last string
		var height float64
		station := dwdStation{line: line}
		if _, err := fmt.Sscanf(line, "%d %s %s %f %f %f", &number, &first, &last, &height, &station.Lat, &station.Lon); err != nil {
			continue
		}
		station.id = fmt.Sprintf("%05d", number)
		station.first, _ = time.Parse("20060102", first) // zero is as early as any
		if station.last, err = time.Parse("20060102", last); err == nil {
			list.stations = append(list.stations, station)
		}
	}
	if len(list.stations) == 0 {
		return list, damagedf("the list has no line of the expected form: it has %.80q", lines[2])
	}
	return list, nil
}

// series is one station's values of one variable. One that is missing is NaN.
type series map[time.Time]float64

// recent returns a station's hourly values of the last 500 days, up to yesterday.
func (d dwdSource) recent(ctx context.Context, variable weather.Variable, id string) (series, error) {
	files := dwdProducts[variable].hours
	return d.series(ctx, d.client.at("%s/hourly/%s/recent/stundenwerte_%s_%s_akt.zip", dwdClimate, files.folder, files.code, id), files.column)
}

// latest returns a station's hourly values of today, made from those of every ten minutes.
func (d dwdSource) latest(ctx context.Context, variable weather.Variable, id string) (series, error) {
	product := dwdProducts[variable]
	files := product.minutes
	values, err := d.series(ctx, d.client.at("%s/10_minutes/%s/now/10minutenwerte_%s_%s_now.zip", dwdClimate, files.folder, files.code, id), files.column)
	return values.hourly(weather.Of(variable).Over, product.averaged), err
}

func (d dwdSource) series(ctx context.Context, file resource, column string) (values series, err error) {
	err = d.client.whole(ctx, file, func(data []byte) (err error) {
		values, err = parseDWDArchive(data, column)
		return err
	})
	return values, err
}

// parseDWDArchive reads a column of the table in a zip file, whose checksum shows that it is whole.
func parseDWDArchive(data []byte, column string) (series, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil && bytes.HasPrefix(data, []byte("PK")) {
		return nil, errCut
	} else if err != nil {
		return nil, damagedf("this is not a zip file: it starts with %.60q", data)
	}
	at := slices.IndexFunc(archive.File, func(file *zip.File) bool { return strings.HasPrefix(file.Name, "produkt_") })
	if at < 0 {
		return nil, damagedf("it holds no file named produkt_*")
	}
	table, err := archive.File[at].Open()
	if err == nil {
		defer table.Close()
		data, err = readAll(table)
	}
	if err != nil {
		return nil, damagedf("%s: %v", archive.File[at].Name, err)
	}
	header, rows, _ := strings.Cut(strings.NewReplacer(" ", "", "\r", "").Replace(string(data)), "\n")
	columns := strings.Split(header, ";")
	timeAt, valueAt := slices.Index(columns, "MESS_DATUM"), slices.Index(columns, column)
	if timeAt < 0 || valueAt < 0 {
		return nil, damagedf("its columns are %.120q, without MESS_DATUM or %s", header, column)
	}
	values := series{}
	for row := range strings.SplitSeq(rows, "\n") {
		cells := strings.Split(row, ";")
		if len(cells) <= max(timeAt, valueAt) {
			continue
		}
		const layout, missing = "200601021504", -999
		valid, timeErr := time.Parse(layout[:min(len(cells[timeAt]), len(layout))], cells[timeAt])
		value, err := strconv.ParseFloat(cells[valueAt], 64)
		if timeErr != nil || err != nil {
			return nil, damagedf("it has the row %.80q", row)
		}
		if value == missing {
			value = math.NaN()
		}
		values[valid] = value
	}
	return values, nil
}

// hourly makes the values of full hours from those of ten minutes. One over the hour needs all six.
func (s series) hourly(over weather.Aggregate, averaged bool) series {
	hours := series{}
	for end, value := range s {
		if end.Minute() != 0 {
			continue
		}
		const parts = 6
		for part := 1; part < parts && (over != weather.Instant || averaged); part++ {
			other, present := s[end.Add(-time.Duration(part)*time.Hour/parts)]
			switch {
			case !present:
				value = math.NaN()
			case over == weather.Max:
				value = max(value, other)
			case over == weather.Min:
				value = min(value, other)
			default:
				value += other
			}
		}
		if averaged {
			value /= parts
		}
		hours[end] = value
	}
	return hours
}

func (s series) times() []time.Time { return slices.SortedFunc(maps.Keys(s), time.Time.Compare) }
