package handlers

import (
	"fmt"
	"slices"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/maps/layer"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

var edrProbabilities = []float64{0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95}

// edrParameter is one statistic of one variable.
type edrParameter struct {
	name, label string
	run         *catalog.Run
	// value reads a forecast whose quantiles are edrProbabilities.
	value func(api.Forecast) float64
}

func edrParameters(runs []*catalog.Run) (parameters []edrParameter) {
	for _, run := range runs {
		add := func(suffix, label string, value func(api.Forecast) float64) {
			variable := run.Series.Variable
			parameters = append(parameters, edrParameter{string(variable) + "_" + suffix, label + " of " + layer.Subject(variable), run, value})
		}
		add("mean", "Mean", func(f api.Forecast) float64 { return f.Mean })
		add("sd", "Standard deviation", func(f api.Forecast) float64 { return f.StdDev })
		add("kriging_sd", "Kriging standard deviation", func(f api.Forecast) float64 { return f.KrigingStdDev })
		for i, p := range edrProbabilities {
			add(fmt.Sprintf("q%02.0f", 100*p), fmt.Sprintf("%.0f%% quantile", 100*p), func(f api.Forecast) float64 { return f.Quantiles[i].Value })
		}
	}
	return parameters
}

// usualRuns leaves out the daily variables, whose times are their own, unless there are no others.
func usualRuns(runs []*catalog.Run) []*catalog.Run {
	usual := slices.DeleteFunc(slices.Clone(runs), func(run *catalog.Run) bool { return weather.Of(run.Series.Variable).Daily() })
	if len(usual) == 0 {
		return runs
	}
	return usual
}

// chooseParameters keeps the named parameters. A variable's name stands for all of its own.
func chooseParameters(runs []*catalog.Run, names []string) ([]edrParameter, error) {
	if len(names) == 0 {
		return edrParameters(usualRuns(runs)), nil
	}
	all := edrParameters(runs)
	answersTo := func(p edrParameter, name string) bool { return name == p.name || name == string(p.run.Series.Variable) }
	for _, name := range names {
		if !slices.ContainsFunc(all, func(p edrParameter) bool { return answersTo(p, name) }) {
			return nil, invalid("query.parameter-name", "there is no parameter %q: the collection lists them, such as %s", name, all[0].name)
		}
	}
	return slices.DeleteFunc(all, func(p edrParameter) bool {
		return !slices.ContainsFunc(names, func(name string) bool { return answersTo(p, name) })
	}), nil
}

func describeParameters(parameters []edrParameter) map[string]api.CoverageParameter {
	described := map[string]api.CoverageParameter{}
	for _, parameter := range parameters {
		described[parameter.name] = api.CoverageParameter{
			Type: "Parameter", ObservedProperty: api.CoverageProperty{Label: map[string]string{"en": parameter.label}},
			Unit: api.CoverageUnit{Symbol: units.Own(parameter.run.Series.Variable).Symbol},
		}
	}
	return described
}
