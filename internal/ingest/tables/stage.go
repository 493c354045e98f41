package tables

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/lists"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// stageRow hands the row that has been read to the stages.
func (t *tableImport) stageRow(ctx context.Context, l *layout, origin store.Origin) error {
	for _, group := range l.observed {
		if group.row.quantity == nil || group.ingredient {
			continue
		}
		if err := t.stageObserved(ctx, l, group, origin); err != nil {
			return err
		}
	}
	for _, group := range l.forecast {
		if group.row.quantity == nil || group.ingredient {
			continue
		}
		if err := t.stageMembers(ctx, l, group, origin); err != nil {
			return err
		}
	}
	return nil
}

func (t *tableImport) stageObserved(ctx context.Context, l *layout, group *valueColumns, origin store.Origin) error {
	q, station := group.row.quantity, t.row.station
	observation := store.Observation{StationKey: station.Key, Time: t.row.valid, Period: group.row.period, Value: group.row.values[0]}
	switch {
	case q.role.isComponent() && group.with == nil:
		t.report.Warnf("%s: observed u and v were left out: they need a column each, in one row", l.name)
		return nil
	case isNaN(observation.Value):
		t.missing++
		return nil
	case q.has(running):
		key := gaugeKey{q, station.Key, station.ID}
		t.gauges[key] = append(t.gauges[key], gaugeReading{observation.Time.Unix(), observation.Value, origin})
		return nil
	case observation.Period == 0 && q.spec.Of != "" && q.optional:
		l.file.LeaveOut("%s: its period is not known: put it in the name, as in tmax_12h", q.from)
		return nil
	case q.unit.Per != 0:
		observation.Period = cmp.Or(observation.Period, q.unit.Per)
		if observation.Period < time.Minute {
			return job.Invalidf("%s: %s is a rate, and needs its period: give --period H", l.name, q.from)
		}
		observation.Value *= float32(observation.Period.Hours())
	}
	if l.valid != nil && l.valid.daily && q.ends != 0 {
		observation.Time = observation.Time.Add(q.ends - 24*time.Hour)
	} else if l.stampsStart && !l.valid.daily {
		observation.Time = observation.Time.Add(observation.Period)
	}
	return t.stageObservation(ctx, l, q, observation, origin)
}

func (t *tableImport) stageObservation(ctx context.Context, l *layout, q *quantity, observation store.Observation, origin store.Origin) error {
	l.staged++
	l.reading(q, observation.Period).Include(float64(observation.Value))
	t.report.Times.Include(observation.Time)
	t.report.Variables = lists.AppendNew(t.report.Variables, q.spec.Name)
	if observation.Period == 0 && coversItsStep(q.spec) {
		t.unstatedPeriod = lists.AppendNew(t.unstatedPeriod, q.spec.Name)
	}
	if t.observations == nil {
		return nil
	}
	return t.observations.Add(ctx, q.spec.Name, observation, origin)
}

// periodOf returns the period of a quantity's value in the row that is being read.
func (t *tableImport) periodOf(q *quantity) time.Duration {
	if q.spec.Over == weather.Instant {
		return 0
	}
	// A column of periods beside a sum is the sum's, and overrules no other variable's name.
	if q.period != 0 && (t.row.period == 0 || q.spec.Over != weather.Sum) {
		return q.period
	}
	if c := q.cadences[t.row.station.ID]; t.row.period == 0 && c != nil {
		return c.period
	}
	return t.row.period
}

// reading returns the report's record of a quantity's values over a period.
func (l *layout) reading(q *quantity, period time.Duration) *job.Reading {
	const mostPeriods = 8
	if q.readings[period] == nil && len(q.readings) >= mostPeriods {
		period = 0
	}
	found := q.readings[period]
	if found == nil {
		if q.readings == nil {
			q.readings = map[time.Duration]*job.Reading{}
		}
		found = l.file.Reading(job.Reading{Variable: q.spec.Name, From: q.from + q.joined, Unit: q.unit.Symbol, UnitBasis: q.basis, PeriodHours: period.Hours()})
		q.readings[period] = found
	}
	return found
}

func isNaN(value float32) bool { return math.IsNaN(float64(value)) }
