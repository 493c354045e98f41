package calib

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// heightProfile is how the local mean may change with height. Between Low and High it is
// learned from the stations; beyond them it continues at LapseRate. It is part of the stored
// format.
type heightProfile struct {
	// Terms counts the drift functions beside the constant: none, a line, or a line and the
	// natural cubic spline term with knots at 0, 1000 and 1500 m.
	Terms int
	// Low and High are in metres.
	Low, High float64
	// LapseRate and its standard deviation are per metre.
	LapseRate, LapseStdDev float64
	// Unit is that of the variable. It is empty in older fits, which are all in degrees.
	Unit weather.Dimension
}

const (
	// lapseRateStdDev is how much a month's mean lapse rate varies, in K/m.
	lapseRateStdDev = 0.0025
	// heightMarginM is how far beyond the stations' heights a place may lie without a warning.
	heightMarginM = 100
)

// newHeightProfile chooses the richest profile that the given stations support.
func newHeightProfile(w *window, stations []int) heightProfile {
	const (
		stationsForLine, rangeForLineM      = 8, 200
		stationsForSpline, stationsEachSide = 30, 5
		middleKnotM, rangeForSplineM        = 1000, 700
	)
	heights := make([]float64, len(stations))
	for i, s := range stations {
		heights[i] = w.places[s].Elevation
	}
	slices.Sort(heights)
	heights = withoutLoneHeights(heights)
	p := heightProfile{Low: heights[0], High: heights[len(heights)-1]}
	if spec := w.spec(); spec.Form == weather.Additive && spec.LapseRate != 0 {
		p.LapseRate = spec.LapseRate
		p.LapseStdDev = lapseRateStdDev
		p.Unit = spec.Dimension
	}
	below, _ := slices.BinarySearch(heights, middleKnotM)
	n := len(heights)
	span := p.High - p.Low
	switch {
	case n >= stationsForSpline && span >= rangeForSplineM && min(below, n-below) >= stationsEachSide:
		p.Terms = 2
	case n >= stationsForLine && span >= rangeForLineM:
		p.Terms = 1
	}
	return p
}

// withoutLoneHeights drops the one or two stations at either end of the sorted heights that
// stand far from all the rest, as they would set the profile on their own.
func withoutLoneHeights(heights []float64) []float64 {
	const leastGapM, shareOfRange, mostLone = 300, 1.0 / 3, 2
	for lone := mostLone; lone > 0; lone-- {
		rest := len(heights) - lone
		if rest <= lone {
			continue
		}
		if heights[rest]-heights[rest-1] > max(leastGapM, shareOfRange*(heights[rest-1]-heights[0])) {
			return withoutLoneHeights(heights[:rest])
		}
		if heights[lone]-heights[lone-1] > max(leastGapM, shareOfRange*(heights[len(heights)-1]-heights[lone])) {
			return withoutLoneHeights(heights[lone:])
		}
	}
	return heights
}

// appendDrift appends the drift functions at an elevation, which are level beyond the stations.
//
// With the constant, both terms span the paper's 𝒫 (section 3, Eq. 2): the natural cubic splines
// with knots at 0, 1 and 1.5 km. The paper's basis is B-splines and this one is truncated powers,
// but kriging depends only on the span.
func (p heightProfile) appendDrift(drift []float64, elevation float64) []float64 {
	km := min(max(elevation, p.Low), p.High) / 1000
	if p.Terms >= 1 {
		drift = append(drift, km)
	}
	if p.Terms >= 2 {
		cube := func(knot float64) float64 {
			x := max(km-knot, 0)
			return x * x * x
		}
		drift = append(drift, (cube(0)-cube(1.5))/1.5-(cube(1)-cube(1.5))/0.5)
	}
	return drift
}

// beyond returns how far an elevation lies above (positive) or below the stations.
func (p heightProfile) beyond(elevation float64) float64 {
	return elevation - min(max(elevation, p.Low), p.High)
}

// variance returns the variance that not knowing the lapse rate adds.
func (p heightProfile) variance(elevation float64) float64 {
	stdDev := p.LapseStdDev * p.beyond(elevation)
	return stdDev * stdDev
}

func (p heightProfile) String() string { return []string{"constant", "line", "spline"}[p.Terms] }

func (p heightProfile) warnings(place Place) []string {
	if math.Abs(p.beyond(place.Elevation)) <= heightMarginM {
		return nil
	}
	warning := fmt.Sprintf("the elevation of %.0f m is outside the %.0f to %.0f m that the stations cover", place.Elevation, p.Low, p.High)
	if p.LapseRate != 0 {
		unit := cmp.Or(p.Unit, weather.Degrees)
		warning += fmt.Sprintf(", so the standard lapse rate of %.1f %s a km is assumed", -1000*p.LapseRate, unit)
	}
	return []string{warning}
}
