package render

import (
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/maps/layer"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// knotSet gathers the knots that a block needs, and then finds their smooth values.
type knotSet struct {
	lattice *lattice
	// wholeReach is the lattice's reach for the kriging variance, which costs far more than the means.
	wholeReach float32
	// size is the number of values at a knot, and offsets says where in values they are.
	size    int
	offsets map[knot]int32
	values  []float32
	// These list the knots at which all is computed, and those at which the means are.
	whole, means []placedKnot
	// derived lists all but the whole ones, each after the knots that it comes from.
	derived []derivedKnot
}

type placedKnot struct {
	at     knot
	offset int32
}

// derivedKnot takes what is not computed for it from the mean of two other knots.
type derivedKnot struct {
	offset, first, second int32
	hasMeans              bool
}

func (k *knotSet) reset(s *sampler) {
	if k.offsets == nil {
		k.offsets = map[knot]int32{}
	}
	clear(k.offsets)
	k.lattice, k.wholeReach, k.size = &s.detail.lattice, s.varianceReach()*reach, s.forecast.Calib.SmoothLen()
	k.whole, k.means, k.derived = k.whole[:0], k.means[:0], k.derived[:0]
}

// varianceReach returns over what share of the lattice's reach the layer needs the kriging variance.
func (s *sampler) varianceReach() float32 {
	switch s.layer.Name {
	case layer.KrigingStdDev:
		return 0.8
	case layer.RawMean, layer.LocalMean, layer.LocalUncertainty:
		return 0
	case layer.Mean:
		if weather.Of(s.forecast.Calib.Variable()).Form == weather.Additive { // the others' distributions are skewed
			return 0
		}
	}
	return 0.6
}

// add returns where the values of a knot on a cell will be.
func (k *knotSet) add(at knot, on *cell) int32 {
	offset, listed := k.offsets[at]
	if listed {
		return offset
	}
	offset = int32(len(k.offsets) * k.size)
	k.offsets[at] = offset
	level, between := levelOf(at)
	var distance float32 // to the nearest station, in the spacing of the level
	if level < topLevel {
		distance = nearest(on.reaching[level], at) / float32(int(1)<<level)
	}
	if level == topLevel || distance < k.wholeReach {
		k.whole = append(k.whole, placedKnot{at, offset})
		return offset
	}
	axis, first, second := slices.Index(between[:], true), at, at
	first[axis] -= 1 << level
	second[axis] += 1 << level
	derived := derivedKnot{offset, k.add(first, on), k.add(second, on), distance < reach}
	if k.derived = append(k.derived, derived); derived.hasMeans {
		k.means = append(k.means, placedKnot{at, offset})
	}
	return offset
}

// fill finds the values of all the knots.
func (k *knotSet) fill(s *sampler) {
	k.values = resized(k.values, len(k.offsets)*k.size)
	k.compute(s, k.whole, s.forecast.Calib.Smooth, true)
	k.compute(s, k.means, s.forecast.Calib.SmoothMeans, false)
	for _, d := range k.derived {
		values, first, second := k.values[d.offset:][:k.size], k.values[d.first:][:k.size], k.values[d.second:][:k.size]
		for v, value := range values {
			if !d.hasMeans || math.IsNaN(float64(value)) {
				values[v] = (first[v] + second[v]) / 2
			}
		}
	}
}

// compute takes knots from the cache, and gives the rest to smooth in one batch.
func (k *knotSet) compute(s *sampler, knots []placedKnot, smooth func([]calib.Place, []float64), whole bool) {
	key := func(p placedKnot) knotKey {
		return knotKey{s.forecast.Tag, float32(k.lattice.latStep), float32(k.lattice.stepsPerMetre), p.at, whole}
	}
	missing := slices.DeleteFunc(knots, func(p placedKnot) bool {
		values, cached := s.cache.knots.GetIfPresent(key(p))
		copy(k.values[p.offset:], values)
		return cached
	})
	places, computed := make([]calib.Place, len(missing)), make([]float64, len(missing)*k.size)
	for i, p := range missing {
		places[i] = k.lattice.place(p.at)
	}
	smooth(places, computed)
	for i, p := range missing {
		values := k.values[p.offset:][:k.size]
		for v := range values {
			values[v] = float32(computed[i*k.size+v])
		}
		s.cache.knots.Set(key(p), slices.Clone(values))
	}
}
