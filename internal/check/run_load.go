package check

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

const (
	// A run is judged at this many stations, against this many days.
	runStations = 60
	pastDays    = 30
	// Leads whose valid times fall in the same part of the day share one past.
	partOfDay = 6 * time.Hour
)

// Run judges the values of a stored run. The reason is empty when they are within reach of the
// model's history and of the observations, and else a sentence with the cause and its remedy.
// Nothing that was observed after the run's start is read.
func Run(ctx context.Context, st *store.Store, model store.Model, variable weather.Variable, run time.Time) (reason string, err error) {
	loader := runLoader{model: model, spec: weather.Of(variable), run: run}
	var leads []runLead
	err = st.Snapshot(ctx, func(snapshot *store.Store) (err error) {
		loader.store = snapshot
		leads, err = loader.leads(ctx)
		return err
	})
	if err != nil {
		return "", fmt.Errorf("judging run %s of %s %s: %w", store.FormatRun(run), model.Name, variable, err)
	}
	return judgeRun(loader.spec, leads), nil
}

type runLoader struct {
	store *store.Store
	model store.Model
	spec  *weather.Spec
	run   time.Time
	keys  []int32
}

func (l *runLoader) leads(ctx context.Context) ([]runLead, error) {
	own, err := l.store.RunEnsembles(ctx, l.model.Name, l.spec.Name, l.run)
	if err != nil || len(own) == 0 {
		return nil, err
	}
	if l.keys, err = l.store.SomeStationKeys(ctx, own[0].ID, runStations); err != nil || len(l.keys) == 0 {
		return nil, err
	}
	valid := store.Span{First: own[0].Valid(), Last: own[len(own)-1].Valid()}
	earlier, err := l.store.FreshestEnsembles(ctx, l.model.Name, l.spec.Name, valid, l.run, 2*len(own))
	if err != nil {
		return nil, err
	}
	means, err := l.means(ctx, slices.Concat(own, earlier))
	if err != nil {
		return nil, err
	}
	leads := make([]runLead, len(own))
	pasts := map[[2]time.Duration][]pastDay{}
	for i, ensemble := range own {
		leads[i] = runLead{lead: ensemble.Lead, values: means[i]}
		same := func(e store.Ensemble) bool { return e.Valid().Equal(ensemble.Valid()) && e.Period == ensemble.Period }
		if j := slices.IndexFunc(earlier, same); j >= 0 {
			leads[i].earlier = means[len(own)+j]
		}
		like := [2]time.Duration{ensemble.Lead % day / partOfDay, ensemble.Period}
		if _, read := pasts[like]; !read && len(pasts) < 8 {
			if pasts[like], err = l.past(ctx, ensemble); err != nil {
				return nil, err
			}
			leads[i].ownsPast = true
		}
		leads[i].past = pasts[like]
	}
	return leads, nil
}

// means returns each ensemble's mean at the chosen stations.
func (l *runLoader) means(ctx context.Context, ensembles []store.Ensemble) ([][]float64, error) {
	means := make([][]float64, len(ensembles))
	for i := range means {
		means[i] = l.blank()
	}
	return means, l.store.EachStationMean(ctx, ensembles, l.keys, func(ensemble int, key int32, mean float64) {
		means[ensemble][slices.Index(l.keys, key)] = mean
	})
}

func (l *runLoader) blank() []float64 { return slices.Repeat([]float64{math.NaN()}, len(l.keys)) }

// past reads the earlier runs at an ensemble's lead, and what was observed at its time of day.
func (l *runLoader) past(ctx context.Context, like store.Ensemble) ([]pastDay, error) {
	history, err := l.store.Ensembles(ctx, l.model.Name, l.spec.Name, like.Lead, l.run.Add(-pastDays*day-like.Lead), l.run.Add(-time.Second))
	if err != nil {
		return nil, err
	}
	history = slices.DeleteFunc(history, func(e store.Ensemble) bool {
		otherHour := l.run.Sub(e.Run)%day != 0 && l.run.Sub(e.Run) > day
		return otherHour || e.Period != like.Period
	})
	means, err := l.means(ctx, history)
	if err != nil {
		return nil, err
	}
	var days []pastDay
	for i, ensemble := range history {
		days = append(days, pastDay{valid: ensemble.Valid(), forecast: means[i], held: ensemble.Held})
	}
	for valid := like.Valid(); valid.After(l.run.Add(-pastDays * day)); valid = valid.Add(-day) {
		if !valid.After(l.run) && !slices.ContainsFunc(days, func(d pastDay) bool { return d.valid.Equal(valid) }) {
			days = append(days, pastDay{valid: valid, forecast: l.blank()})
		}
	}
	slices.SortFunc(days, func(a, b pastDay) int { return a.valid.Compare(b.valid) })
	return days, l.observe(ctx, days, periodOf(l.spec, l.model, like))
}

func (l *runLoader) observe(ctx context.Context, days []pastDay, period time.Duration) error {
	tolerance := l.model.Settings.Tolerance()
	var around []store.Span
	for _, d := range days {
		last := slices.MinFunc([]time.Time{d.valid.Add(tolerance), l.run}, time.Time.Compare)
		around = append(around, store.Span{First: d.valid.Add(-period - tolerance), Last: last})
	}
	observations, err := l.store.ObservationsDuring(ctx, l.spec.Name, around, l.keys)
	tracks := observedTracks(l.spec, observations, period)
	for i := range days {
		days[i].observed = l.blank()
		for s, key := range l.keys {
			if value, found := tracks[key].near(days[i].valid.Unix(), int64(tolerance.Seconds())); found {
				days[i].observed[s] = value
			}
		}
	}
	return err
}

// periodOf returns the period that observations must cover to count for an ensemble.
func periodOf(spec *weather.Spec, model store.Model, ensemble store.Ensemble) time.Duration {
	if spec.Over == weather.Sum && !spec.Daily() {
		return cmp.Or(ensemble.Period, model.Settings.Accumulation())
	}
	return ensemble.Period
}
