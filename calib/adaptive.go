package calib

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fieldcast/fieldcast/geostat"
)

// adaptiveModel is the locally adaptive EMOS of Scheuerer & Büermann (2014), sections 2 and 3:
// Eq. 1 gives N(ȳ + Σ bₖ(fₖ − f̄ₖ), c₁ξ² + c₂S² + kriging variance).
type adaptiveModel struct {
	// B holds the weight of each group's mean.
	B []float64
	// BStar is b★, the slope on the ensemble's mean that defines ξ².
	BStar  float64
	C1, C2 float64
	// Observed, Forecast and XiSquared hold ȳ, f̄ by group, and ξ² for each fitted station.
	Observed, XiSquared []float64
	Forecast            [][]float64

	// Mean kriges ȳ.
	Mean localMean
	// LogVariance kriges z = 2 log ξ.
	LogVariance *surface
	// Today kriges Σ bₖ(fₖ − f̄ₖ) and S for places without them. It is nil when no station
	// has both a history and a forecast in this run.
	Today *surface

	Pairs     int
	CRPS      float64
	Converged bool
}

// leastXiSquared keeps the logarithm finite at a station without errors.
const leastXiSquared = 1e-4

// logVariancePrior is a usual covariance of 2 log ξ.
func logVariancePrior() geostat.Covariance { return geostat.Covariance{Nugget: 0.1, Slope: 0.001} }

