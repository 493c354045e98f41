package ingest

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// minSamplePairs is how many pairs it takes to speak of the values as a whole.
const minSamplePairs = 10

// compareWithStored warns when the import leaves observations far from the forecasts as
// a whole, and names the unit that would explain it.
func compareWithStored(ctx context.Context, tx *store.Store, req *Request, report *Report) error {
	valid := report.Times
	if len(report.LeadHours) > 0 {
		valid.Include(report.Runs.First)
		valid.Include(report.Runs.Last.Add(time.Duration(slices.Max(report.LeadHours) * float64(time.Hour))))
	}
	for _, variable := range report.Variables {
		pairs, err := tx.SamplePairs(ctx, req.Model, variable, valid.First, valid.Last)
		if err != nil {
			return err
		}
		if len(pairs) >= minSamplePairs {
			warnIfApart(variable, pairs, req.Kind, report)
		}
	}
	return nil
}

func warnIfApart(variable calib.Variable, pairs []store.SamplePair, kind Kind, report *Report) {
	var forecast, observed float64
	for _, pair := range pairs {
		forecast, observed = forecast+pair.Forecast/float64(len(pairs)), observed+pair.Observed/float64(len(pairs))
	}
	// Apart is 1 where models' own biases end.
	apart := func(a, b float64) float64 {
		switch variable {
		case calib.Temperature:
			return math.Abs(a-b) / 9
		case calib.WindSpeed:
			return math.Abs(math.Log((a+0.1)/(b+0.1))) / math.Log(1.7)
		}
		return math.Abs(math.Log((a+1e-4)/(b+1e-4))) / math.Log(6)
	}
	tooDry := variable == calib.Precipitation && (len(pairs) < 200 || max(forecast, observed) < 0.2)
	if !(apart(forecast, observed) > 1) || tooDry {
		return
	}
	own := units.Own(variable)
	best, side, likely := 0.7, "", own
	for _, unit := range units.Of(variable)[1:] {
		// Of two explanations, the one that blames this import is the likelier.
		asObserved, asForecast := apart(forecast, unit.ToOwn(observed)), apart(unit.ToOwn(forecast), observed)
		if kind == Forecasts {
			asObserved += 0.1
		} else {
			asForecast += 0.1
		}
		if unit.Name == "mph" || unit.Name == "cm" { // close to knots and inches, and rarer
			asObserved, asForecast = asObserved+0.15, asForecast+0.15
		}
		if asObserved < best {
			best, side, likely = asObserved, "observations", unit
		}
		if asForecast < best {
			best, side, likely = asForecast, "forecasts", unit
		}
	}
	const finding = "the observations of %s average %.3g %s where the forecasts average %.3g %s: "
	if side == "" {
		report.Warnf(finding+"check the variable, the unit and the times of both", variable, observed, own.Symbol, forecast, own.Symbol)
		return
	}
	report.Warnf(finding+"the %s are likely in %s. If so, import them again with --unit %s",
		variable, observed, own.Symbol, forecast, own.Symbol, side, unitInWords(likely), likely.Name)
}

func unitInWords(unit units.Unit) string {
	if words, ok := map[string]string{"degF": "Fahrenheit (°F)", "K": "kelvin", "kn": "knots", "in": "inches", "m": "metres"}[unit.Name]; ok {
		return words
	}
	return unit.Symbol
}
