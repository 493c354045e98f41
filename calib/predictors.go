package calib

import (
	"math"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// byForm holds a prior for the additive, the scaled and the intermittent form. A form whose prior
// is zero does without the predictor.
type byForm [3]prior

func (b byForm) of(form weather.Form) prior { return b[form-weather.Additive] }

// forecastPredictor is a term of the mean that needs no observation, so that it is known wherever
// there are forecasts. The terms are added to the ensemble's mean, so zero means no correction.
type forecastPredictor struct {
	name   string
	priors byForm
	// value may be NaN, which counts as an ordinary value.
	value func(v *view, day int) float64
	// ofPlace marks a term that belongs to the place and season, not to the day's weather. It has no
	// unit, so its prior is in usual errors.
	ofPlace bool
	// centred terms of the additive form are departures from their mean over the window.
	centred bool
	// direct is the term's change when this one forecast rises by one.
	direct float64
	// needsDays is the length of history below which the term cannot be learned.
	needsDays float64
}

// view is one station's forecasts, multiplied by its factor, with a value for each day.
type view struct {
	*autoFit
	*source
	regional []float64
	// lately and fortnight are the means of earlier runs' forecasts, less the day's.
	lately, fortnight []float64
}

func (v *view) forecast(day int) float64 { return v.factor * v.means[day] }

func relatedPredictor(name string, relation Relation, priors byForm) forecastPredictor {
	return forecastPredictor{name: name, priors: priors, centred: true, value: func(v *view, day int) float64 {
		return v.factor * (valueAt(v.record.days[day].Related[relation], v.station) - v.base - v.means[day])
	}}
}

const wetName = "wet"

// forecastPredictors has the constant first and the ensemble's mean second. In the additive form
// that mean is the anomaly f − f̄.
var forecastPredictors = []forecastPredictor{
	{
		name: "constant", ofPlace: true, priors: byForm{{0, 0.5, 0.7}, {0, 0.5, 0.3}, {-1.3, 0.5, 0.1}},
		value: func(*view, int) float64 { return 1 },
	},
	{
		name: "forecast", direct: 1, priors: byForm{{0, 0.07, 0.04}, {-0.15, 0.15, 0.1}, {-0.1, 0.12, 0.07}},
		value: (*view).forecast,
	},
	{
		name: "usual", priors: byForm{{}, {0.15, 0.15, 0}, {0, 0.1, 0}},
		value: func(v *view, _ int) float64 { return v.factor * v.centre },
	},
	{
		// The first trace of rain says more than each further drop.
		name: wetName, priors: byForm{{}, {}, {1.5, 0.6, 0}},
		value: func(v *view, day int) float64 { return v.run.wetness(v.factor * (v.means[day] + v.regional[day]) / 2) },
	},
	{
		// A model's small features deserve less trust than its large ones.
		name: "detail", direct: 1, priors: byForm{{-0.2, 0.2, 0.1}, {-0.2, 0.2, 0.1}, {-0.3, 0.2, 0}},
		value: func(v *view, day int) float64 { return v.factor * (v.means[day] - v.regional[day]) },
	},
	{
		// A model can err in one direction in the weather that it is unsure of.
		name: "ensemble_sd", centred: true, priors: byForm{{0, 0.3, 0.1}, {0, 0.3, 0}, {0, 0.2, 0}},
		value: func(v *view, day int) float64 { return v.factor * v.stdDevs[day] },
	},
	{
		name: "last_days", centred: true, direct: -1, priors: byForm{{0, 0.05, 0.03}, {0, 0.05, 0.03}, {}},
		value: func(v *view, day int) float64 { return v.factor * v.lately[day] },
	},
	{
		name: "last_weeks", centred: true, direct: -1, needsDays: 45, priors: byForm{{0, 0.05, 0}, {0, 0.05, 0}, {}},
		value: func(v *view, day int) float64 { return v.factor * v.fortnight[day] },
	},
	relatedPredictor("earlier_lead", EarlierLead, byForm{{0.05, 0.1, 0.05}, {0.1, 0.1, 0.07}, {0.1, 0.1, 0}}),
	relatedPredictor("later_lead", LaterLead, byForm{{0.05, 0.1, 0.05}, {0.1, 0.1, 0.07}, {0.1, 0.1, 0}}),
	relatedPredictor("much_earlier_lead", MuchEarlierLead, byForm{{0, 0.05, 0.03}, {0, 0.05, 0.04}, {0, 0.05, 0}}),
	relatedPredictor("much_later_lead", MuchLaterLead, byForm{{0, 0.05, 0.03}, {0, 0.05, 0.04}, {0, 0.05, 0}}),
	relatedPredictor("previous_run", PreviousRun, byForm{{0.15, 0.12, 0}, {0.15, 0.12, 0}, {0.15, 0.12, 0}}),
	{name: "season_cos", ofPlace: true, needsDays: 60, priors: seasonPriors, value: func(v *view, day int) float64 { return v.season[day].cos }},
	{name: "season_sin", ofPlace: true, needsDays: 60, priors: seasonPriors, value: func(v *view, day int) float64 { return v.season[day].sin }},
	{name: "half_year_cos", ofPlace: true, needsDays: 365, priors: halfYearPriors, value: func(v *view, day int) float64 { return -2 * square(v.season[day].sin) }},
	{
		name: "half_year_sin", ofPlace: true, needsDays: 365, priors: halfYearPriors,
		value: func(v *view, day int) float64 { return 2 * v.season[day].sin * (v.season[day].cos + 1) },
	},
	{
		name: "forecast_by_season_cos", needsDays: 120, priors: seasonalSlopePriors,
		value: func(v *view, day int) float64 { return v.weather(day) * v.season[day].cos },
	},
	{
		name: "forecast_by_season_sin", needsDays: 120, priors: seasonalSlopePriors,
		value: func(v *view, day int) float64 { return v.weather(day) * v.season[day].sin },
	},
}

var (
	seasonPriors        = byForm{{0, 0.15, 0.15}, {0, 0.1, 0.1}, {0, 0.1, 0}}
	halfYearPriors      = byForm{{0, 0.07, 0.05}, {0, 0.05, 0}, {}}
	seasonalSlopePriors = byForm{{0, 0.04, 0}, {0, 0.04, 0}, {0, 0.04, 0}}
)

// weather returns the part of a day's forecast that is not the season's doing.
func (v *view) weather(day int) float64 {
	if v.form == weather.Additive {
		return -v.fortnight[day]
	}
	return v.forecast(day)
}

// phase is a day's place in the year, counted from the current run. One is taken from the cosine,
// so that both are zero today and the constant is today's.
type phase struct{ cos, sin float64 }

func phasesOf(r *record) []phase {
	const yearDays = 365.2425
	phases := make([]phase, len(r.starts))
	for d, start := range r.starts {
		sin, cos := math.Sincos(2 * math.Pi * start / yearDays)
		phases[d] = phase{cos - 1, sin}
	}
	return phases
}

// The terms of the recent errors, in the order of recentPriors. An error is what the forecast
// predictors left. A regional term is the region's mean less the station's own value.
const (
	recentConstant = iota
	byLastErrors
	byWeeksErrors
	byNewestError
	regionalLastErrors
	regionalWeeksErrors
	regionalNewestError
)

type namedPriors struct {
	name   string
	priors byForm
}

var recentPriors = []namedPriors{
	{"constant", byForm{{0, 0.001, 0}, {0, 0.001, 0}, {0, 0.001, 0}}},
	{"last_errors", byForm{{0.1, 0.1, 0}, {0.1, 0.1, 0}, {0, 0.05, 0}}},
	{"weeks_errors", byForm{{0.35, 0.15, 0}, {0.35, 0.15, 0}, {0, 0.1, 0}}},
	{"newest_error", byForm{{0, 0.15, 0}, {0, 0.1, 0}, {0, 0.05, 0}}},
	{"regional_last_errors", byForm{{0, 0.1, 0}, {0, 0.1, 0}, {0, 0.05, 0}}},
	{"regional_weeks_errors", byForm{{0, 0.15, 0}, {0, 0.15, 0}, {0, 0.1, 0}}},
	{"regional_newest_error", byForm{{0, 0.1, 0}, {0, 0.1, 0}, {0, 0.05, 0}}},
}

// The terms of the logarithm of the standard deviation, in the order of widthPriors.
const (
	widthConstant = iota
	bySpread
	bySize
	byRecentMisses
	bySeasonCos
	bySeasonSin
)

var widthPriors = []namedPriors{
	{"constant", byForm{{0, 0.3, 0.15}, {0, 0.3, 0.15}, {0, 0.3, 0.1}}},
	{"ensemble_sd", byForm{{0.3, 0.15, 0}, {0.3, 0.15, 0}, {0.4, 0.15, 0}}},
	{"size", byForm{{0.1, 0.1, 0}, {0.3, 0.2, 0.1}, {0.15, 0.15, 0}}},
	{"recent_misses", byForm{{0.3, 0.15, 0}, {0.3, 0.15, 0}, {0.1, 0.1, 0}}},
	{"season_cos", byForm{{0, 0.08, 0.05}, {0, 0.08, 0.05}, {0, 0.08, 0}}},
	{"season_sin", byForm{{0, 0.08, 0.05}, {0, 0.08, 0.05}, {0, 0.08, 0}}},
}

func multilevelOf(terms []namedPriors, form weather.Form) *multilevel {
	m := &multilevel{}
	for _, term := range terms {
		m.add(term.name, term.priors.of(form))
	}
	return m
}
