package render

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"sync/atomic"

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

	// These are memory for readPage.
	missing  []placedKnot
	places   []calib.Place
	computed []float64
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

// compute takes knots from the cache, and gives the rest to smooth, a page at a time.
func (k *knotSet) compute(s *sampler, knots []placedKnot, smooth func([]calib.Place, []float64), whole bool) {
	slices.SortFunc(knots, func(a, b placedKnot) int { return cmp.Compare(a.at.order(), b.at.order()) })
	for len(knots) > 0 {
		first, count := knots[0].at.page(), 1
		for count < len(knots) && knots[count].at.page() == first {
			count++
		}
		key := pageKey{s.forecast.Tag, float32(k.lattice.latStep), float32(k.lattice.stepsPerMetre), first, whole}
		page, _ := s.cache.knots.ComputeIfAbsent(key, func() (*knotPage, bool) { return &knotPage{offsets: map[knot]int32{}}, false })
		if k.readPage(page, knots[:count], smooth) {
			s.cache.knots.Set(key, page) // to weigh it again
		}
		knots = knots[count:]
	}
}

// knotPage holds the knots that have been computed over one cell of the lattice's top level.
type knotPage struct {
	mutex   sync.Mutex
	offsets map[knot]int32
	values  []float32
	bytes   atomic.Uint32
}

func (at knot) page() [2]int32 { return [2]int32{at[0] >> topLevel, at[1] >> topLevel} }

// order keeps together the knots of a page, and within it those that differ only in height.
func (at knot) order() int64 {
	const within = 1<<topLevel - 1
	page := at.page()
	return (int64(page[0])<<24+int64(page[1]))<<(2*topLevel) + int64(at[0]&within<<topLevel|at[1]&within)
}

// readPage copies knots from their page, and reports whether it had to add any.
func (k *knotSet) readPage(page *knotPage, knots []placedKnot, smooth func([]calib.Place, []float64)) (grown bool) {
	const offsetBytes = 32
	page.mutex.Lock()
	defer page.mutex.Unlock()
	k.missing, k.places = k.missing[:0], k.places[:0]
	for _, p := range knots {
		if offset, known := page.offsets[p.at]; known {
			copy(k.values[p.offset:][:k.size], page.values[offset:])
		} else {
			k.missing, k.places = append(k.missing, p), append(k.places, k.lattice.place(p.at))
		}
	}
	k.computed = resized(k.computed, len(k.missing)*k.size)
	smooth(k.places, k.computed)
	for i, p := range k.missing {
		values := k.values[p.offset:][:k.size]
		for v := range values {
			values[v] = float32(k.computed[i*k.size+v])
		}
		page.offsets[p.at] = int32(len(page.values))
		page.values = append(page.values, values...)
	}
	page.bytes.Store(uint32(4*cap(page.values) + offsetBytes*len(page.offsets)))
	return len(k.missing) > 0
}
