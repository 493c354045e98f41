package calib

import (
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// fitRecent regresses what the long regression left on the errors that were known at each run's
// start, and fits the width again to what is left then.
func (f *autoFit) fitRecent() {
	days := len(f.record.days)
	residuals := make([][]float64, len(f.sources))
	newest := make([][]float64, len(f.sources))
	for _, src := range f.fits {
		residuals[src.index] = src.byDay(src.residual)
		newest[src.index] = f.newestErrors(src)
	}
	regionalResiduals := f.regions.sum(days, func(i int) []float64 { return residuals[i] })
	regionalNewest := f.regions.sum(days, func(i int) []float64 { return newest[i] })

	terms := slices.Clone(recentPriors)
	// An error fades within hours (Schuhen, Thorarinsdottir and Lenkoski 2020).
	terms[byNewestError].priors[0].mean = 0.7 * math.Exp(-f.Lead.Hours()/4)
	f.recent = locationScale{multilevelOf(terms, f.form), f.long.width}
	design := func(src *source) {
		f.designRecent(src, residuals[src.index], regionalResiduals.around(src.index))
		if own := newest[src.index]; own != nil {
			regional := regionalNewest.around(src.index)
			for i, day := range src.day {
				src.mean.columns[byNewestError][i] = firstFinite(own[day], regional[day], 0)
				src.mean.columns[regionalNewestError][i] = firstFinite(regional[day]-own[day], 0)
			}
		}
		f.recent.start(src.track)
	}
	for _, src := range f.sample {
		design(src)
	}
	f.recent.fit(tracksOf(f.sample), 2)
	for _, src := range f.fits {
		if src.mean.columns == nil {
			design(src)
			f.recent.fitOwn(src.track, 1)
			src.mean.columns, src.width.columns = nil, nil
		}
	}
}

// newestErrors returns a station's errors at each run's start, less their recent mean. It is nil
// when the current run has none.
func (f *autoFit) newestErrors(src *source) []float64 {
	if f.record.days[f.record.today].Related[NewestError] == nil {
		return nil
	}
	errors := make([]float64, len(f.record.days))
	for d := range errors {
		errors[d] = valueAt(f.record.days[d].Related[NewestError], src.station)
	}
	means, shares := f.lastWeeks.means(errors)
	for d := range errors {
		errors[d] = shares[d]*errors[d] - means[d]
		if math.Abs(errors[d]) > max(f.spec().Limits.Outlier, 4*f.usualError) {
			errors[d] = math.NaN()
		}
	}
	return errors
}

// designRecent replaces a source's mean by that of the recent regression. Each case's offset is the
// long regression's mean as it would be without the case, since residuals about their own mean are
// too small.
func (f *autoFit) designRecent(src *source, own, regional []float64) {
	excess := f.ownInfluence(src)
	src.scoreWidth()
	misses, _ := f.lastWeeks.means(src.byDay(func(i int) float64 { return src.score[i] / src.weight[i] }))
	long := src.mean
	src.mean = f.recent.mean.newDesign(&src.cases)
	columns := src.mean.columns
	fill := func(memory *fading, ownColumn, regionalColumn []float64) {
		means, shares := memory.means(own)
		regionalMeans, _ := memory.means(regional)
		for i, day := range src.day {
			ownColumn[i] = means[day] + shares[day]*excess[i]
			regionalColumn[i] = regionalMeans[day] - means[day]
		}
	}
	fill(f.lastDays, columns[byLastErrors], columns[regionalLastErrors])
	fill(f.lastWeeks, columns[byWeeksErrors], columns[regionalWeeksErrors])
	for i, day := range src.day {
		src.mean.offset[i] = long.value[i] - excess[i]
		src.width.columns[byRecentMisses][i] = math.Log1p(max(misses[day], -1) / 2)
	}
}

// ownInfluence returns how far each case and those of the days beside it have moved the station's
// constant. In a very short record it keeps to the case itself.
func (f *autoFit) ownInfluence(src *source) []float64 {
	const leastCases = 6
	// The information of scoreMean is more than the likelihood's.
	const overstated = 1.2
	long := f.long.mean
	src.scoreMean()
	total := 1 / (long.among[0] + long.variances[0]/float64(len(f.sample)))
	for _, information := range src.information {
		total += information
	}
	influence := make([]float64, len(src.day))
	for i := range src.observed {
		var score, information float64
		for j := max(i-1, 0); j <= i+1; j++ {
			apart := math.Abs(f.record.starts[src.day[j]] - f.record.starts[src.day[i]])
			if j == i || apart <= 1 && src.today() >= leastCases {
				score += src.score[j]
				information += src.information[j]
			}
		}
		influence[i] = score / (total - information) * overstated
	}
	return influence
}

// stationForecasts is auto's result at the fitted stations. It is part of the stored format.
type stationForecasts struct {
	// Means and StdDevs are those of today's logistic, on the scale of errors and before censoring.
	Means, StdDevs []float64
	// Long, Recent and Width hold the coefficients of the two regressions and of the width.
	Long, Recent, Width []coefficient
	// Widening multiplies the standard deviation, so that past intervals cover what they should.
	Widening    float64
	Pairs, Days int
	CRPS        float64
	Converged   bool
}

// finish reads today's forecasts off the tracks, and prepares the run for interpolation.
func (f *autoFit) finish() (stationForecasts, error) {
	result := stationForecasts{
		Long: f.long.mean.coefficients(), Recent: f.recent.mean.coefficients()[recentConstant+1:], Width: f.long.width.coefficients(),
		Days: f.record.today, Converged: f.long.mean.moved < 1, Widening: honestWidening(tracksOf(f.sample)),
	}
	result.Long[1].Value++
	result.Long[1].PriorMean++
	for _, src := range f.fits {
		// Coefficients fit their own cases better than they will fit the next (Akaike 1970). The
		// station's width and factor were learned from them too.
		const unseenFreedom = 1.5
		optimism := f.long.mean.optimism + f.recent.mean.optimism + f.long.width.optimism
		optimism += (src.learned + unseenFreedom) / float64(src.today())
		result.Means = append(result.Means, src.mean.value[src.today()])
		result.StdDevs = append(result.StdDevs, result.Widening*(1+optimism)*math.Exp(src.width.value[src.today()]))
		result.Pairs += src.today()
		f.noteErrors(src)
	}
	result.CRPS = f.trainingCRPS()
	if countFinite(result.Means)+countFinite(result.StdDevs) < 2*len(f.fits) || !isFinite(result.CRPS) {
		return result, errTooLittleHistory
	}
	f.carryRun()
	return result, nil
}

// noteErrors gives the window's pairs the fit's own errors, whose correlation the forecast keeps.
func (f *autoFit) noteErrors(src *source) {
	pairs := f.pairsAt(src.station)
	i, _ := slices.BinarySearch(src.day, f.record.firstInWindow)
	for j := range pairs {
		if p := &pairs[j]; src.day[i] == f.record.firstInWindow+p.day {
			p.modelError = src.residual(i)
			i++
		}
	}
}

// honestWidening compares how often the central 81% intervals held their observations with how often
// they should, and returns the factor that closes the gap, shrunk by the share of it that is chance.
func honestWidening(tracks []*track) float64 {
	const (
		tail = 0.095
		// gain is the coverage that a unit of the log width adds: 2z F′(z) at the interval's end.
		gain      = 0.3875
		priorDays = 60
	)
	end := math.Log((1 - tail) / tail)
	var covered, total, longest float64
	for _, t := range tracks {
		before := total
		for i, weight := range t.weight {
			z := t.standardised(i)
			switch {
			case t.isCensored(i):
				// The observation is spread evenly over the mass at zero.
				if mass := sigmoid(z); mass > tail {
					covered += weight * (min(mass, 1-tail) - tail) / mass
				}
			case math.Abs(z) <= end:
				covered += weight
			}
			total += weight
		}
		longest = max(longest, total-before)
	}
	evidence := longest * math.Sqrt(float64(len(tracks)))
	return math.Exp((1 - 2*tail - covered/total) / gain * evidence / (evidence + priorDays))
}

// trainingCRPS scores the sample's cases in the window, in the variable's unit.
func (f *autoFit) trainingCRPS() float64 {
	var sum, count float64
	for _, src := range thinned(f.sample, len(f.days), 2000) {
		first, _ := slices.BinarySearch(src.day, f.record.firstInWindow)
		for i := first; i < src.today(); i++ {
			d := autoDistribution(f.form, src.mean.value[i], math.Exp(src.width.value[i]))
			sum += d.CRPS(valueAt(f.record.days[src.day[i]].Observed, src.station))
			count++
		}
	}
	return sum / count
}

// autoDistribution takes a mean and a standard deviation on the scale of errors.
func autoDistribution(form weather.Form, mean, stdDev float64) Distribution {
	if form == weather.Additive {
		return logisticFamily.distribution(mean, stdDev, 0)
	}
	return newCensoredLogistic(mean, stdDev, form == weather.Intermittent)
}

func (s *stationForecasts) describe(form weather.Form) map[string]any {
	among := map[string]float64{}
	for _, c := range s.Long {
		if c.AmongStations > 0 {
			among[c.Name] = c.AmongStations
		}
	}
	names := [...]string{weather.Additive: "logistic", weather.Scaled: "censored_logistic", weather.Intermittent: "squared_censored_logistic"}
	return map[string]any{
		"distribution": names[form], "mean": valuesByName(slices.Concat(s.Long, s.Recent)), "among_stations": among,
		"log_sd": valuesByName(s.Width), "widening": s.Widening,
		"pairs": s.Pairs, "days": s.Days, "training_crps": s.CRPS, "converged": s.Converged,
	}
}
