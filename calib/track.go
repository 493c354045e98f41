package calib

import (
	"math"

	"github.com/fieldcast/fieldcast/internal/numerics/dist"
)

// track is one station's cases in a logistic regression of location and scale, with the current run
// as a last row of no weight. With censoring, an observation of zero says only that the value was
// not above it (Tobin 1958; Messner et al. 2014).
type track struct {
	cases
	censored         bool
	observed, weight []float64
	// mean gives the location, and width the logarithm of the standard deviation.
	mean, width *design
	// sharpness is one over the logistic's scale.
	sharpness []float64
}

// grossError is the error, in the logistic's scales, beyond which a case widens the fit no further.
const grossError = 7

// newTrack takes the cases' days, observations and each day's weight, and adds today's row.
func newTrack(days []int, observed, dayWeights []float64, censored bool) *track {
	rows := len(days) + 1
	t := &track{
		cases:    cases{day: append(days, len(dayWeights)-1), score: make([]float64, rows), information: make([]float64, rows)},
		censored: censored, observed: observed, weight: make([]float64, len(days)), sharpness: make([]float64, rows),
	}
	for i, day := range days {
		t.weight[i] = dayWeights[day]
	}
	return t
}

// today returns the index of the current run's row.
func (t *track) today() int { return len(t.observed) }

func (t *track) isCensored(i int) bool { return t.censored && t.observed[i] <= 0 }

// standardised returns case i's error in scales.
func (t *track) standardised(i int) float64 {
	return (t.observed[i] - t.mean.value[i]) * t.sharpness[i]
}

// takeWidth must follow each change of the width's values.
func (t *track) takeWidth() {
	for i, logStdDev := range t.width.value {
		t.sharpness[i] = math.Exp(-logStdDev) / dist.LogisticScale
	}
}

// scoreMean sets the derivatives by the location. The information is that of iteratively reweighted
// least squares, so a far case cannot make a step overshoot.
func (t *track) scoreMean() {
	for i, weight := range t.weight {
		z := t.standardised(i)
		below := sigmoid(z)
		score, information := 2*below-1, 0.5
		switch {
		case t.isCensored(i):
			score = below - 1
			information = (1 - below) * max(below, 1/(2+math.Abs(z)))
		case math.Abs(z) > 1e-6:
			information = score / z
		}
		t.score[i] = weight * t.sharpness[i] * score
		t.information[i] = weight * square(t.sharpness[i]) * information
	}
}

// scoreWidth sets the derivatives by the logarithm of the scale.
func (t *track) scoreWidth() {
	const expectedInformation = (3 + math.Pi*math.Pi) / 9
	for i, weight := range t.weight {
		z := min(max(t.standardised(i), -grossError), grossError)
		below := sigmoid(z)
		score, information := z*(2*below-1)-1, expectedInformation
		if t.isCensored(i) {
			score = z * (below - 1)
			information = (1 - below) * (z*z*below + math.Abs(z)/2)
		}
		t.score[i] = weight * score
		t.information[i] = weight * max(information, score)
	}
}

// residual returns case i's error, kept within grossError. For a censored case it is the error to
// be expected.
func (t *track) residual(i int) float64 {
	z := max(t.standardised(i), -grossError)
	if t.isCensored(i) {
		z -= fermiDirac(1, z) / sigmoid(z)
	}
	return min(z, grossError) / t.sharpness[i]
}

// byDay spreads a value for each case over the record's days, with NaN on the others.
func (t *track) byDay(value func(i int) float64) []float64 {
	series := make([]float64, t.day[t.today()]+1)
	for d := range series {
		series[d] = math.NaN()
	}
	for i := range t.observed {
		series[t.day[i]] = value(i)
	}
	return series
}

// locationScale is the two linear predictors that tracks share.
type locationScale struct{ mean, width *multilevel }

// fit takes turns at the mean and the width.
func (m locationScale) fit(tracks []*track, rounds int) {
	means := make([]*design, len(tracks))
	widths := make([]*design, len(tracks))
	for i, t := range tracks {
		means[i], widths[i] = t.mean, t.width
	}
	days := tracks[0].day[tracks[0].today()] + 1
	for range rounds {
		for _, t := range tracks {
			t.scoreMean()
		}
		m.mean.step(means, days)
		for _, t := range tracks {
			t.scoreWidth()
		}
		m.width.step(widths, days)
		for _, t := range tracks {
			t.takeWidth()
		}
	}
}

// fitOwn fits one more station's departures, and leaves the pooled values as they are.
func (m locationScale) fitOwn(t *track, rounds int) {
	for range rounds {
		if len(m.mean.local) > 0 {
			t.scoreMean()
			m.mean.stepOwn(t.mean)
		}
		t.scoreWidth()
		m.width.stepOwn(t.width)
		t.takeWidth()
	}
}

// start brings a track's values up to date with its columns.
func (m locationScale) start(t *track) {
	m.mean.evaluate(t.mean)
	m.width.evaluate(t.width)
	t.takeWidth()
}
