package calib

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// factorDays returns the memory of a station's factor, and the weight of the network's in it. A
// month's rain falls on a few days, so its ratio needs far more of both than the wind's.
func factorDays(form weather.Form) (memory, prior float64) {
	if form == weather.Intermittent {
		return 365, 60
	}
	return 60, 1
}

// setFactors gives each fitted station the ratio of its total observed to its total forecast, shrunk
// to the network's, which is shrunk to one. Other sources take the network's.
func (f *autoFit) setFactors() {
	memory, priorDays := factorDays(f.form)
	weights := f.record.weights(memory)
	observed := make([]float64, len(f.fits))
	forecast := make([]float64, len(f.fits))
	var allObserved, allForecast, allDays float64
	for j, src := range f.fits {
		for _, day := range src.day[:src.today()] {
			observed[j] += weights[day] * valueAt(f.record.days[day].Observed, src.station)
			forecast[j] += weights[day] * src.amount(f.form, day)
			allDays += weights[day]
		}
		allObserved += observed[j]
		allForecast += forecast[j]
	}
	// The prior is days on which the larger of the two daily means was forecast and observed.
	daily := max(allObserved, allForecast, minStdDev) / allDays
	network := (allObserved + priorDays*daily) / (allForecast + priorDays*daily)
	priorForecast := priorDays * max(allForecast/allDays, minStdDev)
	for _, src := range f.sources {
		src.factor = factorOf(math.Log(onScaleOf(f.form, network)))
	}
	for j, src := range f.fits {
		ratio := (observed[j] + priorForecast*network) / (forecast[j] + priorForecast)
		src.ratio = factorOf(math.Log(onScaleOf(f.form, ratio)))
		if f.form == weather.Scaled {
			src.factor = src.ratio
		}
	}
}

func (f *autoFit) carryFactor(ctx context.Context, stations stationForecasts) (_ model, err error) {
	m := &factorModel{Form: f.form, Stations: stations, Run: f.run}
	for _, src := range f.fits {
		m.Factors = append(m.Factors, src.ratio)
		m.MostObserved = max(m.MostObserved, floats.Max(src.observed))
	}
	usual := geostat.Covariance{Nugget: 0.03, Slope: 0.0002}
	if f.form == weather.Intermittent {
		// The logarithm of a square root varies half as much.
		usual = geostat.Covariance{Nugget: usual.Nugget / 4, Slope: usual.Slope / 4}
	}
	m.Covariates, err = m.LogFactor.fitWithCovariates(f.window, stationsOf(f.fits), logs(m.Factors), nil, geostat.BrownianOptions{}, usual)
	if err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if len(f.fits) < stationsForREML {
		m.LogFactor.Surface = m.LogFactor.Surface.underPrior(f.network, usual)
	}
	f.fitPlaces(m)
	m.LogFactor.warnAboutNetwork(f.window)
	return m, nil
}

// fitPlaces trains each regression for new places as it will be used: on a factor kriged without
// the station, and off the grid on forecasts from the stations around. A network too small to learn
// from leaving stations out trains on its mean factor and its own forecasts.
func (f *autoFit) fitPlaces(m *factorModel) {
	factors := slices.Clone(m.Factors)
	if len(f.fits) < stationsForREML {
		logFactors := logs(factors)
		usual := average(logFactors)
		m.SeenVariance = stat.MomentAbout(2, logFactors, usual, nil)
		factors = slices.Repeat([]float64{math.Exp(usual)}, len(factors))
		m.OnGrid = f.fitPlace(factors, f.ownRows)
		m.OffGrid = m.OnGrid
		return
	}
	misses, variances := m.LogFactor.Surface.leaveOneOut(f.network, 0)
	for j, miss := range misses {
		factors[j] = factorOf(math.Log(factors[j]) - miss)
	}
	seen, _ := memberMoments(variances)
	m.SeenVariance = firstFinite(seen, 0)
	m.OnGrid = f.fitPlace(factors, f.ownRows)
	near := m.LogFactor.Surface.neighbours(f.network)
	m.OffGrid = f.fitPlace(factors, func(j, first int) [][carriedLen]float64 { return f.rowsAround(near, j, first) })
}

// ownRows returns what a carriedRun would hold at fitted station j, for its rows from first on.
func (f *autoFit) ownRows(j, first int) [][carriedLen]float64 {
	src := f.fits[j]
	rows := make([][carriedLen]float64, 0, len(src.day)-first)
	for i := first; i < len(src.day); i++ {
		rows = append(rows, f.carriedAt(src, i))
	}
	return rows
}

func (f *autoFit) carriedAt(src *source, row int) [carriedLen]float64 {
	day := src.day[row]
	centre := f.run.atStation(src.station)[carriedCentre]
	return [carriedLen]float64{src.responses[row], src.means[day], src.stdDevs[day], centre}
}

