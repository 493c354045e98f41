package catalog

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/param"
	"github.com/fieldcast/fieldcast/internal/store"
)

// SelectionError is the error of every function that finds something by a parameter.
type SelectionError = param.Error

var missing = param.Missing

// Model finds a model by name.
func (x *Index) Model(name string) (*Model, error) {
	for _, model := range x.Models {
		if model.Name == name {
			return model, nil
		}
	}
	if len(x.Models) == 0 {
		return nil, param.Missing("model", "there is no model %q, nor any other: import forecasts first", name)
	}
	return nil, param.Missing("model", "there is no model %q; there is %s", name, modelNames(x.Models))
}

// Series finds a model's variable. The model may be empty when only one has the variable. An
// empty variable means the model's only one, or else temperature.
func (x *Index) Series(modelName, variable string) (*Series, error) {
	if variable != "" && !slices.Contains(calib.Variables(), calib.Variable(variable)) {
		return nil, param.Invalid("variable", "%q is not one of %v", variable, calib.Variables())
	}
	if modelName != "" {
		model, err := x.Model(modelName)
		if err != nil {
			return nil, err
		}
		return model.series(calib.Variable(variable))
	}
	var candidates []*Model
	for _, model := range x.Models {
		if slices.ContainsFunc(model.Series, func(s *Series) bool { return variable == "" || string(s.Variable) == variable }) {
			candidates = append(candidates, model)
		}
	}
	switch {
	case len(candidates) == 1:
		return candidates[0].series(calib.Variable(variable))
	case len(candidates) > 1:
		return nil, param.Invalid("model", "there are several models: name one of %s", modelNames(candidates))
	case variable != "":
		return nil, param.Missing("variable", "no model has forecasts of %s", variable)
	}
	return nil, param.Missing("model", "there are no forecasts yet: import some first")
}

func (m *Model) series(variable calib.Variable) (*Series, error) {
	if variable == "" && len(m.Series) == 1 {
		return m.Series[0], nil
	}
	for _, series := range m.Series {
		if series.Variable == cmp.Or(variable, calib.Temperature) {
			return series, nil
		}
	}
	if len(m.Series) == 0 {
		return nil, param.Missing("model", "model %s has no forecasts yet: import some first", m.Name)
	}
	present := joinFunc(m.Series, func(series *Series) string { return string(series.Variable) })
	if variable == "" {
		return nil, param.Invalid("variable", "model %s has several variables: name one of %s", m.Name, present)
	}
	return nil, param.Missing("variable", "model %s has no %s; it has %s", m.Name, variable, present)
}

// Resolve finds a run that has a published lead. An empty run means "latest".
func (x *Index) Resolve(model, variable, run string) (*Run, error) {
	series, err := x.Series(model, variable)
	if err != nil {
		return nil, err
	}
	if run == "" || run == "latest" {
		if series.Latest == nil {
			return nil, param.Missing("run", "no run of %s %s is published yet: wait for the worker, or run fieldcast calibrate", series.Model.Name, series.Variable)
		}
		return series.Latest, nil
	}
	start, err := ParseTime("run", run)
	if err != nil {
		return nil, err
	}
	i, found := slices.BinarySearchFunc(series.Runs, start, func(run *Run, start time.Time) int { return run.Time.Compare(start) })
	switch {
	case !found:
		return nil, param.Missing("run", "%s %s has no run %s; its runs lie between %s and %s", series.Model.Name, series.Variable,
			store.FormatRun(start), store.FormatRun(series.Runs[0].Time), store.FormatRun(series.Runs[len(series.Runs)-1].Time))
	case len(series.Runs[i].Published) == 0:
		return nil, param.Missing("run", "run %s is imported but not published: run fieldcast calibrate --run %[1]s", store.FormatRun(start))
	}
	return series.Runs[i], nil
}

// ParseTime reads a parameter that holds a run or a valid time.
func ParseTime(parameter, text string) (time.Time, error) {
	// In a query, the plus of an offset that was not escaped arrives as a space.
	parsed, err := store.ParseRun(strings.ReplaceAll(text, " ", "+"))
	if err != nil {
		return time.Time{}, param.Invalid(parameter, "%v", err)
	}
	return parsed, nil
}

// Lead finds a published lead.
func (r *Run) Lead(lead time.Duration) (*Lead, error) {
	for _, published := range r.Published {
		if published.Lead == lead {
			return published, nil
		}
	}
	hours := joinFunc(r.Published, func(published *Lead) string { return strconv.FormatFloat(published.Lead.Hours(), 'g', 6, 64) })
	return nil, param.Missing("lead", "run %s has no published lead of %g h; it has %s", store.FormatRun(r.Time), lead.Hours(), hours)
}

// LeadHours finds a published lead by its hours, to the minute.
func (r *Run) LeadHours(hours float64) (*Lead, error) {
	if !(hours >= 0 && hours <= 1e5) {
		return nil, param.Invalid("lead", "%g is not a lead in hours", hours)
	}
	return r.Lead(time.Duration(hours * float64(time.Hour)).Round(time.Minute))
}

// LeadAt finds the published lead that is valid at a time.
func (r *Run) LeadAt(valid time.Time) (*Lead, error) {
	if lead, err := r.Lead(valid.Sub(r.Time)); err == nil {
		return lead, nil
	}
	times := joinFunc(r.Published, func(published *Lead) string { return published.Valid().Format(time.RFC3339) })
	return nil, param.Missing("time", "run %s has no forecast for %s; it has %s", store.FormatRun(r.Time), valid.Format(time.RFC3339), times)
}

func modelNames(models []*Model) string {
	return joinFunc(models, func(model *Model) string { return model.Name })
}

// joinFunc lists items for a message, leaving out the middle of a long list.
func joinFunc[T any](items []T, name func(T) string) string {
	const most = 12
	var names []string
	for i, item := range items {
		switch {
		case i < most-1 || i == len(items)-1:
			names = append(names, name(item))
		case i == most-1:
			names = append(names, "…")
		}
	}
	return strings.Join(names, ", ")
}
