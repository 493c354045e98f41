package calib

import (
	"context"
	"math"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// bmaModel is Bayesian model averaging (Raftery et al. 2005): Σ wₖ N(aₖ + bₖfₖ, σ²).
// Its slices hold one value for each group of members.
type bmaModel struct {
	sameEverywhere
	Intercepts, Slopes []float64
	Mixture            mixtureFit
	Pairs              int
}

func fitBMA(ctx context.Context, w *window) (model, error) {
	if w.spec().Form == weather.Intermittent {
		return declineIntermittent(ctx, w, BMA)
	}
	if len(w.pairs) < 2*pairsToFit {
		return nil, errTooLittleHistory
	}
	m := &bmaModel{Pairs: len(w.pairs)}
	m.regress(w)
	sample := newMixtureSample(w.Groups, len(w.pairs))
	errors := make([]float64, len(w.Members))
	for _, p := range w.pairs {
		for k, x := range w.membersOf(p) {
			g := w.Groups.Of[k]
			errors[k] = m.Intercepts[g] + m.Slopes[g]*x - p.observed
		}
		sample.add(errors)
	}
	m.Mixture = sample.fit()
	if !isFinite(m.Mixture.Variance) {
		return nil, errTooLittleHistory
	}
	return m, nil
}

// declineIntermittent stands in for the methods made of normal kernels, which have no mass at zero.
func declineIntermittent(ctx context.Context, w *window, method Method) (model, error) {
	w.warn("%s has no form for %s, so this is one EMOS fit over all stations", method, w.Variable)
	return fitEMOS(ctx, w)
}

// regress fits each group's line by least squares. A group that never varied gets a slope
// of one, and one that was never present is left as it is.
func (m *bmaModel) regress(w *window) {
	type sums struct{ n, x, y, xx, xy float64 }
	groups := make([]sums, w.Groups.Count)
	for _, p := range w.pairs {
		for k, x := range w.membersOf(p) {
			if s := &groups[w.Groups.Of[k]]; isFinite(x) {
				s.n++
				s.x += x
				s.y += p.observed
				s.xx += x * x
				s.xy += x * p.observed
			}
		}
	}
	for _, s := range groups {
		n, slope := max(s.n, 1), 1.0
		if squares := s.xx - s.x*s.x/n; s.n >= pairsToFit && squares > n*minStdDev*minStdDev {
			slope = (s.xy - s.x*s.y/n) / squares
		}
		m.Slopes = append(m.Slopes, slope)
		m.Intercepts = append(m.Intercepts, (s.y-slope*s.x)/n)
	}
}

func (*bmaModel) kind() string   { return "bma/1" }
func (*bmaModel) traits() traits { return traits{usesMembers: true} }

func (m *bmaModel) combine(net *network, _ []float64, _ Place, e ensemble) Prediction {
	centres := make([]float64, len(e.members))
	for k, g := range net.Groups.Of {
		centres[k] = m.Intercepts[g] + m.Slopes[g]*e.members[k]
	}
	return pooledPrediction(memberMixture(net, m.Mixture.Weights, centres, math.Sqrt(m.Mixture.Variance)))
}

func (m *bmaModel) parameters(net *network) map[string]any {
	intercepts := map[string]float64{}
	slopes := map[string]float64{}
	for k, g := range net.Groups.Of {
		intercepts[net.Members[k]], slopes[net.Members[k]] = m.Intercepts[g], m.Slopes[g]
	}
	return map[string]any{
		"intercepts": intercepts, "slopes": slopes, "weights": perMember(net, m.Mixture.Weights),
		"sd": math.Sqrt(m.Mixture.Variance), "pairs": m.Pairs, "converged": m.Mixture.Converged,
	}
}
