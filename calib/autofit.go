package calib

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// autoFit is the work of fitting auto at the stations, which is the same for every form. All values
// are on the scale of errors. The steps are:
//
//  1. The parts of a blend become one forecast, and a variable that is never negative is
//     multiplied by each station's factor.
//  2. The long regression learns, from all history, what the forecasts say of the error.
//  3. The recent regression learns what the latest errors say of the rest.
//
// The form's model then carries the result between the stations.
type autoFit struct {
	*window
	form   weather.Form
	record *record
	season []phase
	// run is filled in as the fit goes.
	run carriedRun
	// sources are the stations with a history of forecasts, and fits those that observed it too.
	// The pooled values are learned from a sample of them.
	sources, fits, sample []*source
	regions               *regions
	// lastDays and lastWeeks are the two lengths of short memory.
	lastDays, lastWeeks *fading
	// usualError is a rough standard deviation of the errors, and the unit of some priors.
	usualError float64

	predictors   []forecastPredictor
	long, recent locationScale
	// shifts holds those of the whole network.
	shifts []shift
}

// source is one station's forecasts, with a value for each day of the record.
type source struct {
	// index is its place in autoFit.sources, and station in the network.
	index, station int
	// means holds the ensemble's mean less base, and stdDevs its standard deviation.
	means, stdDevs []float64
	// centre is f̄. base is the same in the additive form, and else zero.
	centre, base float64
	// factor multiplies the forecasts. It is 1 in the additive form.
	factor float64
	// ratio is the fitted station's total observed over its total forecast, shrunk.
	ratio float64
	// track has no case unless the station is fitted.
	*track
	// responses holds, for each row, the forecast with its pooled corrections for the day's
	// weather, without the factor and the base.
	responses []float64
	// learned counts the station's own coefficients that its cases have set.
	learned float64
	// shifts holds the station's own.
	shifts []shift
}

// mostPooledCases is plenty for the pooled values.
const mostPooledCases = 15000

// The lengths of memory in days: that of the long regression, and the two of the recent errors.
const (
	longDays     = 1000
	fewDays      = 1
	fewWeeksDays = 20
)

func fitAuto(ctx context.Context, w *window) (model, error) {
	f := &autoFit{window: w, form: w.spec().Form, run: carriedRun{Parts: newPartWeights(w.input)}}
	if err := f.gather(); err != nil {
		return nil, err
	}
	if f.form != weather.Additive {
		f.setFactors()
	}
	f.measure()
	f.fitLong()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	f.fitRecent()
	stations, err := f.finish()
	if err != nil {
		return nil, err
	}
	if f.form == weather.Additive {
		return f.carryAdditive(ctx, stations)
	}
	return f.carryFactor(ctx, stations)
}

// gather sets the record and the sources.
func (f *autoFit) gather() error {
	candidates := f.fitted()
	if len(candidates) == 0 {
		return errTooLittleHistory
	}
	f.record = newRecord(f.window, &f.run.Parts)
	f.run.Parts.fit(f.window, f.record, candidates)
	f.season = phasesOf(f.record)
	f.lastDays = f.record.fading(fewDays)
	f.lastWeeks = f.record.fading(fewWeeksDays)
	weights := f.record.weights(longDays)
	informative := 0
	for s := range f.Stations {
		src := &source{index: len(f.sources), station: s, factor: 1}
		src.means, src.stdDevs = f.run.Parts.series(f.record, s)
		if f.groupMeansAt(s) == nil || countFinite(src.means[f.record.firstInWindow:f.record.today]) == 0 {
			continue
		}
		f.sources = append(f.sources, src)
		f.run.Present = f.run.Present || isFinite(src.means[f.record.today])
		days, observed := f.soundCases(src)
		src.track = newTrack(days, observed, weights, f.form != weather.Additive)
		if len(days) > 0 {
			f.fits = append(f.fits, src)
		}
		for i, day := range days {
			if f.form != weather.Intermittent || observed[i] > 0 && src.means[day] > 0 {
				informative++
			}
		}
	}
	// A dry spell cannot show how rain follows the forecast.
	if len(f.fits) == 0 || f.form == weather.Intermittent && informative < pairsToFit {
		return errTooLittleHistory
	}
	f.sample = thinned(f.fits, len(f.record.days), mostPooledCases)
	f.centreSources()
	return nil
}

