package calib

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/stat"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// gmaModel is geostatistical model averaging (Kleiber et al. 2011):
// Σ wₖ N(fₖ − aₖ(s), c·exp v(s)), with the biases aₖ and the log variance v kriged.
type gmaModel struct {
	// Stations lists the fitted stations, in rising order.
	Stations []int
	// Values holds aₖ for each group and then v, each with one value a fitted station.
	Values      [][]float64
	Covariances []geostat.Covariance
	// Mixture holds w, and c as its variance.
	Mixture mixtureFit

	kriged sync.Once
	fields []*geostat.Field
}

// minErrorVariance keeps a station whose errors never varied from having no uncertainty.
const minErrorVariance = 0.01

func fitGMA(ctx context.Context, w *window) (model, error) {
	if w.spec().Form == weather.Intermittent {
		return declineIntermittent(ctx, w, GMA)
	}
	m := &gmaModel{Stations: w.fitted(), Values: make([][]float64, w.Groups.Count+1)}
	if len(m.Stations) == 0 {
		return nil, errTooLittleHistory
	}
	sample := newMixtureSample(w.Groups, len(w.pairs))
	for _, s := range m.Stations {
		for field, value := range stationErrors(w, s, sample) {
			m.Values[field] = append(m.Values[field], value)
		}
	}
	m.Mixture = sample.fit()
	if !isFinite(m.Mixture.Variance) {
		return nil, errTooLittleHistory
	}
	return m, m.fitCovariances(ctx, w.network)
}

// stationErrors returns a station's aₖ and v, and adds its standardised errors to the sample.
func stationErrors(w *window, s int, sample *mixtureSample) []float64 {
	pairs := w.pairsAt(s)
	biases := make([]float64, w.Groups.Count)
	means := make([]float64, w.Groups.Count)
	for _, p := range pairs {
		w.Groups.means(w.membersOf(p), means)
		for g, mean := range means {
			biases[g] += (mean - p.observed) / float64(len(pairs))
		}
	}
	var errors []float64
	var squares, count float64
	for _, p := range pairs {
		for k, x := range w.membersOf(p) {
			e := x - biases[w.Groups.Of[k]] - p.observed
			errors = append(errors, e)
			if isFinite(e) {
				squares += e * e
				count++
			}
		}
	}
	variance := max(squares/count, minErrorVariance)
	for i := range errors {
		errors[i] /= math.Sqrt(variance)
	}
	for standardised := range slices.Chunk(errors, len(w.Members)) {
		sample.add(standardised)
	}
	return append(biases, math.Log(variance))
}

// fitCovariances leaves none for a single station, whose values then hold everywhere.
func (m *gmaModel) fitCovariances(ctx context.Context, net *network) error {
	if len(m.Stations) == 1 {
		return nil
	}
	sites, err := net.sites(m.Stations, 0)
	if err != nil {
		return err
	}
	for _, values := range m.Values {
		if err := ctx.Err(); err != nil {
			return err
		}
		covariance, err := sites.FitExponential(values)
		if err != nil {
			return err
		}
		m.Covariances = append(m.Covariances, covariance)
	}
	return nil
}

// krige solves the fields. One without a covariance stays nil, and smooth then gives its mean.
func (m *gmaModel) krige(net *network) {
	m.fields = make([]*geostat.Field, len(m.Values))
	sites, err := net.sites(m.Stations, 0)
	for i := 0; err == nil && i < len(m.Covariances); i++ {
		m.fields[i], err = sites.Krige(geostat.Data{Values: m.Values[i : i+1]}, m.Covariances[i])
	}
}

func (*gmaModel) kind() string { return "gma/1" }

func (m *gmaModel) traits() traits {
	byHeight := slices.ContainsFunc(m.Covariances, func(c geostat.Covariance) bool { return c.HeightRangeM > 0 })
	return traits{smoothLen: len(m.Values), usesMembers: true, dependsOnHeight: byHeight}
}

func (m *gmaModel) smooth(net *network, places []Place, out []float64, stride int) {
	m.kriged.Do(func() { m.krige(net) })
	for f, field := range m.fields {
		mean := stat.Mean(m.Values[f], nil)
		for i, place := range places {
			out[i*stride+f] = mean
			if field != nil {
				field.Means(siteOf(place), nil, out[i*stride+f:][:1])
			}
		}
	}
}

func (m *gmaModel) combine(net *network, smooth []float64, _ Place, e ensemble) Prediction {
	centres := make([]float64, len(e.members))
	for k, g := range net.Groups.Of {
		centres[k] = e.members[k] - smooth[g]
	}
	stdDev := math.Sqrt(m.Mixture.Variance * math.Exp(smooth[net.Groups.Count]))
	return pooledPrediction(memberMixture(net, m.Mixture.Weights, centres, stdDev))
}

func (m *gmaModel) atStation(net *network, s int, e ensemble) (Prediction, bool) {
	i, fitted := slices.BinarySearch(m.Stations, s)
	if !fitted {
		return Prediction{}, false
	}
	own := make([]float64, len(m.Values))
	for f, values := range m.Values {
		own[f] = values[i]
	}
	return m.combine(net, own, net.places[s], e), true
}

func (m *gmaModel) parameters(net *network) map[string]any {
	parameters := map[string]any{
		"stations": len(m.Stations), "weights": perMember(net, m.Mixture.Weights),
		"c": m.Mixture.Variance, "converged": m.Mixture.Converged,
	}
	if m.Covariances != nil {
		biases := map[string]geostat.Covariance{}
		for k, g := range net.Groups.Of {
			biases[net.Members[k]] = m.Covariances[g]
		}
		parameters["bias_covariances"], parameters["log_variance_covariance"] = biases, m.Covariances[net.Groups.Count]
	}
	return parameters
}

// sizeBytes allows for a triangular factor in each field; a large network has patches instead.
func (m *gmaModel) sizeBytes() int {
	n := len(m.Stations)
	return len(m.Values) * n * (100 + 4*min(n, 1500))
}
