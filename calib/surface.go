package calib

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/stat"

	"github.com/fieldcast/fieldcast/geostat"
)

// surface is values at some of a network's stations, kriged to other places when first asked.
// Its exported fields are part of the stored format.
type surface struct {
	// Stations holds indices into the network, ascending.
	Stations   []int
	Data       geostat.Data
	Covariance geostat.Covariance
	// PatchSize is that of geostat.NewNetwork.
	PatchSize int

	once, nearOnce sync.Once
	field          *geostat.Field
	near           *neighbours
}

// stationsForREML is the least number of stations that can be trusted to show a covariance.
// With fewer, an estimate is never taken below the prior.
const stationsForREML = 10

// weatherCovariance suits the smooth fields of a weather model. Only its means are used, so
// only the ratio matters: a station is smoothed as if it stood a few km away.
func weatherCovariance() geostat.Covariance {
	return geostat.Covariance{Nugget: 5, Slope: 1}
}

// newWeatherSurface interpolates vectors of model output.
func newWeatherSurface(stations []int, vectors ...[]float64) *surface {
	return &surface{Stations: stations, Data: geostat.Data{Values: vectors}, Covariance: weatherCovariance()}
}

// fitSurface estimates the paper's θ₁ and θ₂ by restricted maximum likelihood (section 3).
func fitSurface(w *window, stations []int, data geostat.Data, options geostat.BrownianOptions, prior geostat.Covariance) (*surface, error) {
	s := &surface{Stations: stations, Data: data, Covariance: prior, PatchSize: w.patchSize}
	if len(stations) < 2 {
		return s, nil
	}
	sites, err := w.sites(stations, s.PatchSize)
	if err != nil {
		return nil, err
	}
	few := len(stations) < stationsForREML
	options.LocalNugget = options.LocalNugget && !few
	if s.Covariance, err = sites.FitBrownian(data, options); err != nil {
		return nil, err
	}
	// Stations that stand close together say nothing about the slope, and any may come out.
	const steepest = 100
	s.Covariance.Slope = min(s.Covariance.Slope, steepest*prior.Slope)
	if few {
		s.Covariance.Nugget = max(s.Covariance.Nugget, prior.Nugget)
		s.Covariance.Slope = max(s.Covariance.Slope, prior.Slope)
	}
	return s, nil
}

// with returns a surface of other data on the same stations, under the same covariance.
func (s *surface) with(data geostat.Data) *surface {
	return &surface{Stations: s.Stations, Data: data, Covariance: s.Covariance, PatchSize: s.PatchSize}
}

// leaveOneOut returns each station's error when it is kriged from the others, and that error's
// variance. A lone station gets the error 0 and an infinite variance.
func (s *surface) leaveOneOut(net *network, vector int) (errs, variances []float64) {
	errs, variances, err := s.kriged(net).LeaveOneOut(vector)
	if err != nil {
		return make([]float64, len(s.Stations)), slices.Repeat([]float64{math.Inf(1)}, len(s.Stations))
	}
	return errs, variances
}

func siteOf(place Place) geostat.Site {
	return geostat.Site{LatLon: place.LatLon, Elevation: place.Elevation}
}

// kriged returns the field. Fit admits only finite, bounded values and valid positions, for
// which kriging does not fail.
func (s *surface) kriged(net *network) *geostat.Field {
	s.once.Do(func() {
		sites, err := net.sites(s.Stations, s.PatchSize)
		if err == nil {
			s.field, err = sites.Krige(s.Data, s.Covariance)
		}
		if err != nil {
			panic("calib: a fitted surface cannot be kriged: " + err.Error())
		}
	})
	return s.field
}

// means writes the first count vectors at each place, without their drift, at out[i*stride:].
func (s *surface) means(net *network, places []Place, count int, out []float64, stride int) {
	field, flat := s.kriged(net), s.Covariance.HeightWeight == 0 && s.Covariance.HeightRangeM == 0
	for i, place := range places {
		if flat && i > 0 && place.LatLon == places[i-1].LatLon {
			copy(out[i*stride:][:count], out[(i-1)*stride:])
		} else {
			field.Means(siteOf(place), nil, out[i*stride:][:count])
		}
	}
}

// partsLen returns what geostat's Field.PartsLen will, without the cost of kriging.
func (s *surface) partsLen() int { return len(s.Data.Values) + len(s.Data.Drift) + 1 }

// parts writes partsLen values for each place at out[i*stride:].
func (s *surface) parts(net *network, places []Place, out []float64, stride int) {
	field := s.kriged(net)
	size := s.partsLen()
	if len(places) == 1 {
		field.Parts([]geostat.Site{siteOf(places[0])}, out[:size])
		return
	}
	const batch = 1024
	sites := make([]geostat.Site, min(batch, len(places)))
	packed := make([]float64, len(sites)*size)
	for start := 0; start < len(places); start += batch {
		count := min(batch, len(places)-start)
		for i, place := range places[start:][:count] {
			sites[i] = siteOf(place)
		}
		field.Parts(sites[:count], packed[:count*size])
		for i := range count {
			copy(out[(start+i)*stride:][:size], packed[i*size:])
		}
	}
}

// neighbours searches the surface's stations.
func (s *surface) neighbours(net *network) *neighbours {
	s.nearOnce.Do(func() { s.near = newNeighbours(net.positions(s.Stations)) })
	return s.near
}

// indexOf finds a station of the network among the surface's.
func (s *surface) indexOf(station int) (int, bool) { return slices.BinarySearch(s.Stations, station) }

// sizeBytes estimates the memory held, with the factorisation that variances need or without.
func (s *surface) sizeBytes(withVariances bool) int {
	if s == nil {
		return 0
	}
	const exactLimit, perStationInPatches, stationsOfKeptPatches = 900, 700, 10_240
	n := len(s.Stations)
	size := n * (150 + 24*s.partsLen())
	switch {
	case withVariances && n <= exactLimit:
		size += 4 * n * (n + 32)
	case withVariances:
		size += 8 * perStationInPatches * min(n, stationsOfKeptPatches)
	}
	return size
}

// theta returns the paper's θ₁ and θ₂.
func (s *surface) theta() []float64 { return []float64{s.Covariance.Nugget, s.Covariance.Slope} }

// logs returns the logarithms of positive values.
func logs(values []float64) []float64 {
	out := make([]float64, len(values))
	for i, value := range values {
		out[i] = math.Log(value)
	}
	return out
}

func average(values []float64) float64 { return stat.Mean(values, nil) }