// soundCases returns a station's days with a forecast and a sound observation. It has none unless
// it has enough pairs in the window, and keeps most of the number that it needs after the checks.
func (f *autoFit) soundCases(src *source) (days []int, observed []float64) {
	if len(f.pairsAt(src.station)) < f.minPairs {
		return nil, nil
	}
	days = make([]int, 0, len(f.record.days))
	observed = make([]float64, 0, len(f.record.days))
	forecasts := make([]float64, 0, len(f.record.days))
	for d := range f.record.today {
		if value := valueAt(f.record.days[d].Observed, src.station); isFinite(value + src.means[d]) {
			days = append(days, d)
			observed = append(observed, value)
			forecasts = append(forecasts, src.amount(f.form, d))
		}
	}
	var broken []bool
	if f.record.firstInWindow > 0 {
		broken = brokenIn(f.spec(), observed, forecasts)
	}
	kept := 0
	for i, day := range days {
		if day >= f.record.firstInWindow || !broken[i] {
			days[kept] = day
			observed[kept] = onScaleOf(f.form, observed[i])
			kept++
		}
	}
	if older, _ := slices.BinarySearch(days[:kept], f.record.firstInWindow); 10*(kept-older) < 7*f.minPairs {
		return nil, nil
	}
	return days[:kept], observed[:kept]
}

// amount returns a day's forecast in the variable's own unit.
func (src *source) amount(form weather.Form, day int) float64 {
	if form == weather.Intermittent {
		return square(src.means[day]) + square(firstFinite(src.stdDevs[day], 0))
	}
	return src.base + src.means[day]
}

// centreSources sets each source's f̄, and fills the gaps in today's means and all standard deviations.
func (f *autoFit) centreSources() {
	positions := f.positions(stationsOf(f.sources))
	f.regions = newRegions(positions, regionKm(f.form))
	inWindow := make([][]float64, len(f.sources))
	for i, src := range f.sources {
		inWindow[i] = src.means[f.record.firstInWindow:]
	}
	centres, todays := windowCentres(positions, inWindow)
	for i, src := range f.sources {
		src.centre = centres[i]
		if f.form == weather.Additive {
			src.base = src.centre
			floats.AddConst(-src.base, src.means)
			src.means[f.record.today] = todays[i]
		} else {
			src.means[f.record.today] = max(src.centre+todays[i], 0)
		}
		usual, _ := memberMoments(src.stdDevs[f.record.firstInWindow:f.record.today])
		for d, stdDev := range src.stdDevs {
			src.stdDevs[d] = firstFinite(stdDev, usual, 0)
		}
	}
}

// regionKm returns the scale of a region. Rain falls in smaller patches than other weather.
func regionKm(form weather.Form) float64 {
	const widest = 100
	if form == weather.Intermittent {
		return widest / 2
	}
	return widest
}

func stationsOf(sources []*source) []int {
	stations := make([]int, len(sources))
	for i, src := range sources {
		stations[i] = src.station
	}
	return stations
}

// measure sets the usual sizes of the errors, the forecasts and their standard deviations. Days that
// were dry and forecast dry say nothing of them.
func (f *autoFit) measure() {
	const leastUsual = 0.01
	var errors, sizes, spreads, count float64
	for _, src := range f.sample {
		var misses []float64
		for i, observed := range src.observed {
			forecast := src.factor * src.means[src.day[i]]
			if f.form != weather.Intermittent || observed > 0 || forecast > src.factor*src.centre {
				misses = append(misses, observed-src.base-forecast)
				sizes += square(forecast)
				spreads += square(src.factor * src.stdDevs[src.day[i]])
			}
		}
		bias, _ := memberMoments(misses)
		for _, miss := range misses {
			errors += math.Abs(miss - bias)
			count++
		}
	}
	count = max(count, 1)
	f.usualError = max(math.Sqrt(math.Pi/2)*errors/count, leastUsual)
	f.run.Width.Signed = f.form == weather.Additive
	f.run.Width.Spreadless = math.Sqrt(spreads/count) < minStdDev
	f.run.Width.UsualSize = max(math.Sqrt(sizes/count), f.usualError)
	f.run.Width.UsualSpread = max(math.Sqrt(spreads/count), f.usualError/10)
}

// choosePredictors keeps those that the form has, the history can show and today has a value for.
func (f *autoFit) choosePredictors(regional regionalSums) {
	f.long = locationScale{&multilevel{}, multilevelOf(widthPriors, f.form)}
	var views []*view
	for _, src := range thinned(f.sample, 1, 16) {
		views = append(views, f.view(src, regional))
	}
	for _, p := range forecastPredictors {
		belief := p.priors.of(f.form)
		known := func(v *view) bool { return isFinite(p.value(v, f.record.today)) }
		if belief == (prior{}) || -f.record.starts[0] < p.needsDays || !slices.ContainsFunc(views, known) {
			continue
		}
		if p.ofPlace {
			belief = prior{belief.mean * f.usualError, belief.stdDev * f.usualError, belief.among * f.usualError}
		}
		f.predictors = append(f.predictors, p)
		f.long.mean.add(p.name, belief)
	}
}

