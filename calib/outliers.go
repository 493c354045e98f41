package calib

import (
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/internal/weather/sensor"
)

const (
	// outlierStdDevs is how far an error must lie from the station's usual one to be suspect.
	outlierStdDevs = 4
	// Witnesses are the nearest stations that reported on the day.
	witnessCount   = 8
	witnessReachKm = 250
	// pairsForHabit is the number of pairs that shows a station's usual error.
	pairsForHabit = 5
)

// habit is what is usual at a station, on the scale of errors.
type habit struct{ observed, bias, errorStdDev float64 }

func (c *checker) scaled(value float64) float64 { return onScaleOf(c.spec().Form, value) }

// habitAt uses medians, which gross errors do not move. With a short record the forecast is
// taken to be unbiased, and the usual observation is NaN.
func (c *checker) habitAt(s int, scratch []float64) habit {
	pairs := c.pairsAt(s)
	collect := func(value func(*pair) float64) []float64 {
		values := scratch[:0]
		for i := range pairs {
			if !pairs[i].flagged {
				values = append(values, value(&pairs[i]))
			}
		}
		return values
	}
	errors := collect(func(p *pair) float64 { return p.modelError })
	if len(errors) < pairsForHabit {
		return habit{observed: math.NaN(), errorStdDev: c.limits.Outlier / 2}
	}
	h := habit{bias: sensor.Median(errors)}
	h.errorStdDev = madToStdDev * sensor.Median(collect(func(p *pair) float64 { return math.Abs(p.modelError - h.bias) }))
	h.observed = sensor.Median(collect(func(p *pair) float64 { return c.scaled(p.observed) }))
	return h
}

// flagOutliers doubts a value that is far from the forecast, unless the neighbours bear it out.
func (c *checker) flagOutliers() {
	scratch := make([]float64, len(c.days))
	habits := make([]*habit, len(c.Stations))
	habitOf := func(s int) *habit {
		if habits[s] == nil {
			h := c.habitAt(s, scratch)
			habits[s] = &h
		}
		return habits[s]
	}
	var outliers []int
	for s := range c.Stations {
		if !c.hasWideErrors(s) {
			continue
		}
		h := habitOf(s)
		limit := max(c.limits.Outlier, outlierStdDevs*h.errorStdDev)
		for i := c.firstPair[s]; i < c.firstPair[s+1]; i++ {
			p := &c.pairs[i]
			if !p.flagged && math.Abs(p.modelError-h.bias) > limit && !c.borneOut(p, limit, habitOf) {
				outliers = append(outliers, i)
			}
		}
	}
	for _, i := range outliers {
		c.flag(i, FlagOutlier, "the forecast was %.1f %s, and no neighbours share the departure", c.pairs[i].mean, c.spec().Dimension)
	}
}

// hasWideErrors is a quick test that spares most stations the medians.
func (c *checker) hasWideErrors(s int) bool {
	low, high := 0.0, 0.0
	pairs := c.pairsAt(s)
	for i := range pairs {
		e := pairs[i].modelError
		low, high = min(low, e), max(high, e)
	}
	return high-low > c.limits.Outlier
}

// borneOut reports whether the stations around share half or more of a suspect's departure
// from the forecast, or observed much the same departure from their own usual values.
// Without witnesses, only a departure of twice the limit is doubted.
func (c *checker) borneOut(p *pair, limit float64, habitOf func(int) *habit) bool {
	own := habitOf(p.station)
	departure := p.modelError - own.bias
	witnesses := c.witnesses(p)
	if len(witnesses) == 0 {
		return math.Abs(departure) < 2*limit
	}
	sharing := 0
	var anomalies []float64
	for _, witness := range witnesses {
		h := habitOf(witness.station)
		if (witness.modelError-h.bias)/departure >= 0.5 {
			sharing++
		}
		if isFinite(h.observed) {
			anomalies = append(anomalies, c.scaled(witness.observed)-h.observed)
		}
	}
	if 4*sharing >= len(witnesses) {
		return true
	}
	return len(anomalies) > 0 && math.Abs(c.scaled(p.observed)-own.observed-sensor.Median(anomalies)) < limit/2
}

// witnesses returns the sound pairs of the same day at the nearest other stations.
func (c *checker) witnesses(p *pair) []*pair {
	var index [4 * witnessCount]int
	var squaredKm [4 * witnessCount]float64
	var found []*pair
	for i, s := range index[:c.neighbours().nearest(c.places[p.station].LatLon, index[:], squaredKm[:])] {
		if len(found) == witnessCount || squaredKm[i] > witnessReachKm*witnessReachKm {
			break
		}
		pairs := c.pairsAt(s)
		j, ok := slices.BinarySearchFunc(pairs, p.day, func(q pair, day int) int { return q.day - day })
		if ok && s != p.station && !pairs[j].flagged {
			found = append(found, &pairs[j])
		}
	}
	return found
}

// neighbours searches the window's stations.
func (c *checker) neighbours() *neighbours {
	if c.near == nil {
		c.near = newNeighbours(positionsOf(c.places))
	}
	return c.near
}

// madToStdDev turns a median absolute deviation into a normal standard deviation.
const madToStdDev = 1.4826
