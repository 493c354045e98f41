package modelgrid

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// windowMeans stores f̄ for each group, and returns its fields for each member: one, or for a weighted
// sum one for each term, which the leads between two others then share with those. There is none unless
// every day that a part was trained on has a grid: the anomaly from a mean over other days than the
// stations' would carry those days' weather.
func (a *attacher) windowMeans(ctx context.Context, parts []store.Part) ([][]store.GridField, error) {
	means := make([][]store.GridField, len(a.input.Members))
	histories := make([]map[time.Time][]store.GridEnsemble, len(parts))
	for p, part := range parts {
		var err error
		histories[p], err = a.partGrids(ctx, part, a.fitted.TrainingRuns()...)
		if err != nil || len(histories[p]) == 0 || len(histories[p]) < a.daysWith(parts, p) {
			return nil, err
		}
	}
	groupOf, count := weather.GroupMembers(a.input.Members, a.input.Groups)
	groups := make([][]int, count)
	for k, group := range groupOf {
		groups[group] = append(groups[group], k)
	}
	for _, group := range groups {
		p, _ := partOf(parts, a.input.Members[group[0]])
		stored, err := a.storeGroupMeans(ctx, parts[p], histories[p], group)
		if err != nil {
			return nil, err
		}
		for _, k := range group {
			means[k] = stored
		}
	}
	return means, nil
}

func (a *attacher) storeGroupMeans(ctx context.Context, part store.Part, history map[time.Time][]store.GridEnsemble, group []int) (stored []store.GridField, err error) {
	together := 1
	if isExtreme(a.over) {
		together = len(part.Terms)
	}
	for first := 0; first < len(part.Terms); first += together {
		values, err := a.groupMean(ctx, part, history, group, first, together)
		if err == nil && together > 1 {
			err = a.levelWithStations(ctx, values, group)
		}
		if err != nil {
			return nil, err
		}
		mean, err := a.put(ctx, a.target, values, valueStep)
		if err != nil {
			return nil, err
		}
		stored = append(stored, mean)
	}
	return stored, nil
}

func isExtreme(over weather.Aggregate) bool { return over == weather.Min || over == weather.Max }

// trainingDays returns the members at the stations of each run that the fit's window holds.
func (a *attacher) trainingDays() (days [][]float64) {
	for _, day := range a.input.History {
		if slices.ContainsFunc(a.fitted.TrainingRuns(), day.Run.Equal) {
			days = append(days, day.Members)
		}
	}
	return days
}

// daysWith counts the training days on which a part has any member.
func (a *attacher) daysWith(parts []store.Part, p int) (count int) {
	for _, members := range a.trainingDays() {
		for i, value := range members {
			if of, _ := partOf(parts, a.input.Members[i%len(a.input.Members)]); of == p && !math.IsNaN(value) {
				count++
				break
			}
		}
	}
	return count
}

// groupMean averages a group's daily means of one term, or their extreme over several. It is NaN at a
// point that some day's grid lacks.
func (a *attacher) groupMean(ctx context.Context, part store.Part, history map[time.Time][]store.GridEnsemble, group []int, first, count int) ([]float64, error) {
	var window average
	for _, run := range a.fitted.TrainingRuns() {
		if history[run] == nil {
			continue
		}
		var today []float64
		for _, term := range history[run][first:][:count] {
			mean, err := a.meanOfGroup(ctx, part, term, group)
			if err != nil {
				return nil, err
			}
			for i, sofar := range today {
				mean[i] = a.over.Fold(sofar, 1, mean[i])
			}
			today = mean
		}
		window.add(today)
	}
	return window.finish(len(history)), nil
}

func (a *attacher) meanOfGroup(ctx context.Context, part store.Part, ensemble store.GridEnsemble, group []int) ([]float64, error) {
	var present []store.GridField
	for _, k := range group {
		if field, ok := ensemble.Members[a.input.Members[k][len(part.Prefix):]]; ok {
			present = append(present, field)
		}
	}
	// As at the stations, the ensemble's mean stands in for a group that is missing.
	if len(present) == 0 || len(present) == len(ensemble.Members) {
		present = []store.GridField{ensemble.Mean}
	}
	var mean average
	err := a.each(ctx, present, a.target, func(_ int, values []float64) { mean.add(values) })
	return mean.finish(1), err
}

// levelWithStations shifts the extreme of a group's means to the mean of its members' extremes, which
// the stations know. To take that on the grid would read every member of every day.
func (a *attacher) levelWithStations(ctx context.Context, values []float64, group []int) error {
	g, err := a.geometry(ctx, a.target)
	if err != nil {
		return err
	}
	days, size := a.trainingDays(), len(a.input.Members)
	var differences []float64
	members := make([]float64, len(group))
	for s, station := range a.input.Stations {
		var stencil grid.Stencil
		if !g.Locate(station.LatLon, &stencil) {
			continue
		}
		var dayMeans []float64
		for _, day := range days {
			for i, k := range group {
				members[i] = day[s*size+k]
			}
			dayMeans = append(dayMeans, meanOfPresent(members))
		}
		differences = append(differences, meanOfPresent(dayMeans)-grid.Interpolate(&stencil, values))
	}
	if shift := meanOfPresent(differences); !math.IsNaN(shift) {
		for i := range values {
			values[i] += shift
		}
	}
	return nil
}