func (f *autoFit) view(src *source, regional regionalSums) *view {
	lessTheDays := func(memory *fading) []float64 {
		means, shares := memory.means(src.means)
		for d := range means {
			means[d] -= shares[d] * src.means[d]
		}
		return means
	}
	return &view{f, src, regional.around(src.index), lessTheDays(f.lastDays), lessTheDays(f.lastWeeks)}
}

// design fills in a source's columns for the long regression.
func (f *autoFit) design(src *source, regional regionalSums) {
	v := f.view(src, regional)
	src.mean = f.long.mean.newDesign(&src.cases)
	for k, p := range f.predictors {
		centre := 0.0
		if p.centred && f.form == weather.Additive {
			var sum, count float64
			for d := f.record.firstInWindow; d < f.record.today; d++ {
				if value := p.value(v, d); isFinite(value) {
					sum += value
					count++
				}
			}
			centre = sum / max(count, 1)
		}
		column := src.mean.columns[k]
		for i, day := range src.day {
			if value := p.value(v, day); isFinite(value) {
				column[i] = value - centre
			}
		}
	}
	src.width = f.long.width.newDesign(&src.cases)
	columns := src.width.columns
	logUsual := math.Log(f.usualError)
	for i, day := range src.day {
		src.mean.offset[i] = src.base + v.forecast(day)
		src.width.offset[i] = logUsual
		columns[widthConstant][i] = 1
		columns[bySpread][i] = f.run.Width.spreadTerm(src.factor * src.stdDevs[day])
		columns[bySeasonCos][i] = f.season[day].cos
		columns[bySeasonSin][i] = f.season[day].sin
	}
	src.lower(f.shifts)
	// The first step must not mistake a large bias for gross errors.
	if f.form == weather.Additive && len(src.observed) > 0 {
		src.mean.own[0] = (floats.Sum(src.observed)-floats.Sum(src.mean.offset[:src.today()]))/float64(src.today()) - f.long.mean.pooled[0]
	}
	f.respond(src)
}

// fitLong fits the long regression, and sets every source's responses.
func (f *autoFit) fitLong() {
	regional := f.regions.sum(len(f.record.days), func(i int) []float64 { return f.sources[i].means })
	f.choosePredictors(regional)
	for _, src := range f.sample {
		f.design(src, regional)
	}
	rounds := 4
	if f.form == weather.Intermittent {
		rounds *= 2
	}
	tracks := tracksOf(f.sample)
	f.long.fit(tracks, rounds/2)
	for range 2 {
		f.levelNetwork()
		for _, src := range f.sample {
			if len(f.sample) > 1 {
				f.levelStation(src)
			}
			f.respond(src)
		}
		f.long.fit(tracks, rounds/4)
	}
	limits := f.trainedLimits()
	for _, src := range f.sources {
		if src.mean == nil {
			f.design(src, regional)
			if len(src.observed) > 0 {
				f.long.fitOwn(src.track, 1)
				f.levelStation(src)
				f.long.fitOwn(src.track, 1)
			}
		}
		for k, column := range src.mean.columns {
			column[src.today()] = min(max(column[src.today()], -limits[k]), limits[k])
		}
		f.respond(src)
		src.learned = src.mean.learned
		src.mean.columns = nil
	}
}

func tracksOf(sources []*source) []*track {
	tracks := make([]*track, len(sources))
	for i, src := range sources {
		tracks[i] = src.track
	}
	return tracks
}

// trustedReach is how far beyond its largest size in training an effect is extrapolated.
const trustedReach = 1.5

// trainedLimits returns the size beyond which each predictor has no further effect.
func (f *autoFit) trainedLimits() []float64 {
	limits := make([]float64, len(f.predictors))
	for k := range limits {
		for _, src := range f.sample {
			limits[k] = max(limits[k], trustedReach*floats.Norm(src.mean.columns[k][:src.today()], math.Inf(1)))
		}
	}
	return limits
}

// respond sets the responses and the width's term for them, and brings the track up to date.
func (f *autoFit) respond(src *source) {
	src.responses = make([]float64, len(src.day))
	for i, day := range src.day {
		src.responses[i] = src.factor * src.means[day]
	}
	for k, p := range f.predictors {
		if !p.ofPlace {
			floats.AddScaled(src.responses, f.long.mean.pooled[k], src.mean.columns[k])
		}
	}
	for i, response := range src.responses {
		src.width.columns[bySize][i] = f.run.Width.sizeTerm(response)
	}
	floats.Scale(1/src.factor, src.responses)
	f.long.start(src.track)
}
