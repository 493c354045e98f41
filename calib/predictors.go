package calib

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The predictors of auto's mean, each an anomaly from the station's window mean.
const (
	// byAnomaly is the ensemble mean's anomaly.
	byAnomaly = iota
	// byDetail is that less its regional mean: small features deserve less trust.
	byDetail
	// byStdDev is the ensemble's standard deviation: a model tends to err one way in the
	// weather that it is unsure of.
	byStdDev
	predictorCount
)

type terms = [predictorCount]float64

// predictors holds auto's view of the forecasts at the stations with a history of them.
// A station's series has a value for each of the window's days, then one for the current run.
type predictors struct {
	stations []int
	// centres holds f̄ of the ensemble mean over all the window's days.
	centres []float64
	series  [][]terms
	// variances holds S², or the station's usual S² where the run cannot show it.
	variances [][]float64
	// hasToday is true when any of the stations has a forecast in the current run.
	hasToday bool
}

func newPredictors(w *window) *predictors {
	p := &predictors{}
	var means [][]float64
	for s := range w.Stations {
		if w.groupMeansAt(s) != nil {
			mean, variance := ensembleSeries(w, s)
			p.stations, means, p.variances = append(p.stations, s), append(means, mean), append(p.variances, variance)
			p.hasToday = p.hasToday || isFinite(mean[len(w.days)])
		}
	}
	near := newNeighbours(w.positions(p.stations))
	anomalies := p.centre(w, near, means)
	regional := regionalMeans(near, anomalies)
	for i := range p.stations {
		series := make([]terms, len(w.days)+1)
		for d, anomaly := range anomalies[i] {
			series[d][byAnomaly], series[d][byDetail] = anomaly, anomaly-regional[i][d]
		}
		setStdDevAnomalies(series, p.variances[i])
		p.series = append(p.series, series)
	}
	p.boundTodaysStdDevs()
	return p
}

// ensembleSeries returns the ensemble's mean and variance at a station. The variance is NaN
// for fewer than two members.
func ensembleSeries(w *window, s int) (means, variances []float64) {
	means, variances = make([]float64, len(w.days)+1), make([]float64, len(w.days)+1)
	for d := range means {
		values := w.Current
		if d < len(w.days) {
			values = w.days[d].Members
		}
		if means[d], variances[d] = memberMoments(w.row(values, s)); countFinite(w.row(values, s)) < 2 {
			variances[d] = math.NaN()
		}
	}
	return means, variances
}

// centre sets the centres and returns the anomalies. A gap takes the neighbours' anomaly, so
// that a station that missed a cold spell does not seem a warm place.
func (p *predictors) centre(w *window, near *neighbours, means [][]float64) [][]float64 {
	const rounds, helpers, softeningKm2 = 3, 24, 100
	days := len(w.days)
	anomalies := make([][]float64, len(means))
	p.centres = make([]float64, len(means))
	recentre := func(i int) {
		sum := 0.0
		for d, mean := range means[i][:days] {
			if isFinite(mean) {
				sum += mean
			} else {
				sum += anomalies[i][d]
			}
		}
		p.centres[i] = sum / float64(countFinite(means[i][:days]))
		for d, mean := range means[i] {
			if isFinite(mean) {
				anomalies[i][d] = mean - p.centres[i]
			}
		}
	}
	type gappy struct {
		i, count  int
		index     [helpers]int
		squaredKm [helpers]float64
	}
	var gaps []gappy
	for i, s := range p.stations {
		anomalies[i] = make([]float64, days+1)
		if recentre(i); countFinite(means[i]) <= days {
			g := gappy{i: i}
			g.count = near.nearest(w.places[s].LatLon, g.index[:], g.squaredKm[:])
			gaps = append(gaps, g)
		}
	}
	for range rounds {
		for _, g := range gaps {
			for d, mean := range means[g.i] {
				if isFinite(mean) {
					continue
				}
				sum, total := 0.0, math.SmallestNonzeroFloat64
				for k, j := range g.index[:g.count] {
					if weight := 1 / (g.squaredKm[k] + softeningKm2); isFinite(means[j][d]) {
						sum, total = sum+weight*anomalies[j][d], total+weight
					}
				}
				anomalies[g.i][d] = sum / total
			}
			recentre(g.i)
		}
	}
	return anomalies
}

// regionalMeans averages the stations' series with the kernel exp(−d / 100 km).
func regionalMeans(near *neighbours, series [][]float64) [][]float64 {
	const scaleKm, reachKm = 100, 500
	clusters, means := clusterSeries(near, series), make([][]float64, len(series))
	for i, p := range near.points {
		means[i] = make([]float64, len(series[i]))
		total := 0.0
		for j := range clusters {
			c := &clusters[j]
			if d := square(p[0]-c.centre[0]) + square(p[1]-c.centre[1]) + square(p[2]-c.centre[2]); d < reachKm*reachKm {
				weight := math.Exp(-math.Sqrt(d) / scaleKm)
				floats.AddScaled(means[i], weight, c.sums)
				total += weight * c.count
			}
		}
		floats.Scale(1/total, means[i])
	}
	return means
}

// cluster is stations that are close enough to count as standing at their centre.
type cluster struct {
	centre [3]float64
	count  float64
	sums   []float64
}

// clusterSeries adds up the series within small cubes, so that a dense network costs no more
// for each station than a sparse one.
func clusterSeries(near *neighbours, series [][]float64) []cluster {
	const cubeKm = 50
	var clusters []cluster
	indices := map[[3]float64]int{}
	for i, p := range near.points {
		cube := [3]float64{math.Floor(p[0] / cubeKm), math.Floor(p[1] / cubeKm), math.Floor(p[2] / cubeKm)}
		if _, ok := indices[cube]; !ok {
			indices[cube], clusters = len(clusters), append(clusters, cluster{sums: make([]float64, len(series[i]))})
		}
		c := &clusters[indices[cube]]
		c.count++
		floats.Add(c.sums, series[i])
		for axis := range p {
			c.centre[axis] += (p[axis] - c.centre[axis]) / c.count
		}
	}
	return clusters
}

// setStdDevAnomalies fills in one predictor, and gives the unknown variances the usual one.
func setStdDevAnomalies(series []terms, variances []float64) {
	past := variances[:len(variances)-1]
	share := 1 / float64(max(countFinite(past), 1))
	var usualStdDev, usualVariance float64
	for _, variance := range past {
		if isFinite(variance) {
			usualStdDev, usualVariance = usualStdDev+share*math.Sqrt(variance), usualVariance+share*variance
		}
	}
	for d, variance := range variances {
		if isFinite(variance) {
			series[d][byStdDev] = math.Sqrt(variance) - usualStdDev
		} else {
			variances[d] = usualVariance
		}
	}
}

// boundTodaysStdDevs keeps that predictor within what the window has seen: its effect is
// an empirical one, not to be extrapolated.
func (p *predictors) boundTodaysStdDevs() {
	var low, high float64
	for _, series := range p.series {
		for _, x := range series[:len(series)-1] {
			low, high = min(low, x[byStdDev]), max(high, x[byStdDev])
		}
	}
	for _, series := range p.series {
		today := &series[len(series)-1][byStdDev]
		*today = min(max(*today, low), high)
	}
}
