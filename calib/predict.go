package calib

import (
	"math"
	"slices"
)

// Predict forecasts for a place as if no station stood there, so that the field is continuous.
// With a nil Local the ensemble is interpolated from the stations. An unknown elevation is
// taken from [Forecast.ElevationAround]. No part of a prediction passes the variable's physical limits.
//
// The Distribution is nil only when there is no ensemble: none in local and none at any station.
func (f *Forecast) Predict(place Place, local *Local) Prediction {
	places := []Place{f.net.withElevation(place)}
	smooth := make([]float64, f.SmoothLen())
	if _, ok := f.localEnsemble(local); ok {
		f.smoothModel(places, smooth, true)
	} else {
		f.Smooth(places, smooth)
	}
	return f.Combine(smooth, places[0], local)
}

// AtStation forecasts for a station from its own parameters. A station without them is a
// new place that keeps its own ensemble. The result is false when the station is unknown
// or there is no ensemble.
func (f *Forecast) AtStation(id string) (Prediction, bool) {
	s, ok := f.stationOf[id]
	if !ok {
		return Prediction{}, false
	}
	if own, ok := f.fromOwnParameters(s); ok {
		return own, true
	}
	p := f.Predict(f.net.places[s], f.net.localAt(s))
	return p, p.Distribution != nil
}

func (f *Forecast) fromOwnParameters(s int) (Prediction, bool) {
	if f.members == nil {
		return Prediction{}, false
	}
	e, ok := f.localEnsemble(f.net.localAt(s))
	if !ok {
		e = f.members().at(f.net, f.net.places[s])
	}
	p, ok := f.model.atStation(f.net, s, e)
	if !ok {
		return Prediction{}, false
	}
	p.RawMean = e.mean
	p.keepWithin(&f.limits)
	return p, true
}

// SmoothLen returns the number of values that [Forecast.Smooth] gives for each place.
func (f *Forecast) SmoothLen() int {
	if f.traits.usesMembers {
		return f.traits.smoothLen + momentsLen + len(f.net.Members)
	}
	return f.traits.smoothLen + momentsLen
}

// DependsOnHeight reports whether [Forecast.Smooth] reads the places' elevations.
func (f *Forecast) DependsOnHeight() bool { return f.traits.dependsOnHeight }

// UsedCovariates returns the covariates that cross-validation kept. Without any, places need none.
func (f *Forecast) UsedCovariates() []Covariate {
	var used []Covariate
	for _, term := range f.traits.covariates {
		used = append(used, f.net.Covariates[term.Index])
	}
	return slices.Compact(used)
}

// Smooth does the costly part of [Forecast.Predict] for many places, writing place i's values
// at out[i*SmoothLen():]. They may be interpolated linearly between nearby places, and between
// heights if [Forecast.DependsOnHeight]. Covariates are not read. The values' meaning is private.
// Places that differ only in height cost less when they follow one another.
func (f *Forecast) Smooth(places []Place, out []float64) { f.smooth(places, out, true) }

// SmoothMeans is [Forecast.Smooth] many times faster, but writes NaN for the values that serve
// only the kriging variance. The caller fills them in from coarser results of Smooth.
func (f *Forecast) SmoothMeans(places []Place, out []float64) { f.smooth(places, out, false) }

func (f *Forecast) smooth(places []Place, out []float64, withVariance bool) {
	stride := f.SmoothLen()
	if f.traits.dependsOnHeight && slices.ContainsFunc(places, func(p Place) bool {
		return f.net.heights == nil || !isPlausible(p.Elevation)
	}) {
		places = slices.Clone(places)
		for i := range places {
			places[i] = f.net.withElevation(places[i])
		}
	}
	if len(places) == 0 {
		return
	}
	clear(out[:len(places)*stride])
	f.smoothModel(places, out, withVariance)
	if f.members != nil {
		f.members().surface.means(f.net, places, stride-f.traits.smoothLen, out[f.traits.smoothLen:], stride)
	}
}

func (f *Forecast) smoothModel(places []Place, out []float64, withVariance bool) {
	stride := f.SmoothLen()
	f.model.smooth(f.net, places, out, stride)
	s := f.traits.withVariance
	if s == nil {
		return
	}
	out = out[f.traits.smoothLen-s.partsLen():]
	if withVariance {
		s.parts(f.net, places, out, stride)
		return
	}
	s.means(f.net, places, len(s.Data.Values), out, stride)
	for i := range places {
		for k := len(s.Data.Values); k < s.partsLen(); k++ {
			out[i*stride+k] = math.NaN()
		}
	}
}

// Combine finishes [Forecast.Predict] from one place's smooth values. It is cheap, and
// applies the exact terms of the place's elevation and covariates.
func (f *Forecast) Combine(smooth []float64, place Place, local *Local) Prediction {
	place = f.net.withElevation(place)
	e, ok := f.localEnsemble(local)
	if !ok {
		if f.members == nil {
			nan := math.NaN()
			return Prediction{KrigingStdDev: nan, LocalMean: nan, LocalStdDev: nan, RawMean: nan}
		}
		e = f.members().ensemble(smooth[f.traits.smoothLen:f.SmoothLen()], place.Elevation)
	}
	p := f.model.combine(f.net, smooth[:f.traits.smoothLen], place, e)
	p.RawMean = e.mean
	p.keepWithin(&f.limits)
	return p
}

// localEnsemble reports false when local holds no member.
func (f *Forecast) localEnsemble(local *Local) (ensemble, bool) {
	if local == nil || len(local.Members) != len(f.net.Members) {
		return ensemble{}, false
	}
	e := ensemble{members: withoutFillValues(local.Members, f.limits), modelElevation: local.ModelElevation}
	e.mean, e.variance = memberMoments(e.members)
	if len(local.WindowMeans) == len(local.Members) && slices.ContainsFunc(local.WindowMeans, isFinite) {
		e.windowMeans = withoutFillValues(local.WindowMeans, f.limits)
	}
	return e, !math.IsNaN(e.mean)
}
