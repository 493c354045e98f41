package verify

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/numerics/sample"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/training"
)

// outcome is what one run and lead adds to a replay.
type outcome struct {
	// methods is by group, then method.
	methods [len(groups)][]methodOutcome
	left    leftOut
}

type methodOutcome struct {
	cases     []store.Case
	fallbacks int
}

// leftOut counts what was not scored: cases, but whole forecasts of held runs.
type leftOut struct{ shortHistory, flagged, held int }

// target is a case that every method must forecast.
type target struct {
	station  int // in the input
	observed float64
	raw      store.Case
}

// trial is one fit of each method, and the targets that it is scored on in each group.
type trial struct {
	hidden  []int
	targets [len(groups)][]target
}

// try scores every method on one run and lead.
func (r *replay) try(ctx context.Context, history *training.History, updates *replayedUpdates, key store.Key) (o outcome, err error) {
	in := history.Input(key.Run)
	if in == nil {
		o.left.held++
		return o, nil
	}
	raw, err := calib.Fit(ctx, calib.Raw, in)
	if err != nil {
		return o, err
	}
	targets, err := r.targets(in, raw, history.Stations, &o.left)
	if err != nil || len(targets) == 0 {
		return o, err
	}
	for g := range groups {
		o.methods[g] = make([]methodOutcome, len(r.Methods))
	}
	for _, t := range r.trials(raw.Stations(), targets) {
		seen := withoutObservations(in, t.hidden)
		for m, method := range r.Methods {
			forecast := raw
			if method != calib.Raw {
				if forecast, err = calib.Fit(ctx, method, seen); err != nil {
					return o, err
				}
			}
			if forecast, err = updates.apply(ctx, method, forecast, key, idsOf(in, t.hidden)); err != nil {
				return o, err
			}
			for g := range groups {
				if err := o.methods[g][m].add(method, forecast, in, t.targets[g]); err != nil {
					return o, err
				}
			}
		}
	}
	return o, nil
}

func (o *methodOutcome) add(method calib.Method, forecast *calib.Forecast, in *calib.Input, targets []target) error {
	for _, t := range targets {
		id, c := in.Stations[t.station].ID, t.raw
		prediction, found := forecast.AtStation(id)
		if found {
			c.Forecast = score(prediction.Distribution, t.observed)
		}
		if !found || !isFinite(c.Forecast) {
			return fmt.Errorf("%s gives no finite score at station %q", method, id)
		}
		o.cases = append(o.cases, c)
	}
	if forecast.Method() != method {
		o.fallbacks += len(targets)
	}
	return nil
}

// targets chooses the cases from the data alone, so that they are the same for all methods.
func (r *replay) targets(in *calib.Input, raw *calib.Forecast, stations []store.Station, left *leftOut) ([]target, error) {
	flagged, err := r.flaggedNow(in)
	if err != nil {
		return nil, err
	}
	var targets []target
	for s, station := range raw.Stations() {
		observed, members := in.Current.Observed[s], sample.Present(raw.StationMembers(station.ID))
		switch {
		case math.IsNaN(observed) || len(members) == 0:
		case station.Pairs < r.MinPairs:
			left.shortHistory++
		case flagged[station.ID]:
			left.flagged++
		default:
			prediction, _ := raw.AtStation(station.ID)
			c := store.Case{StationKey: stations[s].Key, Members: len(members), Raw: score(prediction.Distribution, observed)}
			targets = append(targets, target{s, observed, c})
		}
	}
	return targets, nil
}

// flaggedNow checks the observations to be scored beside those of the days before them, and
// returns the doubted stations. It is empty unless they are to be skipped.
func (r *replay) flaggedNow(in *calib.Input) (map[string]bool, error) {
	flagged := map[string]bool{}
	if !r.SkipFlagged {
		return flagged, nil
	}
	recent := *in
	recent.History = slices.DeleteFunc(slices.Clone(in.History), func(d calib.Day) bool {
		age := in.Current.Run.Sub(d.Run)
		return age < 0 || age%day != 0 || age >= r.Model.Settings.Window()
	})
	flags, err := calib.CheckObservations(&recent)
	for _, flag := range flags {
		if flag.Time.Equal(in.Current.Run.Add(in.Lead)) {
			flagged[flag.Station] = true
		}
	}
	return flagged, err
}

// trials plans the fits. With folds, one fit to all stations gives the fitted group, and the
// stations with data are dealt into the folds in the order of their ids.
func (r *replay) trials(stations []calib.StationSummary, targets []target) []trial {
	trials := []trial{{}}
	trialOf := make([]int, len(stations))
	dealt := 0
	for s, station := range stations {
		if r.Folds > 1 && (station.Pairs > 0 || slices.ContainsFunc(targets, func(t target) bool { return t.station == s })) {
			if trialOf[s] = 1 + dealt%r.Folds; trialOf[s] == len(trials) {
				trials = append(trials, trial{})
			}
			dealt++
		}
		if trialOf[s] > 0 || r.Holdout[station.ID] {
			trials[trialOf[s]].hidden = append(trials[trialOf[s]].hidden, s)
		}
	}
	for _, t := range targets {
		heldOut := r.Holdout[stations[t.station].ID]
		if !heldOut {
			trials[0].targets[0] = append(trials[0].targets[0], t)
		}
		if fold := &trials[trialOf[t.station]]; heldOut || dealt > 1 {
			fold.targets[1] = append(fold.targets[1], t)
		}
	}
	return slices.DeleteFunc(trials, func(t trial) bool { return len(t.targets[0])+len(t.targets[1]) == 0 })
}

// withoutObservations returns the input with the hidden stations' observations missing. They
// keep their ensembles, as a place on the model's grid would have one.
func withoutObservations(in *calib.Input, hidden []int) *calib.Input {
	seen := *in
	seen.Current.Observed, seen.Current.ObservedAt = nil, nil
	seen.History = slices.Clone(in.History)
	for d := range seen.History {
		observed := slices.Clone(seen.History[d].Observed)
		for _, s := range hidden {
			observed[s] = math.NaN()
		}
		seen.History[d].Observed = observed
	}
	return &seen
}
