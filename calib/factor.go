package calib

import (
	"math"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// factorModel is auto for a variable that is never negative. Each station has a factor, the ratio
// of what it observed to what was forecast, whose logarithm is kriged. A new place's forecast is
// multiplied by it, and enters a regression that was trained by leaving stations out.
type factorModel struct {
	Form     weather.Form
	Stations stationForecasts
	// Factors holds the factor of each fitted station, on the scale of errors.
	Factors []float64
	Run     carriedRun

	LogFactor  localMean
	Covariates []covariateTrial
	// OnGrid serves a place with an ensemble of its own, and OffGrid one whose ensemble is kriged.
	OnGrid, OffGrid placeRegression
	// SeenVariance is the mean kriging variance of the log factor that those two have met. Only
	// what exceeds it is added to a forecast.
	SeenVariance float64
	// MostObserved is the highest observation in training, on the scale of errors.
	MostObserved float64
}

// placeRegression holds the coefficients of placeTerms, and the width. It is part of the stored format.
type placeRegression struct {
	Mean      []coefficient
	LogStdDev float64
	Width     widthTerms
}

// placeTerms returns the terms of a new place's mean: a constant, the response, the factor's effect
// on the response, and the usual forecast.
func placeTerms(factor, response, centre float64) [4]float64 {
	return [...]float64{1, factor * response, (1 - factor) * response, factor * centre}
}

func (r *placeRegression) moments(form weather.Form, factor float64, today *[carriedLen]float64) (mean, stdDev float64) {
	for k, term := range placeTerms(factor, today[carriedResponse], onScaleOf(form, today[carriedCentre])) {
		mean += r.Mean[k].Value * term
	}
	return mean, math.Exp(r.LogStdDev + r.Width.logFactor(factor*today[carriedStdDev], factor*today[carriedResponse]))
}

func (*factorModel) kind() string { return "auto/scaled/2" }

func (m *factorModel) traits() traits {
	return traits{
		smoothLen: carriedLen + m.LogFactor.Surface.partsLen(), withVariance: m.LogFactor.Surface,
		covariates: m.LogFactor.Covariates,
	}
}

func (m *factorModel) smooth(net *network, places []Place, out []float64, stride int) {
	m.Run.smooth(net, places, out, stride)
}

func (m *factorModel) combine(net *network, smooth []float64, place Place, e ensemble) Prediction {
	logFactor, logVariance := m.LogFactor.at(net, smooth[carriedLen:], place)
	logVariance = min(logVariance, 1)
	factor := factorOf(logFactor)
	today := [carriedLen]float64(smooth)
	regression := &m.OffGrid
	if !e.interpolated {
		regression = &m.OnGrid
		forecast, stdDev := summarise(net.spec(), e.members)
		if m.Run.Parts.isBlend() {
			forecast = m.Run.Parts.mean(func(k int) float64 { return onScaleOf(m.Form, e.members[k]) })
		}
		m.Run.useOwn(&today, forecast, stdDev)
		today[carriedCentre] = firstFinite(m.Run.centreOf(e), today[carriedCentre])
	} else if !m.Run.Present {
		m.Run.useOwn(&today, onScaleOf(m.Form, e.mean), 0)
	}
	mean, stdDev := regression.moments(m.Form, factor, &today)
	scaled := square(factor * today[carriedResponse])
	variance := square(stdDev) + max(logVariance-m.SeenVariance, 0)*scaled
	p := m.predict(mean, math.Sqrt(variance), factor, &today)
	// The cut at zero narrows the whole, and its parts with it.
	p.KrigingStdDev = p.Distribution.StdDev() * math.Sqrt(min(logVariance*scaled/variance, mostKrigingShare))
	return p
}

// mostKrigingShare leaves some of the variance to the weather, as even a station would.
const mostKrigingShare = 0.8

// factorOf keeps a kriged factor within reason.
func factorOf(logFactor float64) float64 {
	const limit = 2.5
	return math.Exp(min(max(logFactor, -limit), limit))
}

func (m *factorModel) atStation(_ *network, s int, e ensemble) (Prediction, bool) {
	j, ok := m.LogFactor.Surface.indexOf(s)
	if !ok || e.interpolated {
		return Prediction{}, false
	}
	today := m.Run.atStation(s)
	return m.predict(m.Stations.Means[j], m.Stations.StdDevs[j], m.Factors[j], &today), true
}

// predict keeps the mean under the highest observation plus what the forecast has over the highest
// before: a factor learned in light winds or drizzle says nothing of a storm.
func (m *factorModel) predict(mean, stdDev, factor float64, today *[carriedLen]float64) Prediction {
	forecast := max(today[carriedForecast], 0)
	ceiling := m.MostObserved + max(forecast-m.Run.Reach, 0)
	if m.Form == weather.Intermittent {
		ceiling = math.Sqrt(square(m.MostObserved) + max(square(forecast)-square(m.Run.Reach), 0))
	}
	ceiling = max(ceiling, forecast)
	stdDev = math.Sqrt(square(stdDev) + m.Run.noveltyVariance(forecast))
	p := Prediction{
		Distribution: autoDistribution(m.Form, min(mean, ceiling), min(stdDev, max(ceiling/3, math.Exp(m.OnGrid.LogStdDev)))),
		LocalMean:    factor * max(today[carriedCentre], 0),
	}
	usual := factor * onScaleOf(m.Form, today[carriedCentre])
	width := &m.OnGrid.Width
	p.LocalStdDev = math.Exp(m.OnGrid.LogStdDev + width.BySize*width.sizeTerm(usual))
	if m.Form == weather.Intermittent {
		p.LocalMean *= factor
		p.LocalStdDev *= 2*usual + p.LocalStdDev
	}
	return p
}

func (m *factorModel) parameters(net *network) map[string]any {
	parameters := m.LogFactor.describe(m.Stations.describe(m.Form))
	parameters["covariates"] = m.LogFactor.describeCovariates(net, m.Covariates)
	for name, r := range map[string]placeRegression{"on_grid": m.OnGrid, "off_grid": m.OffGrid} {
		parameters[name] = map[string]any{"mean": valuesByName(r.Mean), "sd": math.Exp(r.LogStdDev)}
	}
	m.Run.Parts.describe(parameters)
	return parameters
}

func (m *factorModel) placeWarnings(net *network, place Place) []string {
	return m.LogFactor.warnings(net, place)
}

func (m *factorModel) sizeBytes() int {
	return m.LogFactor.Surface.sizeBytes(true) + m.Run.Surface.sizeBytes(false)
}
