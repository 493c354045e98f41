package sources

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/numerics/parallel"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

const (
	// dwdDelay is the time after a day's end by which the files of hours hold it.
	dwdDelay = 10 * time.Hour
	// dwdSilence is the time without a value after which a station is not asked for today's.
	dwdSilence = 7 * day
	// dwdRetry is how often a file that lacks days is asked for again.
	dwdRetry = 6 * time.Hour
	// About what a station's file of hours takes, and that of today.
	dwdRecentBytes = 80_000
	dwdLatestBytes = 1_000

	stationsAnImport = 100
)

// dwdSource fetches the observations of the DWD's stations from its Climate Data Center.
type dwdSource struct{ *feed }

// dwdJob is what is wanted of one variable at one station.
type dwdJob struct {
	dwdStation
	// days are those to take from the file of hours.
	days   []time.Time
	active bool

	values series
	// reached is the last time in the file of hours.
	reached time.Time
	err     error
}

// dwdBatch is jobs that are stored together.
type dwdBatch struct {
	variable weather.Variable
	header   string
	jobs     []*dwdJob
}

func dwdItem(variable weather.Variable, id string, date time.Time) string {
	return fmt.Sprintf("%s %s at %s", date.Format(time.DateOnly), variable, id)
}

// askedItem marks a file of hours that lacked days, for the present stretch of dwdRetry.
func askedItem(variable weather.Variable, id string, now time.Time) string {
	return fmt.Sprintf("%s asked at %d", dwdItem(variable, id, now), now.Truncate(dwdRetry).Hour())
}

// batches lists the work for the stations in and around the region, and counts those with
// days that were asked for in vain a short while ago.
func (d dwdSource) batches(ctx context.Context, span span) (batches []dwdBatch, lacking int, err error) {
	first := span.since.UTC().Truncate(day)
	done, err := d.store.SourceItems(ctx, d.Name, first)
	if err != nil {
		return nil, 0, err
	}
	for _, variable := range d.fetched() {
		list, err := d.list(ctx, dwdProducts[variable].hours)
		if err != nil {
			return nil, 0, err
		}
		var jobs []*dwdJob
		for _, station := range d.chosen(list, first) {
			job := &dwdJob{dwdStation: station, active: span.now.Sub(station.last) < dwdSilence}
			for date := first; span.now.Sub(date) >= day+dwdDelay; date = date.Add(day) {
				measured := !date.Before(station.first) && (job.active || !date.After(station.last))
				if measured && !done[dwdItem(variable, station.id, date)] {
					job.days = append(job.days, date)
				}
			}
			if len(job.days) > 0 && done[askedItem(variable, station.id, span.now)] {
				job.days = nil
				lacking++
			}
			jobs = append(jobs, job)
		}
		for jobs := range slices.Chunk(jobs, stationsAnImport) {
			batches = append(batches, dwdBatch{variable, list.header, jobs})
		}
	}
	if len(batches) == 0 {
		return nil, 0, errors.New("the DWD has no working station in the region, or none of those named: its stations are in Germany")
	}
	return batches, lacking, nil
}

// chosen returns the named stations, or else those near the region, that have values since a day.
func (d dwdSource) chosen(list dwdList, since time.Time) []dwdStation {
	return slices.DeleteFunc(list.stations, func(station dwdStation) bool {
		wanted := slices.Contains(d.Stations, station.id) || len(d.Stations) == 0 && d.config.isNear(station.LatLon)
		return !wanted || station.last.Before(since.Add(-dwdSilence))
	})
}

func (d dwdSource) estimate(ctx context.Context, span span) (Estimate, error) {
	batches, _, err := d.batches(ctx, span)
	estimate := Estimate{Source: d.Name, Parts: len(batches)}
	for _, batch := range batches {
		for _, job := range batch.jobs {
			estimate.Bytes += dwdLatestBytes + dwdRecentBytes*int64(min(len(job.days), 1))
		}
	}
	return estimate, err
}

