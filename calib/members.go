package calib

import (
	"math"
	"slices"
	"sync"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// memberField carries the current run from the stations to other places.
type memberField struct {
	// surface kriges the ensemble's mean at sea level, its standard deviation, and each
	// member's departure from the mean.
	surface *surface
	// absent marks the members that no station has.
	absent []bool
	// slope is the change of the ensemble's mean with height, per metre.
	slope float64
	// floor is the variable's least value.
	floor float64
}

// momentsLen is the number of a memberField's vectors that come before the members.
const momentsLen = 2

// lazyMemberField prepares the field on first use. It returns nil when no station has a forecast.
func lazyMemberField(net *network) func() *memberField {
	if !slices.ContainsFunc(net.Current, isFinite) {
		return nil
	}
	return sync.OnceValue(func() *memberField { return newMemberField(net) })
}

func newMemberField(net *network) *memberField {
	f := &memberField{absent: slices.Repeat([]bool{true}, len(net.Members))}
	var stations []int
	vectors := make([][]float64, momentsLen+len(net.Members))
	groupMeans := make([]float64, net.Groups.Count)
	for s := range net.Stations {
		members := net.row(net.Current, s)
		mean, variance := memberMoments(members)
		if math.IsNaN(mean) {
			continue
		}
		stations = append(stations, s)
		vectors[0] = append(vectors[0], mean)
		vectors[1] = append(vectors[1], math.Sqrt(variance))
		net.Groups.means(members, groupMeans)
		for k, value := range members {
			if math.IsNaN(value) {
				value = groupMeans[net.Groups.Of[k]]
			} else {
				f.absent[k] = false
			}
			vectors[momentsLen+k] = append(vectors[momentsLen+k], value-mean)
		}
	}
	f.surface = newWeatherSurface(stations, vectors...)
	if net.spec().Form == weather.Additive {
		f.floor = math.Inf(-1)
		f.slope = f.verticalSlope(net)
		for i, s := range stations {
			vectors[0][i] -= f.slope * net.places[s].Elevation
		}
	}
	return f
}

// verticalSlope regresses the differences between neighbouring stations' forecasts on those
// of their heights, shrunk to the variable's usual lapse rate.
func (f *memberField) verticalSlope(net *network) float64 {
	const priorMetres, neighbourCount, sampleSize = 1000.0, 4, 500
	cross := net.spec().LapseRate * priorMetres * priorMetres
	squares := priorMetres * priorMetres
	stations := f.surface.Stations
	means := f.surface.Data.Values[0]
	near := f.surface.neighbours(net)
	var index [neighbourCount + 1]int
	var squaredKm [neighbourCount + 1]float64
	for i := 0; i < len(stations); i += 1 + len(stations)/sampleSize {
		place := net.places[stations[i]]
		for _, j := range index[:near.nearest(place.LatLon, index[:], squaredKm[:])] {
			rise := net.places[stations[j]].Elevation - place.Elevation
			cross += rise * (means[j] - means[i])
			squares += rise * rise
		}
	}
	return cross / squares
}

// ensemble turns the surface's means, with the members or without, into the ensemble at an
// elevation. Averaging narrows the members, so they are stretched back to the interpolated
// standard deviation.
func (f *memberField) ensemble(smooth []float64, elevation float64) ensemble {
	e := ensemble{
		mean: max(smooth[0]+f.slope*elevation, f.floor), variance: square(max(smooth[1], 0)),
		modelElevation: math.NaN(), interpolated: true,
	}
	if len(smooth) == momentsLen {
		return e
	}
	e.members = slices.Clone(smooth[momentsLen:])
	for k, absent := range f.absent {
		if absent {
			e.members[k] = math.NaN()
		}
	}
	const maxStretch = 3
	stretch := 1.0
	if _, variance := memberMoments(e.members); variance > 0 {
		stretch = min(math.Sqrt(e.variance/variance), maxStretch)
	}
	for k, departure := range e.members {
		e.members[k] = max(e.mean+stretch*departure, f.floor)
	}
	return e
}

// at returns the whole ensemble at a place.
func (f *memberField) at(net *network, place Place) ensemble {
	smooth := make([]float64, momentsLen+len(net.Members))
	f.surface.means(net, []Place{place}, len(smooth), smooth, 0)
	return f.ensemble(smooth, place.Elevation)
}
