package calib

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fieldcast/fieldcast/geostat"
)

const (
	// Days lose weight with age: over these times, as shares of the window's length, for a
	// station's own mean and for all else.
	centreMemory, regressionMemory = 1.0, 2.0
	// autoHeightWeight counts a km of height as 100 km of distance.
	autoHeightWeight = 100
	// xiPriorDays is the weight of the network's mean in a station's ξ².
	xiPriorDays = 10
)

// autoFit is the work of fitting an autoModel.
type autoFit struct {
	*window
	m *autoModel
	x *predictors
	// centreWeights holds each day's weight in a station's mean.
	centreWeights []float64
	// stations lists the fitted ones. rows gives their places in x, and cases their sound pairs.
	stations, rows []int
	cases          [][]centredCase
}

func fitAuto(ctx context.Context, w *window) (model, error) {
	stations := w.trusted()
	if len(stations) == 0 {
		return nil, errTooLittleHistory
	}
	f := &autoFit{window: w, m: &autoModel{}, x: newPredictors(w), stations: stations}
	f.centreCases()
	f.m.B = fitSlopes(f.cases, len(w.days))
	if f.fitVariance(); !isFinite(f.m.CRPS) {
		return nil, errTooLittleHistory
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	f.fitLocalMeans()
	if err := f.krige(ctx); err != nil {
		return nil, err
	}
	f.carryToday()
	f.m.Mean.warnAboutNetwork(w)
	return f.m, nil
}

// trusted lists the fitted stations that keep most of the pairs they need after the checks.
func (w *window) trusted() []int {
	return slices.DeleteFunc(w.fitted(), func(s int) bool {
		sound := 0
		for _, p := range w.pairsAt(s) {
			if !p.flagged {
				sound++
			}
		}
		return 10*sound < 7*w.minPairs
	})
}

// dayWeights returns exp(−age / (memory × the window's length)) for each day.
func (w *window) dayWeights(memory float64) []float64 {
	weights := make([]float64, len(w.days))
	for d, day := range w.days {
		age := w.Run.Sub(day.Run.Add(w.Lead)).Hours() / 24
		weights[d] = math.Exp(-age / (memory * float64(w.WindowDays)))
	}
	return weights
}

// besideDay returns the bounds of the cases, which are in order of day, from the day before
// case i to the day after. In a very short record it keeps to case i.
func (w *window) besideDay(cases []centredCase, i int) (from, to int) {
	from, to = i, i+1
	if len(cases) < 6 {
		return from, to
	}
	run := w.days[cases[i].day].Run
	if from > 0 && run.Sub(w.days[cases[from-1].day].Run) <= oneDay {
		from--
	}
	if to < len(cases) && w.days[cases[to].day].Run.Sub(run) <= oneDay {
		to++
	}
	return from, to
}

func (f *autoFit) centreCases() {
	f.centreWeights = f.dayWeights(centreMemory)
	weights := f.dayWeights(regressionMemory)
	for _, s := range f.stations {
		row, _ := slices.BinarySearch(f.x.stations, s)
		pairs, series := f.pairsAt(s), f.x.series[row]
		cases := make([]centredCase, 0, len(pairs))
		for i := range pairs {
			if p := &pairs[i]; !p.flagged {
				cases = append(cases, centredCase{pair: p, ensembleVariance: f.x.variances[row][p.day], weight: weights[p.day]})
			}
		}
		sum := func(cases []centredCase) (total, y float64, x terms) {
			for _, c := range cases {
				weight := f.centreWeights[c.day]
				total, y = total+weight, y+weight*c.observed
				for k := range x {
					x[k] += weight * series[c.day][k]
				}
			}
			return total, y, x
		}
		total, y, x := sum(cases)
		for i := range cases {
			from, to := f.besideDay(cases, i)
			outTotal, outY, outX := sum(cases[from:to])
			c := &cases[i]
			c.y = c.observed - (y-outY)/(total-outTotal)
			for k := range x {
				c.x[k] = series[c.day][k] - (x[k]-outX[k])/(total-outTotal)
			}
		}
		f.rows, f.cases = append(f.rows, row), append(f.cases, cases)
	}
}

// fitVariance sets ξ², and finds the variance's coefficients by least CRPS. Each case is
// given a ξ² that has not seen it.
func (f *autoFit) fitVariance() {
	sum := func(cases []centredCase) (squares, total float64) {
		for i := range cases {
			squares, total = squares+cases[i].weight*square(cases[i].residual(f.m.B)), total+cases[i].weight
		}
		return squares, total
	}
	var allSquares, allWeights float64
	for _, cases := range f.cases {
		squares, total := sum(cases)
		allSquares, allWeights, f.m.Pairs = allSquares+squares, allWeights+total, f.m.Pairs+len(cases)
	}
	priorWeight := xiPriorDays * allWeights / float64(f.m.Pairs)
	shrunk := func(squares, total float64) float64 {
		return max((squares+priorWeight*allSquares/allWeights)/(total+priorWeight), leastXiSquared)
	}
	r := regression{family: autoFamily, meanLower: []float64{0}, varianceTerms: len(f.m.C)}
	r.reserve(f.m.Pairs)
	for _, cases := range f.cases {
		squares, total := sum(cases)
		f.m.XiSquared = append(f.m.XiSquared, shrunk(squares, total))
		for i := range cases {
			from, to := f.besideDay(cases, i)
			outSquares, outTotal := sum(cases[from:to])
			c := &cases[i]
			c.modelError = c.residual(f.m.B)
			variance := varianceTerms(shrunk(squares-outSquares, total-outTotal), c.ensembleVariance, c.x[byAnomaly])
			r.add(c.modelError, c.weight, 0, []float64{0}, variance[:])
		}
	}
	fit := r.fit()
	f.m.CRPS, f.m.Converged = fit.CRPS, fit.Converged
	// The coefficients were fitted to these very cases, which matters when they are few.
	floats.ScaleTo(f.m.C[:], 1+float64(len(f.m.B)+len(f.m.C))/float64(f.m.Pairs), fit.Variance)
}

// fitLocalMeans sets ȳ: what each station would have observed on average over all the
// window's days. Its bias is shrunk by the share of the biases' variance that is noise.
func (f *autoFit) fitLocalMeans() {
	biases, meanSquare := make([]float64, len(f.stations)), 0.0
	for j, row := range f.rows {
		biases[j] = f.robustIntercept(j) - f.x.centres[row]
		meanSquare += square(biases[j]) / float64(len(biases))
	}
	for j, row := range f.rows {
		noise := f.m.XiSquared[j] / float64(len(f.cases[j]))
		f.m.Forecast = append(f.m.Forecast, f.x.centres[row])
		f.m.Observed = append(f.m.Observed, f.x.centres[row]+biases[j]*meanSquare/(meanSquare+noise))
	}
}

// robustIntercept is Huber's mean of what the predictors leave of station j's observations.
func (f *autoFit) robustIntercept(j int) float64 {
	const rounds = 4
	mean, limit := 0.0, math.Inf(1)
	for range rounds {
		var sum, total float64
		for _, c := range f.cases[j] {
			rest := c.observed - dot(f.m.B, f.x.series[f.rows[j]][c.day])
			weight := f.centreWeights[c.day] * huberWeight(rest-mean, limit)
			sum, total = sum+weight*rest, total+weight
		}
		mean, limit = sum/total, math.Sqrt(f.m.XiSquared[j])
	}
	return mean
}

func (f *autoFit) krige(ctx context.Context) (err error) {
	m := f.m
	options := geostat.BrownianOptions{HeightWeight: autoHeightWeight, LocalNugget: true}
	if m.Covariates, err = m.Mean.fitWithCovariates(f.window, f.stations, m.Observed, nil, options, localMeanPrior()); err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	m.Guide.fit(f.window, &m.Mean, m.Forecast)
	options.LocalNugget = false
	m.LogVariance, err = fitSurface(f.window, f.stations, geostat.Data{Values: [][]float64{logs(m.XiSquared)}}, options, logVariancePrior())
	return err
}

// carryToday prepares the current run for interpolation. It also moves the stations' f̄ to
// the centres that fill their gaps, so that a station without observations is like a grid point.
func (f *autoFit) carryToday() {
	today := len(f.days)
	vectors := make([][]float64, autoTodayLen)
	for i, s := range f.x.stations {
		x := f.x.series[i][today]
		vectors[autoShift] = append(vectors[autoShift], dot(f.m.B, x))
		vectors[autoAnomaly] = append(vectors[autoAnomaly], x[byAnomaly])
		vectors[autoStdDev] = append(vectors[autoStdDev], math.Sqrt(f.x.variances[i][today]))
		means := f.groupMeansAt(s)
		floats.AddConst(f.x.centres[i]-average(f.Groups.expand(means)), means)
	}
	f.m.Today, f.m.HasToday = newWeatherSurface(f.x.stations, vectors...), f.x.hasToday
}