// rowsAround is like ownRows, but interpolates the other fitted stations.
func (f *autoFit) rowsAround(near *neighbours, j, first int) [][carriedLen]float64 {
	src := f.fits[j]
	var around blend
	near.blend(f.places[src.station].LatLon, j, &around)
	rows := f.ownRows(j, first)
	for r, day := range src.day[first:] {
		var sums [carriedLen]float64
		total := 0.0
		for n, other := range around.index[:around.count] {
			if i, found := slices.BinarySearch(f.fits[other].day, day); found {
				for v, value := range f.carriedAt(f.fits[other], i) {
					sums[v] += around.close[n] * value
				}
				total += around.close[n]
			}
		}
		for v := 0; v < carriedLen && total > 0; v++ {
			rows[r][v] = sums[v] / total
		}
	}
	return rows
}

// fitPlace fits one regression for new places, which starts from the stations' pooled values.
func (f *autoFit) fitPlace(factors []float64, rowsOf func(j, first int) [][carriedLen]float64) placeRegression {
	const memories, mostCases, rounds = 3, 6000, 5
	memory, _ := factorDays(f.form)
	weights := f.record.weights(memory)
	firstDay, _ := slices.BinarySearch(f.record.starts, -memories*memory)
	firstDay = min(firstDay, f.record.firstInWindow)
	for _, s := range f.shifts {
		floats.Scale(0.02, weights[:s.day])
	}

	// These terms differ among stations, not days, so that a few stations cannot show them.
	amongStations := 1.0
	if len(f.fits) < stationsForREML {
		amongStations = 1e-3
	}
	m := locationScale{&multilevel{}, &multilevel{}}
	m.mean.add("constant", prior{mean: f.long.mean.pooled[0], stdDev: f.usualError / 3})
	m.mean.add("response", prior{mean: 1, stdDev: 0.1})
	m.mean.add("without_factor", prior{stdDev: 0.3 * amongStations})
	m.mean.add("usual", prior{stdDev: 0.1 * amongStations})
	m.width.add("constant", prior{mean: f.long.width.pooled[widthConstant] + math.Log(f.usualError), stdDev: 0.3})
	m.width.add("ensemble_sd", prior{mean: f.run.Width.BySpread, stdDev: 0.1})
	m.width.add("size", prior{mean: f.run.Width.BySize, stdDev: 0.1})

	var tracks []*track
	for _, src := range thinned(f.fits, len(f.record.days)-firstDay, mostCases) {
		j, _ := slices.BinarySearchFunc(f.fits, src.index, func(s *source, index int) int { return s.index - index })
		first, _ := slices.BinarySearch(src.day, firstDay)
		t := newTrack(slices.Clone(src.day[first:src.today()]), src.observed[first:], weights, true)
		t.mean = m.mean.newDesign(&t.cases)
		t.width = m.width.newDesign(&t.cases)
		for i, row := range rowsOf(j, first) {
			for k, term := range placeTerms(factors[j], row[carriedResponse], onScaleOf(f.form, row[carriedCentre])) {
				t.mean.columns[k][i] = term
			}
			t.width.columns[widthConstant][i] = 1
			t.width.columns[bySpread][i] = f.run.Width.spreadTerm(factors[j] * row[carriedStdDev])
			t.width.columns[bySize][i] = f.run.Width.sizeTerm(factors[j] * row[carriedResponse])
		}
		m.start(t)
		tracks = append(tracks, t)
	}
	m.fit(tracks, rounds)

	fit := placeRegression{Mean: m.mean.coefficients(), Width: f.run.Width}
	fit.LogStdDev = m.width.pooled[widthConstant] + math.Log(honestWidening(tracks)) + m.mean.optimism + f.long.mean.optimism
	fit.Width.BySpread = m.width.pooled[bySpread]
	fit.Width.BySize = m.width.pooled[bySize]
	return fit
}

// underPrior is for stations too few to show the shape of a covariance. It keeps the prior's shape,
// with a slope that adds no more than the nugget across the network, and learns only the size.
func (s *surface) underPrior(net *network, prior geostat.Covariance) *surface {
	const priorStations = 2
	widestKm := 0.0
	for _, from := range net.positions(s.Stations) {
		for _, to := range net.positions(s.Stations) {
			a, b := cartesianKm(from), cartesianKm(to)
			widestKm = max(widestKm, floats.Distance(a[:], b[:], 2))
		}
	}
	prior.Slope = min(prior.Slope, 0.5*prior.Nugget/widestKm)
	shaped := s.with(s.Data)
	shaped.Covariance = prior
	misses, variances := shaped.leaveOneOut(net, 0)
	squares, count := float64(priorStations), float64(priorStations)
	for j, variance := range variances {
		if isFinite(variance) {
			squares += square(misses[j]) / variance
			count++
		}
	}
	sized := s.with(s.Data)
	sized.Covariance = geostat.Covariance{Nugget: prior.Nugget * squares / count, Slope: prior.Slope * squares / count}
	return sized
}
