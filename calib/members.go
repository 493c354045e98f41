package calib

import (
	"math"

	"github.com/fieldcast/fieldcast/geostat"
)

// lapseRate is the standard atmosphere's change of temperature with height, in K/m.
const lapseRate = -0.0065

// memberField carries the current run from the stations to other places.
type memberField struct {
	near *neighbours
	// table has a row for each station with a forecast: the ensemble's mean at sea level,
	// its variance, and each member's departure from the mean.
	table  []float64
	stride int
	// slope is the change of the ensemble's mean with height, per metre.
	slope float64
	// floor is the variable's least value.
	floor float64
}

// momentsLen is the number of columns before the members in a row of a memberField.
const momentsLen = 2

// newMemberField returns nil when no station has a forecast.
func newMemberField(net *network) *memberField {
	f := &memberField{stride: momentsLen + len(net.Members)}
	var positions []geostat.LatLon
	var heights []float64
	groupMeans := make([]float64, net.Groups.Count)
	for s, place := range net.places {
		members := net.row(net.Current, s)
		mean, variance := memberMoments(members)
		if math.IsNaN(mean) {
			continue
		}
		positions, heights = append(positions, place.LatLon), append(heights, place.Elevation)
		f.table = append(f.table, mean, variance)
		net.Groups.means(members, groupMeans)
		for k, value := range members {
			if math.IsNaN(value) {
				value = groupMeans[net.Groups.Of[k]]
			}
			f.table = append(f.table, value-mean)
		}
	}
	if positions == nil {
		return nil
	}
	f.near = newNeighbours(positions)
	f.dropAbsentMembers(net)
	if net.Variable == Temperature {
		f.floor = math.Inf(-1)
		f.slope = f.verticalSlope(positions, heights)
		for i, height := range heights {
			f.table[i*f.stride] -= f.slope * height
		}
	}
	return f
}

// dropAbsentMembers marks as missing the members that no station has.
func (f *memberField) dropAbsentMembers(net *network) {
	for k := range net.Members {
		present := false
		for s := 0; s < len(net.Stations) && !present; s++ {
			present = isFinite(net.row(net.Current, s)[k])
		}
		for i := momentsLen + k; !present && i < len(f.table); i += f.stride {
			f.table[i] = math.NaN()
		}
	}
}

// verticalSlope regresses the differences between neighbouring stations' forecasts on those
// of their heights, shrunk to the standard lapse rate.
func (f *memberField) verticalSlope(positions []geostat.LatLon, heights []float64) float64 {
	const priorMetres, neighbourCount, sampleSize = 1000.0, 4, 500
	cross, squares := lapseRate*priorMetres*priorMetres, priorMetres*priorMetres
	var index [neighbourCount + 1]int
	var squaredKm [neighbourCount + 1]float64
	for i := 0; i < len(positions); i += 1 + len(positions)/sampleSize {
		for _, j := range index[:f.near.nearest(positions[i], index[:], squaredKm[:])] {
			rise := heights[j] - heights[i]
			cross += rise * (f.table[j*f.stride] - f.table[i*f.stride])
			squares += rise * rise
		}
	}
	return cross / squares
}

// smooth interpolates the first len(out) columns of the table.
func (f *memberField) smooth(at geostat.LatLon, out []float64) {
	var near blend
	f.near.blend(at, &near)
	for column := range out {
		out[column] = near.of(f.table, f.stride, column)
	}
}

// ensemble turns the result of smooth into the ensemble at an elevation. Averaging narrows
// the members, so they are stretched back to the interpolated variance.
func (f *memberField) ensemble(smooth []float64, elevation float64) ensemble {
	e := ensemble{
		mean: max(smooth[0]+f.slope*elevation, f.floor), variance: max(smooth[1], 0),
		modelElevation: math.NaN(), interpolated: true,
	}
	departures := smooth[momentsLen:]
	if len(departures) == 0 {
		return e
	}
	const maxStretch = 3
	stretch := 1.0
	if _, variance := memberMoments(departures); variance > 0 {
		stretch = min(math.Sqrt(e.variance/variance), maxStretch)
	}
	e.members = make([]float64, len(departures))
	for k, departure := range departures {
		e.members[k] = max(e.mean+stretch*departure, f.floor)
	}
	return e
}
