package sources

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/store"
)

const (
	// A request stays far below the IEM's limit of 1,000 station-years.
	stationsARequest = 200
	daysARequest     = 8
	// lateReports is how long after its end a day is still fetched again. The IEM labels some
	// of its reports as routine in a job that starts at 05 or 06 UTC.
	lateReports = 14 * time.Hour
	// bytesAStationDay is about what a day of hourly reports takes.
	bytesAStationDay = 24 * 60
)

// iemSource fetches METARs from the Iowa Environmental Mesonet.
type iemSource struct{ *feed }

// iemRequest is some days of some stations.
type iemRequest struct {
	stations []string
	days     []time.Time
}

func (i iemSource) item(stations []string, date time.Time) string {
	return fmt.Sprintf("%s %v at %08x", date.Format(time.DateOnly), i.Variables, crc32.ChecksumIEEE([]byte(strings.Join(stations, ","))))
}

// requests lists what is not stored yet, the newest days first.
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
	slices.SortStableFunc(requests, func(a, b iemRequest) int { return b.days[0].Compare(a.days[0]) })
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
			result.owe(request.days[0])
		} else if err != nil {
			result.owe(requests[len(requests)-1].days[0])
			return err
		}
	}
	return badReply
}

func (i iemSource) columns() (columns []string) {
	for _, variable := range i.fetched() {
		columns = append(columns, iemNames[variable]...)
	}
	return columns
}

func (i iemSource) fetchDays(ctx context.Context, request iemRequest, now time.Time, result *Result) error {
	first := request.days[0]
	end := request.days[len(request.days)-1].Add(day)
	var rows []string
	reported := map[time.Time]bool{}
	table, err := i.read(ctx, url.Values{"station": request.stations, "data": i.columns()}, first, end, now, func(row iemRow) {
		rows = append(rows, row.text)
		reported[row.valid.Truncate(day)] = true
	})
	if err != nil {
		return err
	}
	if len(rows) == 0 && now.Before(first.Add(reportGap)) {
		return nil // the day has only begun
	}
	// A day is done when the reports show it, since the archive may yet fill a gap.
	var complete []time.Time
	for _, date := range request.days {
		switch closed := now.Sub(date) >= day+lateReports; {
		case !reported[date] && (closed || len(rows) == 0):
			result.gap(date, "there are no reports from %s", date.Format(time.DateOnly))
		case closed && !table.reaches(date.Add(day)):
			result.gap(date, "the reports end at %s UTC", table.last.Format(iemTime))
		case closed:
			complete = append(complete, date)
		}
	}
	if len(rows) == 0 {
		return nil
	}
	name := "the reports from " + first.Format(time.DateOnly)
	text := []byte(table.header + strings.Join(rows, ""))
	return i.importText(ctx, ingest.Request{Kind: ingest.Observations}, name, text, result, func(tx *store.Store, report ingest.Report) error {
		for _, variable := range i.fetched() {
			if isSum(variable) && !slices.Contains(report.Variables, variable) {
				result.miss("no station gives %s: airports' reports measure it only in the United States", variable)
			}
		}
		for _, date := range complete {
			if err := tx.AddSourceItems(ctx, i.Name, "", date, i.item(request.stations, date)); err != nil {
				return err
			}
		}
		return nil
	})
}
