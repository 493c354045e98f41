package sources

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/store"
)

const (
	day = 24 * time.Hour
	// A request stays far below the IEM's limit of 1,000 station-years.
	stationsARequest = 200
	daysARequest     = 8
	// lateReports is how long after its end a day is still fetched again.
	lateReports = 6 * time.Hour
	// listLife is how long the stations found in the region are taken to be all.
	listLife = 7 * day
	// stationMarginKm takes in the stations just outside the region, which steady its edges.
	stationMarginKm = 50
	// bytesAStationDay is about what a day of hourly reports takes.
	bytesAStationDay = 24 * 60
)

// iemSource fetches METARs from the Iowa Environmental Mesonet.
type iemSource struct{ *feed }

var (
	iemColumns = map[calib.Variable]string{calib.Temperature: "tmpf", calib.WindSpeed: "sknt", calib.Precipitation: "p01i"}
	iemStation = regexp.MustCompile(`^[A-Z0-9]{3,4}$`)
	iemNetwork = regexp.MustCompile(`^[A-Z0-9_]{2,32}$`)
)

func (s *Source) checkIEM(hasRegion bool) error {
	for _, id := range s.Stations {
		if !iemStation.MatchString(id) {
			return fmt.Errorf("station %q is not 3 or 4 capital letters or digits, as in \"EDDM\"", id)
		}
	}
	for _, network := range s.Networks {
		if !iemNetwork.MatchString(network) {
			return fmt.Errorf("network %q is not a name such as \"IA_ASOS\" or \"DE__ASOS\"", network)
		}
	}
	if len(s.Stations)+len(s.Networks) == 0 && !hasRegion {
		return errors.New("it needs stations, networks, or a region above the first [[source]]")
	}
	return nil
}

// address asks for routine reports only, since a special one's precipitation covers part of an hour.
func (i iemSource) address(query url.Values, start, end time.Time) string {
	maps.Copy(query, url.Values{
		"sts": {start.UTC().Format(time.RFC3339)}, "ets": {end.UTC().Format(time.RFC3339)}, "tz": {"UTC"}, "format": {"onlycomma"},
		"latlon": {"yes"}, "elev": {"yes"}, "missing": {"M"}, "trace": {"T"}, "report_type": {"3"},
	})
	return i.URL + "/cgi-bin/request/asos.py?" + query.Encode()
}

// checkTable tells the table from an error in plain text that came with status 200.
func checkTable(answer reply) error {
	const header = "station,valid,lon,lat,"
	if head, _ := answer.Peek(100); !strings.HasPrefix(string(head), header) {
		return fmt.Errorf("the reply is not a table of reports: %.80q", head)
	}
	return nil
}

// stations returns the configured stations, or else those that reported from the region
// in a day. The IEM gives all stations' reports for up to 24 hours.
func (i iemSource) stations(ctx context.Context, now time.Time) ([]string, error) {
	if len(i.Stations) > 0 && len(i.Networks) == 0 {
		return i.Stations, nil
	}
	prefix := fmt.Sprintf("in %v %v: ", i.config.extent, i.Networks)
	fresh, err := i.store.SourceItems(ctx, i.Name, now.Add(-listLife))
	if err != nil {
		return nil, err
	}
	if !fresh[prefix] {
		found, err := i.search(ctx, now)
		if err != nil {
			return nil, err
		}
		items := []string{prefix}
		for _, id := range found {
			items = append(items, prefix+id)
		}
		if err := i.store.AddSourceItems(ctx, i.Name, "", now, items...); err != nil {
			return nil, err
		}
	}
	// A station that was silent on the day of one search stays for some more.
	known, err := i.store.SourceItems(ctx, i.Name, now.Add(-8*listLife))
	ids := slices.Clone(i.Stations)
	for item := range known {
		if id, isStation := strings.CutPrefix(item, prefix); isStation && id != "" {
			ids = append(ids, id)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(ids))), err
}

func (i iemSource) search(ctx context.Context, now time.Time) ([]string, error) {
	queries := []url.Values{{}}
	if len(i.Networks) > 0 {
		queries = nil
	}
	for _, network := range i.Networks {
		queries = append(queries, url.Values{"network": {network}})
	}
	found := map[string]bool{}
	end := now.Truncate(time.Hour)
	for _, query := range queries {
		query.Set("data", "tmpf")
		err := i.client.get(ctx, i.address(query, end.Add(-23*time.Hour), end), "", func(answer reply) error {
			if err := checkTable(answer); err != nil {
				return err
			}
			return i.collect(answer, found)
		})
		if err != nil {
			return nil, err
		}
	}
	if len(found) == 0 {
		return nil, errors.New("no station has reported from the region in the last day: check region and networks, or name the stations")
	}
	return slices.Collect(maps.Keys(found)), nil
}

