package calib

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// emosModel is one regression for all places (Gneiting et al. 2005): the mean is
// a + Σ bₖfₖ and the variance c + dS². For precipitation the variance also grows with
// the ensemble's mean, by e f̄ (Baran & Nemoda 2016).
type emosModel struct {
	sameEverywhere
	Family family
	A      float64
	// B holds the weight of each group's mean, or a single weight for the whole ensemble's.
	B       []float64
	C, D, E float64
	Shift   float64

	Pairs     int
	CRPS      float64
	Converged bool
}

// pairsPerWeight is the least number of pairs for each weight, below which members share one.
const pairsPerWeight = 10

func fitEMOS(_ context.Context, w *window) (model, error) {
	if informativePairs(w) < pairsToFit {
		return nil, errTooLittleHistory
	}
	weights := w.Groups.Count
	if len(w.pairs) < pairsPerWeight*weights {
		weights = 1
	}
	r := regression{family: familyOf(w.Variable), meanLower: make([]float64, 1+weights), varianceTerms: 2}
	if r.family == censoredGammaFamily {
		r.varianceTerms = 3
	} else {
		r.meanLower[0] = math.Inf(-1)
	}
	r.reserve(len(w.pairs))
	terms := make([]float64, 1+weights)
	terms[0] = 1
	for _, p := range w.pairs {
		switch members := w.membersOf(p); {
		case weights == 1:
			terms[1] = p.mean
		case weights == len(members) && isFinite(floats.Sum(members)):
			copy(terms[1:], members) // each is its own group's mean
		default:
			w.Groups.means(members, terms[1:])
		}
		r.add(p.observed, 1, 0, terms, []float64{1, p.variance, max(p.mean, 0)}[:r.varianceTerms])
	}
	fit := r.fit()
	if !isFinite(fit.CRPS) {
		return nil, errTooLittleHistory
	}
	variance := append(fit.Variance, 0)
	return &emosModel{
		Family: r.family, A: fit.Mean[0], B: fit.Mean[1:], C: variance[0], D: variance[1], E: variance[2],
		Shift: fit.Shift, Pairs: len(w.pairs), CRPS: fit.CRPS, Converged: fit.Converged,
	}, nil
}

// informativePairs counts the pairs that can show how observations follow the forecast.
// A dry spell cannot: a fit to it would deny any rain that the ensemble then brings.
func informativePairs(w *window) int {
	if w.spec().Form != weather.Intermittent {
		return len(w.pairs)
	}
	wet := 0
	for _, p := range w.pairs {
		if p.observed > 0 && p.mean > 0 {
			wet++
		}
	}
	return wet
}

func (*emosModel) kind() string     { return "emos/1" }
func (m *emosModel) traits() traits { return traits{usesMembers: len(m.B) > 1} }

func (m *emosModel) combine(net *network, _ []float64, _ Place, e ensemble) Prediction {
	mean := m.A + m.B[0]*e.mean
	if len(m.B) > 1 {
		mean = m.A + net.Groups.weightedSum(m.B, e.members)
	}
	variance := m.C + m.D*e.variance + m.E*max(e.mean, 0)
	return pooledPrediction(m.Family.distribution(mean, math.Sqrt(variance), m.Shift))
}

func (m *emosModel) parameters(net *network) map[string]any {
	weights := m.B
	if len(weights) < net.Groups.Count {
		weights = nil
		for _, size := range net.Groups.sizes() {
			weights = append(weights, m.B[0]*float64(size)/float64(len(net.Members)))
		}
	}
	parameters := map[string]any{
		"distribution": m.Family.String(), "a": m.A, "b": perMember(net, weights), "c": m.C, "d": m.D,
		"pairs": m.Pairs, "training_crps": m.CRPS, "converged": m.Converged,
	}
	if m.Family == censoredGammaFamily {
		parameters["e"], parameters["shift"] = m.E, m.Shift
	}
	return parameters
}
