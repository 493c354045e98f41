package catalog

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/param"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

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

// Zone returns the time zone of the model's days and nights.
func (m *Model) Zone() *time.Location {
	extent, _ := m.Extent()
	return m.Settings.Zone(extent)
}

// Extent returns a box around the latest runs. It reports false while nothing is published.
func (m *Model) Extent() (extent geo.Extent, known bool) {
	for _, series := range m.Series {
		switch {
		case series.Latest == nil:
		case known:
			extent = extent.Union(series.Latest.Extent())
		default:
			extent, known = series.Latest.Extent(), true
		}
	}
	return extent, known
}

// Series finds a model's variable. The model may be empty when only one has the variable. An
// empty variable means the model's only main one, or else weather.Default.
func (x *Index) Series(modelName, variable string) (*Series, error) {
	var variables []string
	if variable != "" {
		variables = []string{variable}
	}
	model, err := x.modelWith(modelName, "variable", variables)
	if err != nil {
		return nil, err
	}
	return model.series("variable", weather.Variable(variable))
}

// modelWith finds a model by name, or else the default among those that have all the variables.
func (x *Index) modelWith(name, parameter string, variables []string) (*Model, error) {
	for _, variable := range variables {
		if !slices.Contains(weather.Variables(), weather.Variable(variable)) {
			return nil, param.Invalid(parameter, "%q is not one of %v", variable, weather.Variables())
		}
	}
	if name != "" {
		return x.Model(name)
	}
	var candidates []*Model
	for _, model := range x.Models {
		lacks := func(variable string) bool { return model.find(weather.Variable(variable)) == nil }
		if len(model.Series) > 0 && !slices.ContainsFunc(variables, lacks) {
			candidates = append(candidates, model)
		}
	}
	if model := defaultAmong(candidates); model != nil {
		return model, nil
	}
	switch {
	case len(candidates) > 1:
		return nil, param.Invalid("model", "there are several models: name one of %s", modelNames(candidates))
	case len(variables) > 0:
		return nil, param.Missing(parameter, "no model has forecasts of %s", strings.Join(variables, " and "))
	}
	return nil, param.Missing("model", "there are no forecasts yet: import some first")
}

// defaultAmong returns the only model that is not a blend, or else the only blend of all those.
// The blend's first part stands in for it until it has all that part's variables.
func defaultAmong(models []*Model) *Model {
	parts := slices.DeleteFunc(slices.Clone(models), func(model *Model) bool { return len(model.Settings.BlendOf) > 0 })
	if len(parts) == 1 {
		return parts[0]
	}
	blends := slices.DeleteFunc(slices.Clone(models), func(model *Model) bool {
		return slices.ContainsFunc(parts, func(part *Model) bool { return !slices.Contains(model.Settings.BlendOf, part.Name) })
	})
	if len(blends) != 1 {
		return nil
	}
	blend := blends[0]
	for _, part := range parts {
		hasMore := slices.ContainsFunc(part.Series, func(s *Series) bool { return !weather.Of(s.Variable).Daily() && blend.find(s.Variable) == nil })
		if part.Name == blend.Settings.BlendOf[0] && hasMore {
			return part
		}
	}
	return blend
}

func (m *Model) find(variable weather.Variable) *Series {
	if i := slices.IndexFunc(m.Series, func(s *Series) bool { return s.Variable == variable }); i >= 0 {
		return m.Series[i]
	}
	return nil
}

func (m *Model) series(parameter string, variable weather.Variable) (*Series, error) {
	if series := m.find(cmp.Or(variable, weather.Default)); series != nil {
		return series, nil
	}
	if len(m.Series) == 0 {
		return nil, param.Missing("model", "model %s has no forecasts yet: import some first", m.Name)
	}
	present := joinFunc(m.Series, func(series *Series) string { return string(series.Variable) })
	if variable != "" {
		return nil, param.Missing(parameter, "model %s has no %s; it has %s", m.Name, variable, present)
	}
	// A variable whose row refers to another comes along with it, and so changes no default.
	main := slices.DeleteFunc(slices.Clone(m.Series), func(series *Series) bool {
		spec := weather.Of(series.Variable)
		return cmp.Or(spec.Of, spec.AtMost, spec.AtLeast) != ""
	})
	if len(main) == 0 {
		main = m.Series
	}
	if len(main) > 1 {
		return nil, param.Invalid(parameter, "model %s has several variables: name one of %s", m.Name, present)
	}
	return main[0], nil
}

// Resolve finds a run that has a published lead. An empty run means "latest".
func (x *Index) Resolve(model, variable, run string) (*Run, error) {
	series, err := x.Series(model, variable)
	if err != nil {
		return nil, err
	}
	return series.resolve(run)
}

// ResolveAll is Resolve for several variables of one model, in the table's order. With none named,
// it takes each that has the run.
func (x *Index) ResolveAll(modelName string, variables []string, run string) (runs []*Run, err error) {
	model, err := x.modelWith(modelName, "variables", variables)
	if err != nil {
		return nil, err
	}
	for _, variable := range variables {
		if _, err := model.series("variables", weather.Variable(variable)); err != nil {
			return nil, err
		}
	}
	var firstFault error
	for _, series := range model.Series {
		named := slices.Contains(variables, string(series.Variable))
		found, err := series.resolve(run)
		switch {
		case named && err != nil:
			return nil, err
		case err != nil:
			firstFault = cmp.Or(firstFault, err)
		case named || len(variables) == 0:
			runs = append(runs, found)
		}
	}
	if len(runs) == 0 {
		return nil, cmp.Or(firstFault, param.Missing("model", "model %s has no forecasts yet: import some first", model.Name))
	}
	return runs, nil
}

func (s *Series) resolve(run string) (*Run, error) {
	if run == "" || run == "latest" {
		if s.Latest != nil {
			return s.Latest, nil
		}
		if held := s.Held(); held != nil {
			return nil, held.notPublished()
		}
		return nil, param.Missing("run", "no run of %s %s is published yet: wait for the worker, or run fieldcast calibrate", s.Model.Name, s.Variable)
	}
	start, err := ParseTime("run", run)
	if err != nil {
		return nil, err
	}
	i, found := slices.BinarySearchFunc(s.Runs, start, func(run *Run, start time.Time) int { return run.Time.Compare(start) })
	switch {
	case !found:
		return nil, param.Missing("run", "%s %s has no run %s; its runs lie between %s and %s", s.Model.Name, s.Variable,
			store.FormatRun(start), store.FormatRun(s.Runs[0].Time), store.FormatRun(s.Runs[len(s.Runs)-1].Time))
	case len(s.Runs[i].Published) == 0:
		return nil, s.Runs[i].notPublished()
	}
	return s.Runs[i], nil
}

func (r *Run) notPublished() error {
	if r.Held != "" {
		return param.Missing("run", "run %s is held: %s", store.FormatRun(r.Time), r.Held)
	}
	return param.Missing("run", "run %s is imported but not published: run fieldcast calibrate --run %[1]s", store.FormatRun(r.Time))
}

// Held returns the newest run after the latest that is kept from becoming it, or nil.
func (s *Series) Held() *Run {
	for _, run := range slices.Backward(s.Runs) {
		if run == s.Latest {
			break
		}
		if run.Held != "" {
			return run
		}
	}
	return nil
}

// ParseTime reads a parameter that holds a run or a valid time.
func ParseTime(parameter, text string) (time.Time, error) {
	parsed, err := store.ParseRun(text)
	if err != nil {
		return time.Time{}, param.Invalid(parameter, "%v", err)
	}
	return parsed, nil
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
