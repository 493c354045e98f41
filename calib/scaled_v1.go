package calib

import (
	"math"
	"sync"
)

// scaledModel is the first kind of auto for wind and precipitation, which is only read. Each
// station has a factor, the ratio of what
// it observed to what was forecast, whose logarithm is kriged. The forecasts are multiplied by
// it and enter one regression for all places.
type scaledModel struct {
	Family family
	// Factors holds the factor of each fitted station.
	Factors    []float64
	LogFactor  localMean
	Covariates []covariateTrial
	// Fits holds the regression for each setting.
	Fits [settingCount]regressionFit
	// SeenVariance is the mean kriging variance of the log factor that the regressions for new
	// places have met. Only what exceeds it is added to a forecast.
	SeenVariance float64
	// Sources lists the stations with a forecast in this run, and Today their ensemble's mean.
	Sources []int
	Today   []float64
	// Usual kriges f̄.
	Usual *surface
	Pairs int

	once sync.Once
	near *neighbours
}

// The settings in which a scaledModel forecasts. Each has its own regression, as each knows
// less than the one before.
const (
	atOwnStation = iota // own factor, own ensemble
	onGrid              // kriged factor, own ensemble
	offGrid             // kriged factor, kriged ensemble
	settingCount
)

// scaledCase holds the predictors at one place and time.
type scaledCase struct {
	// factor comes with the kriging variance of its logarithm.
	factor, logVariance float64
	// usual is f̄; regional is the mean of the neighbours' forecasts.
	usual, mean, regional, stdDev float64
}

const (
	scaledMeanTerms     = 4
	scaledVarianceTerms = 4
)

func (c scaledCase) terms() (mean [scaledMeanTerms]float64, variance [scaledVarianceTerms]float64) {
	level := c.factor * (c.mean + c.regional) / 2
	return [...]float64{1, c.factor * c.usual, c.factor * c.mean, c.factor * c.regional},
		[...]float64{1, square(c.factor * c.stdDev), level, level * level}
}

// The smooth values of a scaledModel. The factor's parts come last.
const (
	scaledRegional = iota
	scaledUsual
	scaledParts
)

func (*scaledModel) kind() string { return "auto/scaled/1" }

func (m *scaledModel) traits() traits {
	return traits{
		smoothLen: scaledParts + m.LogFactor.Surface.partsLen(), withVariance: m.LogFactor.Surface,
		covariates: m.LogFactor.Covariates,
	}
}

func (m *scaledModel) neighbours(net *network) *neighbours {
	m.once.Do(func() { m.near = newNeighbours(net.positions(m.Sources)) })
	return m.near
}

func (m *scaledModel) smooth(net *network, places []Place, out []float64, stride int) {
	var near blend
	for i, place := range places {
		if len(m.Sources) == 0 {
			break
		}
		m.neighbours(net).blend(place.LatLon, -1, &near)
		out[i*stride+scaledRegional] = near.wideOf(m.Today)
	}
	m.Usual.means(net, places, 1, out[scaledUsual:], stride)
}

func (m *scaledModel) combine(net *network, smooth []float64, place Place, e ensemble) Prediction {
	logFactor, logVariance := m.LogFactor.at(net, smooth[scaledParts:], place)
	c := scaledCase{
		factor: factorOf(logFactor), logVariance: min(logVariance, 1), usual: max(smooth[scaledUsual], 0),
		mean: max(e.mean, 0), regional: smooth[scaledRegional], stdDev: math.Sqrt(e.variance),
	}
	if len(m.Sources) == 0 {
		c.regional = c.mean
	}
	if e.interpolated {
		return m.predict(offGrid, c)
	}
	if _, usual := e.anomaly(); isFinite(usual) {
		c.usual = max(usual, 0)
	}
	return m.predict(onGrid, c)
}

func (m *scaledModel) atStation(net *network, s int, e ensemble) (Prediction, bool) {
	j, ok := m.LogFactor.Surface.indexOf(s)
	if !ok || e.interpolated {
		return Prediction{}, false
	}
	var near blend
	m.neighbours(net).blend(net.places[s].LatLon, indexIn(m.Sources, s), &near)
	c := scaledCase{factor: m.Factors[j], mean: max(e.mean, 0), regional: max(e.mean, 0), stdDev: math.Sqrt(e.variance)}
	c.usual = m.Usual.Data.Values[0][indexIn(m.Usual.Stations, s)]
	if near.count > 0 {
		c.regional = near.wideOf(m.Today)
	}
	return m.predict(atOwnStation, c), true
}

func (m *scaledModel) moments(setting int, c scaledCase) (mean, variance float64) {
	meanTerms, varianceTerms := c.terms()
	for k, b := range m.Fits[setting].Mean {
		mean += b * meanTerms[k]
	}
	for k, d := range m.Fits[setting].Variance {
		variance += d * varianceTerms[k]
	}
	return mean, variance
}

func (m *scaledModel) predict(setting int, c scaledCase) Prediction {
	mean, variance := m.moments(setting, c)
	scaled := square(mean - m.Fits[setting].Mean[0])
	variance += max(c.logVariance-m.SeenVariance, 0) * scaled
	ordinary := scaledCase{factor: c.factor, usual: c.usual, mean: c.usual, regional: c.usual}
	_, usualVariance := m.moments(atOwnStation, ordinary)
	distribution := m.Family.distribution(mean, math.Sqrt(variance), m.Fits[setting].Shift)
	return Prediction{
		Distribution: distribution,
		// The cut at zero narrows the whole, and a part cannot exceed it.
		KrigingStdDev: min(math.Sqrt(min(c.logVariance*scaled, variance)), distribution.StdDev()),
		LocalMean:     c.factor * c.usual, LocalStdDev: math.Sqrt(usualVariance),
	}
}

func (m *scaledModel) parameters(net *network) map[string]any {
	parameters := map[string]any{
		"distribution": m.Family.String(), "pairs": m.Pairs, "covariates": m.LogFactor.describeCovariates(net, m.Covariates),
		"training_crps": m.Fits[atOwnStation].CRPS, "converged": m.Fits[atOwnStation].Converged,
	}
	for setting, name := range [...]string{atOwnStation: "at_stations", onGrid: "on_grid", offGrid: "off_grid"} {
		b, c := m.Fits[setting].Mean, m.Fits[setting].Variance
		parameters[name] = map[string]any{
			"mean":     map[string]float64{"constant": b[0], "usual": b[1], "forecast": b[2], "regional": b[3]},
			"variance": map[string]float64{"constant": c[0], "ensemble": c[1], "level": c[2], "level_squared": c[3]},
			"shift":    m.Fits[setting].Shift,
		}
	}
	return m.LogFactor.describe(parameters)
}

func (m *scaledModel) placeWarnings(net *network, place Place) []string {
	return m.LogFactor.warnings(net, place)
}

func (m *scaledModel) sizeBytes() int {
	return m.LogFactor.Surface.sizeBytes(true) + m.Usual.sizeBytes(false)
}
