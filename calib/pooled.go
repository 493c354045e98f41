package calib

import (
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/internal/numerics/dist"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// emptyPooledModel returns a raw, emos, bma or gma model to decode into, or nil.
func emptyPooledModel(kind string) model {
	for _, empty := range []model{new(rawModel), new(emosModel), new(bmaModel), new(gmaModel)} {
		if empty.kind() == kind {
			return empty
		}
	}
	return nil
}

// sameEverywhere is embedded by models that have no parameters for single places.
type sameEverywhere struct{}

func (sameEverywhere) smooth(*network, []Place, []float64, int) {}

func (sameEverywhere) atStation(*network, int, ensemble) (Prediction, bool) {
	return Prediction{}, false
}

func pooledPrediction(d Distribution) Prediction {
	return Prediction{Distribution: d, LocalMean: math.NaN(), LocalStdDev: math.NaN()}
}

// perMember shares each group's weight among its members, by name.
func perMember(net *network, weights []float64) map[string]float64 {
	sizes := net.Groups.sizes()
	named := map[string]float64{}
	for k, g := range net.Groups.Of {
		named[net.Members[k]] = weights[g] / float64(sizes[g])
	}
	return named
}

// memberMixture returns the mixture with one component at each centre that is not missing.
// It takes over centres, which holds one value a member. A group's weight is shared among
// those of its members that are present.
func memberMixture(net *network, groupWeights, centres []float64, stdDev float64) Distribution {
	buffer := make([]float64, len(groupWeights)+len(centres))
	present, weights := buffer[:len(groupWeights)], buffer[len(groupWeights):][:0]
	total := 0.0
	for k, g := range net.Groups.Of {
		if !math.IsNaN(centres[k]) {
			present[g]++
			if present[g] == 1 {
				total += groupWeights[g]
			}
		}
	}
	for k, g := range net.Groups.Of {
		if !math.IsNaN(centres[k]) {
			weights = append(weights, groupWeights[g]/(present[g]*total))
		}
	}
	d := dist.NewMixture(weights, slices.DeleteFunc(centres, math.IsNaN), max(stdDev, minStdDev))
	if net.form != weather.Additive {
		return d.Censored()
	}
	return d
}
