package modelgrid

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/store"
)

// Attach gives a forecast that is being published its members' grids, f̄ and the model's
// orography. It does nothing for a run that has no grid, or one unlike its stations' forecasts.
func Attach(ctx context.Context, tx *store.Store, forecastID int64, key store.Key, settings store.ModelSettings, fitted *calib.Forecast) error {
	if err := tx.HoldGridFields(ctx); err != nil {
		return err
	}
	found, err := tx.GridEnsembles(ctx, key, key.Run)
	if err != nil || found == nil {
		return err
	}
	f, current, names := &fields{st: tx}, found[0], fitted.MemberNames()
	g, err := f.geometry(ctx, current.Mean.Geometry)
	if _, onlySites := g.(*grid.Sites); err != nil || onlySites {
		return err
	}
	if mismatch, err := f.mismatchWithFit(ctx, current.Mean, fitted); err != nil || mismatch > sameModel {
		return err
	}
	attached := map[store.FieldRole][]store.GridField{}
	for _, name := range names {
		attached[store.MemberRole] = append(attached[store.MemberRole], current.Members[name])
	}
	history, err := tx.GridEnsembles(ctx, key, fitted.TrainingRuns()...)
	if err != nil {
		return err
	}
	// The anomaly from a mean over other days than the stations' would carry those days' weather.
	if len(history) > 0 && len(history) == len(fitted.TrainingRuns()) {
		if attached[store.WindowMeanRole], err = f.windowMeans(ctx, history, names, groupsOf(names, settings), current.Mean.Geometry); err != nil {
			return err
		}
	}
	orography, err := tx.Orography(ctx, key.Model)
	if err != nil {
		return err
	}
	attached[store.OrographyRole] = []store.GridField{orography}
	return tx.SetForecastFields(ctx, forecastID, attached)
}

// groupsOf lists the members that share an f̄: those of a set group, or else those whose
// names differ only in a closing number.
func groupsOf(names []string, settings store.ModelSettings) map[string][]string {
	numbers := settings.GroupNumbers(names)
	groups := map[string][]string{}
	for k, name := range names {
		group := strconv.Itoa(k)
		if numbers != nil {
			group = strconv.Itoa(numbers[k])
		} else if stem := strings.TrimRight(name, "0123456789"); stem != name {
			group = stem
		}
		groups[group] = append(groups[group], name)
	}
	return groups
}

// windowMeans stores f̄ for each group, and returns it for each member.
func (f *fields) windowMeans(ctx context.Context, history []store.GridEnsemble, names []string, groups map[string][]string, target string) ([]store.GridField, error) {
	means := make([]store.GridField, len(names))
	for _, group := range groups {
		values, err := f.groupMean(ctx, history, group, target)
		if err != nil {
			return nil, err
		}
		mean, err := f.put(ctx, target, values, valueStep)
		if err != nil {
			return nil, err
		}
		for _, name := range group {
			means[slices.Index(names, name)] = mean
		}
	}
	return means, nil
}

// groupMean averages a group's daily means. It is NaN at a point that some day's grid lacks.
func (f *fields) groupMean(ctx context.Context, history []store.GridEnsemble, group []string, target string) ([]float64, error) {
	var window average
	var wholeDays []store.GridField
	for _, day := range history {
		var present []store.GridField
		for _, name := range group {
			if field, ok := day.Members[name]; ok {
				present = append(present, field)
			}
		}
		// As at the stations, the ensemble's mean stands in for a group that is missing.
		if len(present) == 0 || len(present) == len(day.Members) {
			wholeDays = append(wholeDays, day.Mean)
			continue
		}
		var today average
		if err := f.each(ctx, present, target, func(_ int, values []float64) { today.add(values) }); err != nil {
			return nil, err
		}
		window.add(today.finish(1))
	}
	err := f.each(ctx, wholeDays, target, func(_ int, values []float64) { window.add(values) })
	return window.finish(len(history)), err
}