func (d dwdSource) fetch(ctx context.Context, span span, result *Result) error {
	batches, lacking, err := d.batches(ctx, span)
	if err != nil {
		return err
	}
	var failure error
	for n, batch := range batches {
		d.progress(n, len(batches))
		var group parallel.Group
		for _, job := range batch.jobs {
			group.Go(func() error {
				d.download(ctx, batch.variable, job, span.since)
				return nil
			})
		}
		if err := cmp.Or(group.Wait(), ctx.Err()); err != nil {
			return err
		}
		if err := d.save(ctx, batch, span.now, result); err != nil {
			return err
		}
		for _, job := range batch.jobs {
			if len(job.left()) > 0 {
				lacking++
			}
			if job.err != nil && !isLasting(job.err) {
				failure = cmp.Or(failure, job.err)
				result.owe(span.since)
			} else if errors.Is(job.err, errDamaged) {
				result.miss("%s", job.err)
			}
		}
		if failure != nil && !slices.ContainsFunc(batch.jobs, func(job *dwdJob) bool { return len(job.values) > 0 }) {
			break // the server is down
		}
	}
	if lacking > 0 {
		result.miss("stations' files of hours that are absent or lack the last days: %d", lacking)
	}
	return failure
}

// download fetches a job's files. The hours' values stand above those made from ten minutes.
func (d dwdSource) download(ctx context.Context, variable weather.Variable, job *dwdJob, since time.Time) {
	job.values = series{}
	if job.active {
		latest, err := d.latest(ctx, variable, job.id)
		if !errors.Is(err, errAbsent) { // not every station reports every ten minutes
			job.err = err
		}
		for valid, value := range latest {
			if valid.After(since) {
				job.values[valid] = value
			}
		}
	}
	if len(job.days) == 0 {
		return
	}
	recent, err := d.recent(ctx, variable, job.id)
	job.err = cmp.Or(err, job.err)
	for valid, value := range recent {
		if !valid.Before(job.days[0]) && !math.IsNaN(value) {
			job.values[valid] = value
		}
		if valid.After(job.reached) {
			job.reached = valid
		}
	}
}

// left returns the job's days whose last hour its file does not reach.
func (j *dwdJob) left() []time.Time {
	return slices.DeleteFunc(slices.Clone(j.days), func(date time.Time) bool { return !j.reached.Before(date.Add(day - time.Hour)) })
}

// save stores the stations that have values, and those values.
func (d dwdSource) save(ctx context.Context, batch dwdBatch, now time.Time, result *Result) error {
	stations := bytes.NewBufferString(batch.header)
	values := bytes.NewBufferString("station,time," + string(batch.variable) + "\n")
	for _, job := range batch.jobs {
		before := values.Len()
		for _, valid := range job.values.times() {
			if value := job.values[valid]; !math.IsNaN(value) {
				fmt.Fprintf(values, "%s,%s,%.2f\n", job.id, valid.Format(time.RFC3339), value)
			}
		}
		if values.Len() > before {
			stations.WriteString(job.line)
		}
	}
	note := func(tx *store.Store, _ ingest.Report) error {
		for date, items := range batch.items(now) {
			if err := tx.AddSourceItems(ctx, d.Name, "", date, items...); err != nil {
				return err
			}
		}
		return nil
	}
	if stations.Len() == len(batch.header) {
		return note(d.store, ingest.Report{})
	}
	if err := d.importText(ctx, ingest.Request{Kind: ingest.Stations}, "the DWD's stations", stations.Bytes(), result, nil); err != nil {
		return err
	}
	result.Parts-- // the stations and their values are one part
	req := ingest.Request{Kind: ingest.Observations}
	if spec := weather.Of(batch.variable); spec.Over != weather.Instant {
		req.Period = time.Hour
	}
	return d.importText(ctx, req, "the DWD's "+string(batch.variable), values.Bytes(), result, note)
}

// items returns what the batch has settled, by day.
func (b dwdBatch) items(now time.Time) map[time.Time][]string {
	items := map[time.Time][]string{}
	for _, job := range b.jobs {
		left := job.left()
		for _, date := range job.days[:len(job.days)-len(left)] {
			items[date] = append(items[date], dwdItem(b.variable, job.id, date))
		}
		if len(left) > 0 && (job.err == nil || isLasting(job.err)) {
			items[now] = append(items[now], askedItem(b.variable, job.id, now))
		}
	}
	return items
}
