package surface

import (
	"slices"

	"github.com/fieldcast/fieldcast/calib"
)

// knotSet gathers the knots that a block needs, and then finds their smooth values.
type knotSet struct {
	lattice *lattice
	// size is the number of values at a knot, and offsets says where in values they are.
	size    int
	offsets map[knot]int32
	values  []float32
	// computed lists the knots near stations. Each of derived follows those it comes from.
	computed []knot
	derived  []derivedKnot
}

// derivedKnot is the mean of two other knots.
type derivedKnot struct{ offset, first, second int32 }

func (k *knotSet) reset(l *lattice, size int) {
	if k.offsets == nil {
		k.offsets = map[knot]int32{}
	}
	clear(k.offsets)
	k.lattice, k.size, k.computed, k.derived = l, size, k.computed[:0], k.derived[:0]
}

// add returns where a knot's values will be. The stations must include all within its reach.
func (k *knotSet) add(at knot, stations []point) int32 {
	offset, listed := k.offsets[at]
	if listed {
		return offset
	}
	offset = int32(len(k.offsets) * k.size)
	k.offsets[at] = offset
	level, between := k.lattice.levelOf(at)
	if level == topLevel || slices.ContainsFunc(stations, func(s point) bool { return k.lattice.inReach(s, at, at, level) }) {
		k.computed = append(k.computed, at)
		return offset
	}
	axis, first, second := slices.Index(between[:], true), at, at
	first[axis] -= 1 << level
	second[axis] += 1 << level
	derived := derivedKnot{offset, k.add(first, stations), k.add(second, stations)}
	k.derived = append(k.derived, derived)
	return offset
}

// fill finds the values of all the knots.
func (k *knotSet) fill(s *surface) {
	k.values = resized(k.values, len(k.offsets)*k.size)
	var missing []knot
	var places []calib.Place
	for _, at := range k.computed {
		if values, cached := s.cache.knots.GetIfPresent(knotKey{s.forecast.Tag, at}); cached {
			copy(k.values[k.offsets[at]:], values)
		} else {
			missing, places = append(missing, at), append(places, k.lattice.place(at))
		}
	}
	if missing != nil {
		smooth := make([]float64, len(places)*k.size)
		s.forecast.Calib.Smooth(places, smooth)
		for i, at := range missing {
			values := k.values[k.offsets[at]:][:k.size]
			for v := range values {
				values[v] = float32(smooth[i*k.size+v])
			}
			s.cache.knots.Set(knotKey{s.forecast.Tag, at}, slices.Clone(values))
		}
	}
	for _, d := range k.derived {
		for v := range int32(k.size) {
			k.values[d.offset+v] = (k.values[d.first+v] + k.values[d.second+v]) / 2
		}
	}
}
