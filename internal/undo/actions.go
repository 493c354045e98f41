package undo

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/param"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// DeleteRun deletes a model's run with all that was derived from it. An empty variable means all.
func DeleteRun(model, run, variable string) Action {
	return func(ctx context.Context, tx *store.Store) (api.Undone, error) {
		start, err := store.ParseRun(run)
		if err != nil {
			return api.Undone{}, param.Invalid("run", "%v", err)
		}
		variables, err := variablesOf(variable, true)
		if err != nil {
			return api.Undone{}, err
		}
		if err := store.CheckModelName(model); err != nil {
			return api.Undone{}, param.Missing("model", "%v", err)
		}
		found, err := tx.Model(ctx, model)
		if err != nil {
			return api.Undone{}, err
		}
		if parts := found.Settings.BlendOf; len(parts) > 0 {
			return api.Undone{}, param.Invalid("model", "%s is a blend, and would be made again: delete the run of %s", model, strings.Join(parts, " or "))
		}
		quantities, err := quantitiesOf(ctx, tx, model, start, variables)
		if err != nil {
			return api.Undone{}, err
		}
		removed, err := tx.DeleteRun(ctx, model, variables, start, quantities)
		name := strings.TrimSpace(fmt.Sprintf("run %s of %s %s", store.FormatRun(start), model, variable))
		if err == nil && removed == (store.Removed{}) && len(quantities) == 0 {
			err = param.Missing("run", "there is no %s", name)
		}
		what := fmt.Sprintf("%s, with %s and %s", name, count(removed.Ensembles, "imported lead"), count(removed.Forecasts, "published forecast"))
		return api.Undone{What: what, Ensembles: removed.Ensembles, Forecasts: removed.Forecasts}, err
	}
}

// quantitiesOf lists the run's gridded parts from which a later import could make the variables again.
func quantitiesOf(ctx context.Context, tx *store.Store, model string, run time.Time, variables []weather.Variable) (quantities []string, err error) {
	parts, err := tx.GridParts(ctx, model, run)
	for part := range parts {
		if slices.Contains(variables, grid.Quantity(part.Quantity).Variable()) && !slices.Contains(quantities, part.Quantity) {
			quantities = append(quantities, part.Quantity)
		}
	}
	return quantities, err
}

// DeleteStation deletes a station with its observations and its imported forecasts.
func DeleteStation(id string) Action {
	return func(ctx context.Context, tx *store.Store) (api.Undone, error) {
		set, err := Observations{Station: id}.parse(ctx, tx, false)
		if err != nil {
			return api.Undone{}, err
		}
		removed, err := tx.DeleteStation(ctx, set.StationKey, set.Variables)
		what := fmt.Sprintf("station %s, with %s and %s", id, count(removed.Observations, "observation"), count(removed.StationForecasts, "imported forecast"))
		return api.Undone{What: what, Observations: removed.Observations, StationForecasts: removed.StationForecasts}, err
	}
}

// Observations names some observations, as a user wrote it. An empty variable or end means any.
type Observations struct {
	Station string
	// AllStations takes the place of Station.
	AllStations        bool
	Variable, From, To string
}

// Delete deletes them.
func (o Observations) Delete(ctx context.Context, tx *store.Store) (api.Undone, error) {
	set, err := o.parse(ctx, tx, false)
	if err != nil {
		return api.Undone{}, err
	}
	removed, err := tx.DeleteObservations(ctx, set)
	return o.undone(removed.Observations), err
}

// Exclude hides them from every reader, with any that are imported later. A variable brings its
// extremes and sums, which come from the same sensor.
func (o Observations) Exclude(ctx context.Context, tx *store.Store) (api.Undone, error) {
	set, err := o.parse(ctx, tx, true)
	if err != nil {
		return api.Undone{}, err
	}
	if set.StationKey <= 0 {
		return api.Undone{}, param.Invalid("station", "station %q has no position yet, so nothing reads its observations", o.Station)
	}
	hidden, err := tx.Exclude(ctx, set)
	return o.undone(hidden), err
}

// Include undoes Exclude.
func (o Observations) Include(ctx context.Context, tx *store.Store) (api.Undone, error) {
	set, err := o.parse(ctx, tx, true)
	if err != nil {
		return api.Undone{}, err
	}
	restored, err := tx.Include(ctx, set)
	return o.undone(restored), err
}

func (o Observations) parse(ctx context.Context, tx *store.Store, withFamily bool) (set store.ObservationSet, err error) {
	if o.AllStations == (o.Station != "") {
		return set, param.Invalid("station", "name one station, or else ask for all stations")
	}
	if set.Variables, err = variablesOf(o.Variable, withFamily); err != nil {
		return set, err
	}
	if set.Period, err = store.ParsePeriod(o.From, o.To); err != nil || o.AllStations {
		return set, err
	}
	set.StationKey, err = tx.StationKey(ctx, o.Station)
	return set, err
}

func (o Observations) undone(observations int64) api.Undone {
	what := count(observations, "observation")
	where := "station " + o.Station
	if o.AllStations {
		where = "all stations"
	}
	for _, part := range [][2]string{{" of ", o.Variable}, {" at ", where}, {" from ", o.From}, {" to ", o.To}} {
		if part[1] != "" {
			what += part[0] + part[1]
		}
	}
	return api.Undone{What: what, Observations: observations}
}

// Exclusions lists what is excluded.
func Exclusions(ctx context.Context, st *store.Store) (api.Exclusions, error) {
	stored, err := st.Exclusions(ctx)
	list := api.Exclusions{Exclusions: []api.Exclusion{}}
	for _, e := range stored {
		shown := api.Exclusion{Station: e.Station, From: e.From}
		if !e.Until.IsZero() {
			shown.To = e.Until.Add(-time.Microsecond).Truncate(time.Second)
		}
		for _, variable := range weather.Variables() {
			if slices.Contains(e.Variables, variable) {
				shown.Variables = append(shown.Variables, string(variable))
			}
		}
		if shown.Variables != nil {
			list.Exclusions = append(list.Exclusions, shown)
		}
	}
	return list, err
}

// variablesOf returns the named variable, or every one for an empty name.
func variablesOf(name string, withFamily bool) (variables []weather.Variable, err error) {
	variable := weather.Variable(name)
	switch _, err := weather.Lookup(variable); {
	case name == "":
		for _, spec := range weather.Specs() {
			variables = append(variables, spec.Name)
		}
		return variables, nil
	case err != nil:
		return nil, param.Invalid("variable", "%v", err)
	case withFamily:
		return weather.Family(variable), nil
	}
	return []weather.Variable{variable}, nil
}

func count(n int64, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}
