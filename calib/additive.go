package calib

import (
	"context"
	"math"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// additiveModel is auto for a variable whose errors add. As in the paper, a place's mean is its
// kriged ȳ plus the response to the forecast's anomaly, and its variance has a kriged ξ² and ȳ's
// kriging variance. Here ȳ is what a station would observe today under the forecast f̄, and ξ its
// standard deviation under an ordinary ensemble.
type additiveModel struct {
	Stations stationForecasts
	// LocalMeans and LocalStdDevs hold ȳ and ξ for each fitted station.
	LocalMeans, LocalStdDevs []float64
	Run                      carriedRun

	Mean       localMean
	Guide      modelGuide
	Covariates []covariateTrial
	// LogVariance kriges log ξ².
	LogVariance *surface
}

// The smooth values of an additiveModel follow the run's. The local mean's parts come last.
const (
	additiveLogVariance = carriedLen + iota
	additiveParts
)

// autoHeightWeight counts a km of height as 100 km of distance.
const autoHeightWeight = 100

func (f *autoFit) carryAdditive(ctx context.Context, stations stationForecasts) (_ model, err error) {
	m := &additiveModel{Stations: stations, Run: f.run}
	var centres, logVariances []float64
	for j, src := range f.fits {
		today := f.record.today
		logStdDev := math.Log(stations.StdDevs[j]) - m.Run.Width.logFactor(src.stdDevs[today], src.responses[src.today()])
		m.LocalMeans = append(m.LocalMeans, stations.Means[j]-src.responses[src.today()])
		m.LocalStdDevs = append(m.LocalStdDevs, math.Exp(logStdDev))
		centres = append(centres, src.centre)
		logVariances = append(logVariances, 2*logStdDev)
	}
	fitted := stationsOf(f.fits)
	options := geostat.BrownianOptions{HeightWeight: autoHeightWeight, LocalNugget: true}
	if m.Covariates, err = m.Mean.fitWithCovariates(f.window, fitted, m.LocalMeans, nil, options, localMeanPrior()); err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	m.Guide.fit(f.window, &m.Mean, centres)
	options.LocalNugget = false
	m.LogVariance, err = fitSurface(f.window, fitted, geostat.Data{Values: [][]float64{logVariances}}, options, logVariancePrior())
	m.Mean.warnAboutNetwork(f.window)
	return m, err
}

func (*additiveModel) kind() string { return "auto/2" }

func (m *additiveModel) traits() traits {
	return traits{
		smoothLen: additiveParts + m.Mean.Surface.partsLen(), withVariance: m.Mean.Surface,
		dependsOnHeight: true, covariates: m.Mean.Covariates,
	}
}

func (m *additiveModel) smooth(net *network, places []Place, out []float64, stride int) {
	m.Run.smooth(net, places, out, stride)
	m.LogVariance.means(net, places, 1, out[additiveLogVariance:], stride)
}

func (m *additiveModel) combine(net *network, smooth []float64, place Place, e ensemble) Prediction {
	mean, krigingVariance := m.Mean.at(net, smooth[additiveParts:], place)
	today := [carriedLen]float64(smooth)
	if anomaly := m.anomalyOf(e); isFinite(anomaly) {
		m.Run.useOwn(&today, anomaly, math.Sqrt(e.variance))
		if missed := m.Guide.missed(&m.Mean, smooth[additiveParts:], place, m.Run.centreOf(e), e.modelElevation); isFinite(missed) {
			mean += m.Guide.Share * missed
			krigingVariance *= m.Guide.VarianceLeft
		}
	} else if !m.Run.Present {
		m.Run.useOwn(&today, e.mean-mean, math.Sqrt(e.variance))
	}
	return m.predict(mean, math.Exp(smooth[additiveLogVariance]/2), today, krigingVariance)
}

// anomalyOf returns a place's own f − f̄, or NaN.
func (m *additiveModel) anomalyOf(e ensemble) float64 {
	if e.windowMeans == nil {
		return math.NaN()
	}
	return m.Run.Parts.mean(func(k int) float64 { return e.members[k] - e.windowMeans[k] })
}

func (m *additiveModel) atStation(_ *network, s int, e ensemble) (Prediction, bool) {
	j, ok := m.Mean.Surface.indexOf(s)
	if !ok {
		return Prediction{}, false
	}
	today := m.Run.atStation(s)
	if !m.Run.Present {
		m.Run.useOwn(&today, e.mean-today[carriedCentre], math.Sqrt(e.variance))
	}
	return m.predict(m.LocalMeans[j], m.LocalStdDevs[j], today, 0), true
}

func (m *additiveModel) predict(localMean, localStdDev float64, today [carriedLen]float64, krigingVariance float64) Prediction {
	stdDev := localStdDev * math.Exp(m.Run.Width.logFactor(today[carriedStdDev], today[carriedResponse]))
	variance := square(stdDev) + m.Run.noveltyVariance(today[carriedForecast]) + krigingVariance
	return Prediction{
		Distribution:  autoDistribution(weather.Additive, localMean+today[carriedResponse], math.Sqrt(variance)),
		KrigingStdDev: math.Sqrt(krigingVariance), LocalMean: localMean, LocalStdDev: localStdDev,
	}
}

func (m *additiveModel) parameters(net *network) map[string]any {
	parameters := m.Mean.describe(m.Stations.describe(weather.Additive))
	parameters["model_share"] = m.Guide.Share
	parameters["covariates"] = m.Mean.describeCovariates(net, m.Covariates)
	parameters["theta_z"] = m.LogVariance.theta()
	m.Run.Parts.describe(parameters)
	return parameters
}

func (m *additiveModel) placeWarnings(net *network, place Place) []string {
	return m.Mean.warnings(net, place)
}

func (m *additiveModel) sizeBytes() int {
	return m.Mean.Surface.sizeBytes(true) + m.LogVariance.sizeBytes(false) + m.Run.Surface.sizeBytes(false)
}
