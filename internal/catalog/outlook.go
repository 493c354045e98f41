package catalog

import (
	"math"
	"slices"
)

// Distribution is the part of calib.Distribution that answers need.
type Distribution interface {
	Mean() float64
	StdDev() float64
	CDF(x float64) float64
	Quantile(p float64) float64
}

// Outlook is the forecast for one place at one moment.
type Outlook struct {
	Moment
	Distribution           Distribution
	KrigingStdDev, RawMean float64
	// Answers are those of Before and After.
	Answers [2]*Answer
}

// Predictor answers for one place from any forecast.
type Predictor func(*Forecast) (Answer, error)

// Outlooks forecasts for one place at moments that are in order, asking each forecast once.
func Outlooks(moments []Moment, predict Predictor) ([]Outlook, error) {
	outlooks := make([]Outlook, len(moments))
	var lastForecasts [2]*Forecast
	var lastAnswers [2]*Answer
	for i, moment := range moments {
		for side, forecast := range [2]*Forecast{moment.Before, moment.After} {
			if known := slices.Index(lastForecasts[:], forecast); known >= 0 {
				lastAnswers[side] = lastAnswers[known]
			} else if answer, err := predict(forecast); err == nil {
				lastAnswers[side] = &answer
			} else {
				return nil, err
			}
			lastForecasts[side] = forecast
		}
		outlooks[i] = newOutlook(moment, lastAnswers)
	}
	return outlooks, nil
}

func newOutlook(moment Moment, answers [2]*Answer) Outlook {
	before, after := answers[0], answers[1]
	weight := moment.weight()
	outlook := Outlook{
		Moment: moment, Answers: answers, Distribution: before.Distribution,
		KrigingStdDev: mix(before.KrigingStdDev, after.KrigingStdDev, weight), RawMean: mix(before.RawMean, after.RawMean, weight),
	}
	if moment.Interpolated() {
		outlook.Distribution = between{before.Distribution, after.Distribution, weight}
	}
	return outlook
}

// PlaceWarnings returns what a user should know about the place, besides the moment's warnings.
func (o Outlook) PlaceWarnings() []string {
	warnings := o.Before.WarningsFor(*o.Answers[0])
	if o.Interpolated() {
		warnings = append(warnings, o.After.WarningsFor(*o.Answers[1])...)
	}
	return warnings
}

// Members returns the raw members in the order of Before's names, NaN for one that is missing.
func (o Outlook) Members() (names []string, values []float64) {
	names = o.Before.Calib.MemberNames()
	values = o.Before.MembersFor(*o.Answers[0])
	if !o.Interpolated() {
		return names, values
	}
	later := o.After.MembersFor(*o.Answers[1])
	mixed := slices.Repeat([]float64{math.NaN()}, len(values))
	for k, value := range values {
		if j := slices.Index(o.After.Calib.MemberNames(), names[k]); j >= 0 && j < len(later) {
			mixed[k] = mix(value, later[j], o.weight())
		}
	}
	return names, mixed
}

func mix(a, b, weight float64) float64 { return a + weight*(b-a) }

// between interpolates each quantile, so that the distribution moves from one forecast to the
// other and keeps its width. A mixture of the two would widen wherever their means differ.
type between struct {
	before, after Distribution
	weight        float64
}

func (d between) Mean() float64 { return mix(d.before.Mean(), d.after.Mean(), d.weight) }

// StdDev is exact for two distributions of one shape, and otherwise a little too large.
func (d between) StdDev() float64 { return mix(d.before.StdDev(), d.after.StdDev(), d.weight) }

func (d between) Quantile(p float64) float64 {
	return mix(d.before.Quantile(p), d.after.Quantile(p), d.weight)
}

// CDF inverts Quantile by bisection. The result lies between the two forecasts' own.
func (d between) CDF(x float64) float64 {
	const precision = 1e-7
	a, b := d.before.CDF(x), d.after.CDF(x)
	low, high := min(a, b), max(a, b)
	for high-low > precision {
		if middle := (low + high) / 2; d.Quantile(middle) <= x {
			low = middle
		} else {
			high = middle
		}
	}
	return (low + high) / 2
}