func fitAdaptive(ctx context.Context, w *window) (model, error) {
	stations := w.fitted()
	if len(stations) == 0 {
		return nil, errTooLittleHistory
	}
	m := &adaptiveModel{}
	m.describeStations(w, stations)
	m.regress(w, stations)
	if !isFinite(m.CRPS) {
		return nil, errTooLittleHistory
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if err := m.krige(w, stations); err != nil {
		return nil, err
	}
	m.carryToday(w)
	m.Mean.warnAboutNetwork(w)
	return m, nil
}

// describeStations sets ȳ and f̄ (section 2, before Eq. 1), then b★ and ξ² (after it): ξ² is the
// mean squared residual of y − ȳ = b★(f★ − f̄★), where f★ is the ensemble's mean.
func (m *adaptiveModel) describeStations(w *window, stations []int) {
	today := make([]float64, w.Groups.Count)
	ensembleMeans := make([]float64, len(stations))
	m.Observed = make([]float64, len(stations))
	m.XiSquared = make([]float64, len(stations))
	var cross, squares float64
	for i, s := range stations {
		pairs := w.pairsAt(s)
		forecast := make([]float64, w.Groups.Count)
		share := 1 / float64(len(pairs))
		for _, p := range pairs {
			w.Groups.means(w.membersOf(p), today)
			floats.AddScaled(forecast, share, today)
			m.Observed[i] += share * p.observed
			ensembleMeans[i] += share * p.mean
		}
		m.Forecast = append(m.Forecast, forecast)
		for _, p := range pairs {
			cross += (p.observed - m.Observed[i]) * (p.mean - ensembleMeans[i])
			squares += (p.mean - ensembleMeans[i]) * (p.mean - ensembleMeans[i])
		}
	}
	if squares > minStdDev*minStdDev {
		m.BStar = cross / squares
	}
	for i, s := range stations {
		for _, p := range w.pairsAt(s) {
			residual := p.observed - m.Observed[i] - m.BStar*(p.mean-ensembleMeans[i])
			m.XiSquared[i] += residual * residual
		}
		m.XiSquared[i] = max(m.XiSquared[i]/float64(len(w.pairsAt(s))), leastXiSquared)
	}
}

// regress finds the non-negative b of Eq. 1, and c₁ and c₂ of σ² = c₁ξ² + c₂S², of least CRPS.
func (m *adaptiveModel) regress(w *window, stations []int) {
	r := regression{family: normalFamily, meanLower: make([]float64, w.Groups.Count), varianceTerms: 2}
	r.reserve(len(w.pairs))
	anomalies := make([]float64, w.Groups.Count)
	for i, s := range stations {
		for _, p := range w.pairsAt(s) {
			w.Groups.means(w.membersOf(p), anomalies)
			floats.Sub(anomalies, m.Forecast[i])
			localMean := m.Observed[i]
			varianceTerms := []float64{m.XiSquared[i], p.variance}
			r.add(p.observed, 1, localMean, anomalies, varianceTerms)
		}
	}
	fit := r.fit()
	m.B, m.C1, m.C2 = fit.Mean, fit.Variance[0], fit.Variance[1]
	m.Pairs = r.cases()
	m.CRPS = fit.CRPS
	m.Converged = fit.Converged
}

// krige fits the Brownian surfaces of section 3: ȳ with a drift in altitude, and z with none.
func (m *adaptiveModel) krige(w *window, stations []int) (err error) {
	options := geostat.BrownianOptions{LocalNugget: true}
	m.Mean.Profile = newHeightProfile(w, stations)
	m.Mean.Surface, err = fitSurface(w, stations, m.Mean.data(w, stations, m.Observed, nil), options, localMeanPrior())
	if err != nil {
		return err
	}
	m.LogVariance, err = fitSurface(w, stations, geostat.Data{Values: [][]float64{logs(m.XiSquared)}}, options, logVariancePrior())
	return err
}

// carryToday prepares the run's anomalies at the stations for interpolation.
func (m *adaptiveModel) carryToday(w *window) {
	var stations []int
	var anomalies, stdDevs []float64
	for s := range w.Stations {
		local := w.localAt(s)
		if anomaly := w.Groups.weightedAnomaly(m.B, local.Members, local.WindowMeans); isFinite(anomaly) {
			_, variance := memberMoments(local.Members)
			stations = append(stations, s)
			anomalies = append(anomalies, anomaly)
			stdDevs = append(stdDevs, math.Sqrt(variance))
		}
	}
	if stations != nil {
		m.Today = newWeatherSurface(stations, anomalies, stdDevs)
	}
}

func (*adaptiveModel) kind() string { return "adaptive/1" }

// The smooth values of an adaptiveModel. The local mean's parts come last.
const (
	adaptiveAnomaly = iota
	adaptiveStdDev
	adaptiveLogVariance
	adaptiveParts
)

func (m *adaptiveModel) traits() traits {
	return traits{smoothLen: adaptiveParts + m.Mean.Surface.partsLen(), withVariance: m.Mean.Surface}
}

func (m *adaptiveModel) smooth(net *network, places []Place, out []float64, stride int) {
	if m.Today != nil {
		m.Today.means(net, places, 2, out[adaptiveAnomaly:], stride)
	}
	m.LogVariance.means(net, places, 1, out[adaptiveLogVariance:], stride)
}

func (m *adaptiveModel) combine(net *network, smooth []float64, place Place, e ensemble) Prediction {
	mean, krigingVariance := m.Mean.at(net, smooth[adaptiveParts:], place)
	anomaly := net.Groups.weightedAnomaly(m.B, e.members, e.windowMeans)
	variance := e.variance
	switch {
	case isFinite(anomaly): // the place has its own f and f̄
	case m.Today != nil:
		anomaly = smooth[adaptiveAnomaly]
		variance = square(max(smooth[adaptiveStdDev], 0))
	default: // no f̄ is known anywhere, so ȳ stands in for it
		anomaly = floats.Sum(m.B) * (e.mean - mean)
	}
	return m.predict(mean, anomaly, math.Exp(smooth[adaptiveLogVariance]), variance, krigingVariance)
}

func (m *adaptiveModel) atStation(net *network, s int, e ensemble) (Prediction, bool) {
	i, ok := m.Mean.Surface.indexOf(s)
	if !ok {
		return Prediction{}, false
	}
	var today [2]float64
	switch {
	case !e.interpolated:
		today[0] = net.Groups.weightedAnomaly(m.B, e.members, net.Groups.expand(m.Forecast[i]))
	case m.Today != nil:
		m.Today.means(net, net.places[s:s+1], 1, today[:], 0)
	default:
		return Prediction{}, false
	}
	return m.predict(m.Observed[i], today[0], m.XiSquared[i], e.variance, 0), true
}

// predict is Eq. 1, with the kriging variance of ȳ added to σ² as at the end of section 3.
func (m *adaptiveModel) predict(localMean, anomaly, xiSquared, ensembleVariance, krigingVariance float64) Prediction {
	stdDev := math.Sqrt(m.C1*xiSquared + m.C2*ensembleVariance + krigingVariance)
	return Prediction{
		Distribution:  normalFamily.distribution(localMean+anomaly, stdDev, 0),
		KrigingStdDev: math.Sqrt(krigingVariance), LocalMean: localMean, LocalStdDev: math.Sqrt(xiSquared),
	}
}

func (m *adaptiveModel) parameters(net *network) map[string]any {
	return m.Mean.describe(map[string]any{
		"distribution": normalFamily.String(), "b_star": m.BStar, "b": perMember(net, m.B), "c1": m.C1, "c2": m.C2,
		"theta_z": m.LogVariance.theta(), "pairs": m.Pairs, "training_crps": m.CRPS, "converged": m.Converged,
	})
}

func (m *adaptiveModel) placeWarnings(net *network, place Place) []string {
	return m.Mean.warnings(net, place)
}

func (m *adaptiveModel) sizeBytes() int {
	return m.Mean.Surface.sizeBytes(true) + m.LogVariance.sizeBytes(false) + m.Today.sizeBytes(false)
}
