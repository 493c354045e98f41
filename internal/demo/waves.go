package demo

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
)

// waves is a smooth random field that drifts eastward and changes shape: a sum of plane waves.
type waves []wave

// wave is amplitude·cos(perLon·lon + perLat·lat + perHour·hours + phase).
type wave struct{ amplitude, perLon, perLat, perHour, phase float64 }

// newWaves returns a field of variance 1, with wavelengths from longestKm down to a fifth of it.
func newWaves(random *rand.Rand, count int, longestKm float64) waves {
	const (
		kmPerLon    = 0.64 * geo.KmPerDegree // at 50° N
		eastwardKmH = 14
	)
	field := make(waves, count)
	var variance float64
	for k := range field {
		share := math.Pow(0.2, (float64(k)+random.Float64())/float64(count))
		north, east := math.Sincos(2 * math.Pi * random.Float64())
		perKm := 2 * math.Pi / (share * longestKm)
		field[k] = wave{
			amplitude: share, perLon: east * perKm * kmPerLon, perLat: north * perKm * geo.KmPerDegree,
			perHour: -east*perKm*eastwardKmH + 0.03*random.NormFloat64(), phase: 2 * math.Pi * random.Float64(),
		}
		variance += share * share / 2
	}
	return field.scaled(1 / math.Sqrt(variance))
}

func (field waves) scaled(factor float64) waves {
	scaled := append(waves(nil), field...)
	for k := range scaled {
		scaled[k].amplitude *= factor
	}
	return scaled
}

func (w wave) phaseAt(t time.Time) float64 {
	return w.phase + math.Remainder(w.perHour*float64(t.Unix())/3600, 2*math.Pi)
}

// frozen returns the field as it stands at one time.
func (field waves) frozen(t time.Time) waves {
	still := append(waves(nil), field...)
	for k, w := range still {
		still[k].phase = w.phaseAt(t)
		still[k].perHour = 0
	}
	return still
}

// at returns the value of a frozen field.
func (field waves) at(position geostat.LatLon) (value float64) {
	for _, w := range field {
		value += w.amplitude * math.Cos(w.perLon*position.Lon+w.perLat*position.Lat+w.phase)
	}
	return value
}

// addTo adds a frozen field to the values of a grid, with one sine for each row and column.
func (field waves) addTo(values, lons, lats []float64) {
	sines := make([]float64, len(lons))
	cosines := make([]float64, len(lons))
	for _, w := range field {
		for i, lon := range lons {
			sines[i], cosines[i] = math.Sincos(w.perLon * lon)
		}
		for j, lat := range lats {
			sine, cosine := math.Sincos(w.perLat*lat + w.phase)
			sine = w.amplitude * sine
			cosine = w.amplitude * cosine
			for i := range lons {
				values[j*len(lons)+i] += cosines[i]*cosine - sines[i]*sine
			}
		}
	}
}
