package calib

import "math"

// autoModel is the first kind of auto for temperature, which is only read. The mean is
// ȳ + B·predictors and the variance C·varianceTerms plus the kriging variance.
type autoModel struct {
	B [3]float64
	C [4]float64
	// Observed, Forecast and XiSquared hold ȳ, f̄ and ξ² for each fitted station.
	Observed, Forecast, XiSquared []float64

	Mean       localMean
	Guide      modelGuide
	Covariates []covariateTrial
	// LogVariance kriges log ξ².
	LogVariance *surface
	// Today kriges the vectors before autoTodayLen.
	Today *surface
	// HasToday is false when no station with a history has a forecast in this run.
	HasToday bool

	Pairs     int
	CRPS      float64
	Converged bool
}

const autoFamily = logisticFamily

// The predictors, in the order of B.
const (
	byAnomaly = iota // f − f̄
	byDetail         // that less its regional mean
	byStdDev         // S − S̄
)

// The smooth values of an autoModel. The local mean's parts come last.
const (
	autoShift   = iota // B·predictors
	autoAnomaly        // f − f̄
	autoStdDev         // S
	autoLogVariance
	autoParts
	autoTodayLen = autoLogVariance
)

func varianceTerms(xiSquared, ensembleVariance, anomaly float64) [4]float64 {
	return [4]float64{1, xiSquared, ensembleVariance, anomaly * anomaly}
}

func (*autoModel) kind() string { return "auto/1" }

func (m *autoModel) traits() traits {
	return traits{
		smoothLen: autoParts + m.Mean.Surface.partsLen(), withVariance: m.Mean.Surface,
		dependsOnHeight: true, covariates: m.Mean.Covariates,
	}
}

func (m *autoModel) smooth(net *network, places []Place, out []float64, stride int) {
	m.Today.means(net, places, autoTodayLen, out, stride)
	m.LogVariance.means(net, places, 1, out[autoLogVariance:], stride)
}

func (m *autoModel) combine(net *network, smooth []float64, place Place, e ensemble) Prediction {
	mean, krigingVariance := m.Mean.at(net, smooth[autoParts:], place)
	today := [autoTodayLen]float64(smooth)
	if anomaly, forecastMean := e.anomaly(); isFinite(anomaly) {
		m.useOwn(&today, anomaly, e)
		if missed := m.Guide.missed(&m.Mean, smooth[autoParts:], place, forecastMean, e.modelElevation); isFinite(missed) {
			mean, krigingVariance = mean+m.Guide.Share*missed, krigingVariance*m.Guide.VarianceLeft
		}
	} else if !m.HasToday {
		m.useOwn(&today, e.mean-mean, e)
	}
	return m.predict(mean, today, math.Exp(smooth[autoLogVariance]), krigingVariance)
}

// useOwn corrects the values interpolated from the stations with a place's own ensemble.
func (m *autoModel) useOwn(today *[autoTodayLen]float64, anomaly float64, e ensemble) {
	slope := m.B[byAnomaly]
	if m.HasToday {
		slope += m.B[byDetail]
	}
	today[autoShift] += slope * (anomaly - today[autoAnomaly])
	today[autoAnomaly] = anomaly
	if e.variance > 0 {
		today[autoStdDev] = math.Sqrt(e.variance)
	}
}

func (m *autoModel) atStation(_ *network, s int, e ensemble) (Prediction, bool) {
	j, ok := m.Mean.Surface.indexOf(s)
	if !ok {
		return Prediction{}, false
	}
	i, _ := m.Today.indexOf(s)
	var today [autoTodayLen]float64
	for v := range today {
		today[v] = m.Today.Data.Values[v][i]
	}
	if !m.HasToday {
		m.useOwn(&today, e.mean-m.Forecast[j], e)
	}
	return m.predict(m.Observed[j], today, m.XiSquared[j], 0), true
}

func (m *autoModel) predict(localMean float64, today [autoTodayLen]float64, xiSquared, krigingVariance float64) Prediction {
	variance := krigingVariance
	for k, term := range varianceTerms(xiSquared, square(max(today[autoStdDev], 0)), today[autoAnomaly]) {
		variance += m.C[k] * term
	}
	return Prediction{
		Distribution:  autoFamily.distribution(localMean+today[autoShift], math.Sqrt(variance), 0),
		KrigingStdDev: math.Sqrt(krigingVariance), LocalMean: localMean, LocalStdDev: math.Sqrt(xiSquared),
	}
}

func (m *autoModel) parameters(net *network) map[string]any {
	return m.Mean.describe(map[string]any{
		"distribution": autoFamily.String(),
		"mean":         map[string]float64{"anomaly": m.B[byAnomaly], "detail": m.B[byDetail], "ensemble_sd": m.B[byStdDev]},
		"variance":     map[string]float64{"constant": m.C[0], "local": m.C[1], "ensemble": m.C[2], "anomaly": m.C[3]},
		"model_share":  m.Guide.Share, "covariates": m.Mean.describeCovariates(net, m.Covariates),
		"theta_z": m.LogVariance.theta(), "pairs": m.Pairs, "training_crps": m.CRPS, "converged": m.Converged,
	})
}

func (m *autoModel) placeWarnings(net *network, place Place) []string {
	return m.Mean.warnings(net, place)
}

func (m *autoModel) sizeBytes() int {
	return m.Mean.Surface.sizeBytes(true) + m.LogVariance.sizeBytes(false) + m.Today.sizeBytes(false)
}