func (i iemSource) collect(table io.Reader, found map[string]bool) error {
	rows := bufio.NewScanner(table)
	for rows.Scan() {
		cells := strings.SplitN(rows.Text(), ",", 5)
		if len(cells) < 5 || found[cells[0]] || !iemStation.MatchString(cells[0]) {
			continue
		}
		lon, lonErr := strconv.ParseFloat(cells[2], 64)
		lat, latErr := strconv.ParseFloat(cells[3], 64)
		if region := i.config.extent; lonErr == nil && latErr == nil && (region == nil || region.Grow(stationMarginKm).Contains(geostat.LatLon{Lat: lat, Lon: lon})) {
			found[cells[0]] = true
		}
	}
	return rows.Err()
}

// iemRequest is some days of some stations.
type iemRequest struct {
	stations []string
	days     []time.Time
}

func (i iemSource) item(stations []string, date time.Time) string {
	return fmt.Sprintf("%s %v at %08x", date.Format(time.DateOnly), i.Variables, crc32.ChecksumIEEE([]byte(strings.Join(stations, ","))))
}

func (i iemSource) requests(ctx context.Context, span span) ([]iemRequest, error) {
	ids, err := i.stations(ctx, span.now)
	if err != nil {
		return nil, err
	}
	first := span.since.UTC().Truncate(day)
	done, err := i.store.SourceItems(ctx, i.Name, first)
	var requests []iemRequest
	for stations := range slices.Chunk(ids, stationsARequest) {
		open := false
		for date := first; date.Before(span.now); date = date.Add(day) {
			if done[i.item(stations, date)] {
				open = false
				continue
			}
			if !open || len(requests[len(requests)-1].days) == daysARequest {
				open, requests = true, append(requests, iemRequest{stations: stations})
			}
			requests[len(requests)-1].days = append(requests[len(requests)-1].days, date)
		}
	}
	return requests, err
}

func (i iemSource) estimate(ctx context.Context, span span) (Estimate, error) {
	requests, err := i.requests(ctx, span)
	estimate := Estimate{Source: i.Name, Parts: len(requests)}
	for _, request := range requests {
		estimate.Bytes += int64(len(request.stations) * len(request.days) * bytesAStationDay)
	}
	return estimate, err
}

func (i iemSource) fetch(ctx context.Context, span span, result *Result) error {
	requests, err := i.requests(ctx, span)
	if err != nil {
		return err
	}
	var badReply error
	for n, request := range requests {
		i.progress(n, len(requests))
		err := i.fetchDays(ctx, request, span.now, result)
		if errors.As(err, new(*ingest.InputError)) {
			badReply = err
		} else if err != nil {
			return err
		}
	}
	return badReply
}

func (i iemSource) fetchDays(ctx context.Context, request iemRequest, now time.Time, result *Result) error {
	query := url.Values{"station": request.stations}
	for _, variable := range i.Variables {
		query.Add("data", iemColumns[variable])
	}
	file, err := os.CreateTemp("", "fieldcast-source-")
	if err != nil {
		return err
	}
	file.Close()
	defer os.Remove(file.Name())
	first, end := request.days[0], request.days[len(request.days)-1].Add(day)
	err = i.client.get(ctx, i.address(query, first, end), "", func(answer reply) error {
		if err := checkTable(answer); err != nil {
			return err
		}
		return save(file.Name(), answer, 0)
	})
	if err != nil {
		return err
	}
	name := "the reports from " + first.Format(time.DateOnly)
	req := ingest.Request{Kind: ingest.Observations, Files: []ingest.File{{Name: name, Path: file.Name()}}}
	req.SkipBadRows = true
	return i.importFiles(ctx, req, result, func(tx *store.Store, report ingest.Report) error {
		if report.Times.First.IsZero() { // the archive may yet fill the gap
			result.Waiting = "there are no reports from " + first.Format(time.DateOnly)
			return nil
		}
		for _, date := range request.days {
			if now.Sub(date) < day+lateReports {
				break
			}
			if err := tx.AddSourceItems(ctx, i.Name, "", date, i.item(request.stations, date)); err != nil {
				return err
			}
		}
		return nil
	})
}
