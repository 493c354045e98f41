// Package layer defines the quantities that can be mapped from a forecast.
package layer

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/param"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// The names of the layers.
const (
	Mean             = "mean"
	StdDev           = "sd"
	KrigingStdDev    = "kriging_sd"
	LocalMean        = "local_mean"
	LocalUncertainty = "local_uncertainty"
	RawMean          = "raw_mean"
	Correction       = "correction"
	Quantile         = "quantile"
	Probability      = "probability"
)

// Names lists every layer.
func Names() []string {
	return []string{Mean, StdDev, KrigingStdDev, LocalMean, LocalUncertainty, RawMean, Correction, Quantile, Probability}
}

// Layer is one number for each place. It can be compared, and be a map's key.
type Layer struct {
	Name string
	// P is a quantile's probability.
	P float64
	// Threshold is in the variable's own unit. A probability is that of a value at or
	// below it, or of one above it.
	Threshold float64
	Above     bool
}

// Parse reads a layer's name and its parameters, which are empty when not given.
// Thresholds are in unit. Its errors are of type *param.Error.
func Parse(name, q, below, above string, unit units.Unit) (Layer, error) {
	switch {
	case !slices.Contains(Names(), name):
		return Layer{}, param.Invalid("layer", "%q is not a layer: use %s", name, strings.Join(Names(), ", "))
	case q != "" && name != Quantile:
		return Layer{}, param.Invalid("q", "only the quantile layer takes it")
	case below != "" && name != Probability:
		return Layer{}, param.Invalid("below", "only the probability layer takes it")
	case above != "" && name != Probability:
		return Layer{}, param.Invalid("above", "only the probability layer takes it")
	case name == Quantile:
		p, err := strconv.ParseFloat(q, 64)
		if err != nil || !(p > 0 && p < 1) {
			return Layer{}, param.Invalid("q", "the quantile layer needs one probability strictly between 0 and 1, such as q=0.9")
		}
		return Layer{Name: name, P: p}, nil
	case name == Probability:
		return parseProbability(below, above, unit)
	}
	return Layer{Name: name}, nil
}

func parseProbability(below, above string, unit units.Unit) (Layer, error) {
	if (below == "") == (above == "") {
		return Layer{}, param.Invalid("below", "the probability layer needs one threshold, as either below or above")
	}
	parameter, text := "below", below
	if above != "" {
		parameter, text = "above", above
	}
	threshold, err := strconv.ParseFloat(text, 64)
	if err != nil || !(math.Abs(threshold) <= 1e6) {
		return Layer{}, param.Invalid(parameter, "%q is not a number within ±1000000", text)
	}
	return Layer{Name: Probability, Threshold: unit.ToOwn(threshold), Above: above != ""}, nil
}

// Value returns the layer's value in the variable's own unit, or NaN if the method has none.
func (l Layer) Value(p calib.Prediction) float64 {
	if p.Distribution == nil {
		return math.NaN()
	}
	switch l.Name {
	case Mean:
		return p.Distribution.Mean()
	case StdDev:
		return p.Distribution.StdDev()
	case KrigingStdDev:
		return p.KrigingStdDev
	case LocalMean:
		return p.LocalMean
	case LocalUncertainty:
		return p.LocalStdDev
	case RawMean:
		return p.RawMean
	case Correction:
		return p.Distribution.Mean() - p.RawMean
	case Quantile:
		return p.Distribution.Quantile(l.P)
	case Probability:
		if l.Above {
			return 1 - p.Distribution.CDF(l.Threshold)
		}
		return p.Distribution.CDF(l.Threshold)
	}
	return math.NaN()
}

// isStdDev reports whether the layer is a standard deviation.
func (l Layer) isStdDev() bool {
	return l.Name == StdDev || l.Name == KrigingStdDev || l.Name == LocalUncertainty
}

// Conversion returns how the layer's values appear in a unit: as own × factor + offset.
func (l Layer) Conversion(unit units.Unit) (factor, offset float64) {
	switch {
	case l.Name == Probability:
		return 1, 0
	case l.Name == Correction || l.isStdDev():
		return unit.DifferenceFromOwn(1), 0
	}
	return unit.DifferenceFromOwn(1), unit.FromOwn(0)
}

// Subject names a variable within a sentence.
func Subject(variable weather.Variable) string { return strings.ToLower(weather.Of(variable).Title) }

// Title describes the layer in a few words, giving a threshold in unit.
func (l Layer) Title(unit units.Unit) string {
	variable := Subject(unit.Variable)
	switch l.Name {
	case Mean:
		return "Mean " + variable
	case StdDev:
		return "Standard deviation of " + variable
	case KrigingStdDev:
		return "Kriging standard deviation of " + variable
	case LocalMean:
		return "Recent local mean of " + variable
	case LocalUncertainty:
		return "Local uncertainty of " + variable
	case RawMean:
		return "Raw ensemble mean of " + variable
	case Correction:
		return "Calibrated minus raw mean " + variable
	case Quantile:
		return fmt.Sprintf("%.6g%% quantile of %s", 100*l.P, variable)
	}
	side := "at or below"
	if l.Above {
		side = "above"
	}
	return fmt.Sprintf("Probability of %s %s %.6g %s", variable, side, unit.FromOwn(l.Threshold), unit.Symbol)
}
