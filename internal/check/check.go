// Package check judges stored data by the data itself: the observations against the forecasts,
// the neighbours and the terrain, and a new run against what came before it. It changes none of it.
package check

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// mostValues is how many of a variable's observations a check reads, from the newest back.
const mostValues = 1_000_000

// Scope narrows a check. The zero value takes in everything.
type Scope struct {
	Model     string
	Variables []weather.Variable
	Times     store.Span
	// Values takes the place of mostValues.
	Values int
	// NoPlaces leaves out the comparison of the stations with the terrain, and NoValues all else.
	NoPlaces, NoValues bool
}

func (s Scope) values() int { return cmp.Or(s.Values, mostValues) }

// Find checks the data in a scope, as of one moment.
func Find(ctx context.Context, st *store.Store, scope Scope) ([]api.Finding, error) {
	findings := []api.Finding{}
	err := st.Snapshot(ctx, func(st *store.Store) error {
		stations, err := st.Stations(ctx)
		if err != nil {
			return err
		}
		if !scope.NoPlaces {
			terrain, err := loadGround(ctx, st, stations)
			if err != nil {
				return err
			}
			findings = merge(findings, judgePlaces(newNetwork(stations), terrain))
		}
		if scope.NoValues {
			return nil
		}
		return eachSeries(ctx, st, stations, scope, func(s *series) { findings = merge(findings, s.judge()) })
	})
	if err != nil {
		return nil, fmt.Errorf("checking the stored data: %w", err)
	}
	sortFindings(findings)
	return findings, nil
}

// eachSeries visits each observed variable beside each model that forecasts it, or else alone.
func eachSeries(ctx context.Context, st *store.Store, stations []store.Station, scope Scope, visit func(*series)) error {
	models, err := st.Models(ctx)
	if scope.Model != "" && err == nil {
		models = make([]store.Model, 1)
		models[0], err = st.Model(ctx, scope.Model)
	}
	if err != nil {
		return err
	}
	for _, variable := range weather.Variables() {
		if scope.Variables != nil && !slices.Contains(scope.Variables, variable) {
			continue
		}
		compared := false
		for _, model := range append(models, store.Model{}) {
			if model.Name == "" && (compared || scope.Model != "") {
				break
			}
			s, err := loadSeries(ctx, st, stations, model, weather.Of(variable), scope)
			if err != nil {
				return err
			}
			if s != nil {
				compared = true
				visit(s)
			}
		}
	}
	return nil
}

// merge appends the later findings that are news.
func merge(earlier, later []api.Finding) []api.Finding {
	return append(earlier, slices.DeleteFunc(later, func(finding api.Finding) bool {
		return slices.ContainsFunc(earlier, func(other api.Finding) bool { return sameFault(finding, other) })
	})...)
}

// sameFault reports whether a finding only repeats an earlier one, from another model or variable.
func sameFault(later, earlier api.Finding) bool {
	if later.Kind == Position || later.Kind == Elevation {
		// A wrong position makes the elevation look wrong too.
		return (earlier.Station == later.Station || earlier.Station == "") && (earlier.Kind == later.Kind || earlier.Kind == Position)
	}
	overlap := !later.From.After(earlier.To) && !earlier.From.After(later.To)
	return later.Kind == earlier.Kind && later.Station == earlier.Station && later.Variable == earlier.Variable && later.Model == earlier.Model && overlap
}
