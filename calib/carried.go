package calib

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// carriedRun takes the current run from the stations to other places, and lets a place's own
// ensemble correct it. It is part of the stored format.
type carriedRun struct {
	// Surface kriges the smooth values before carriedNearness.
	Surface *surface
	// Present is false when no station with a history has a forecast in this run.
	Present bool
	// Direct is the response to a place's own forecast while those around stay as they are, and
	// Plain that when nothing else is known.
	Direct, Plain float64
	// Wet is the response to wetness, which Direct and Plain leave out.
	Wet float64
	// Reach is the largest size of a forecast in training.
	Reach float64
	Parts partWeights
	Width widthTerms
}

// The smooth values of a carriedRun, on the scale of errors unless said.
const (
	carriedResponse = iota // the forecast with its pooled corrections
	carriedForecast        // the ensemble's mean, or in the additive form its anomaly
	carriedStdDev
	carriedCentre   // f̄, in the variable's unit
	carriedNearness // 1 at a station, and 0 far from all
	carriedLen
)

// widthTerms is the part of the width that follows the day's ensemble.
type widthTerms struct {
	// BySpread and BySize are the coefficients of the two terms.
	BySpread, BySize       float64
	UsualSpread, UsualSize float64
	// Signed is true when a negative response is as large as a positive one.
	Signed bool
	// Spreadless is true when no ensemble in training had a spread, so that its worth is unknown.
	Spreadless bool
}

// spreadTerm is the logarithm of the ensemble's standard deviation over its usual one, but levels
// off towards zero.
func (w *widthTerms) spreadTerm(stdDev float64) float64 {
	const spreadFloor = 0.25
	if w.Spreadless {
		stdDev = 0
	}
	return softLog(stdDev/w.UsualSpread, spreadFloor)
}

// sizeTerm is the same for the response.
func (w *widthTerms) sizeTerm(response float64) float64 {
	const sizeFloor = 0.5
	if !w.Signed {
		response = max(response, 0)
	}
	return softLog(response/w.UsualSize, sizeFloor)
}

func softLog(ratio, floor float64) float64 { return math.Log((floor+ratio*ratio)/(floor+1)) / 2 }

// logFactor returns the two terms' effect on the logarithm of the standard deviation.
func (w *widthTerms) logFactor(stdDev, response float64) float64 {
	return w.BySpread*w.spreadTerm(stdDev) + w.BySize*w.sizeTerm(response)
}

// carryRun completes f.run. It also moves the stations' f̄ to the centres that fill their gaps, so that
// a station without observations is like a grid point.
func (f *autoFit) carryRun() {
	run := &f.run
	vectors := make([][]float64, carriedNearness)
	for _, src := range f.sources {
		means := f.groupMeansAt(src.station)
		centre := run.Parts.mean(func(k int) float64 { return means[f.Groups.Of[k]] })
		if f.form == weather.Additive {
			floats.AddConst(src.centre-centre, means)
			centre = src.centre
		}
		vectors[carriedResponse] = append(vectors[carriedResponse], src.responses[src.today()])
		vectors[carriedForecast] = append(vectors[carriedForecast], src.means[f.record.today])
		vectors[carriedStdDev] = append(vectors[carriedStdDev], src.stdDevs[f.record.today])
		vectors[carriedCentre] = append(vectors[carriedCentre], centre)
	}
	run.Surface = newWeatherSurface(stationsOf(f.sources), vectors...)

	run.Direct = 1
	for k, p := range f.predictors {
		run.Direct += p.direct * f.long.mean.pooled[k]
		if p.name == wetName {
			run.Wet = f.long.mean.pooled[k]
		}
	}
	for _, src := range f.fits {
		for _, day := range src.day[:src.today()] {
			run.Reach = max(run.Reach, math.Abs(src.means[day]))
		}
	}
	// A case of the usual size keeps the slope at one where nothing varies.
	cross := square(run.Width.UsualSize)
	squares := cross
	for _, src := range f.sample {
		first := max(src.today()-2*len(f.days), 0)
		for i := first; i < src.today(); i++ {
			forecast := src.means[src.day[i]]
			cross += (src.responses[i] - run.Wet*run.wetness(forecast)) * forecast
			squares += square(forecast)
		}
	}
	const leastSlope, mostSlope = 0.1, 1.5
	run.Plain = min(max(cross/squares, leastSlope), mostSlope)
	run.Direct = min(max(run.Direct, leastSlope), mostSlope)
	run.Width.BySpread = f.long.width.pooled[bySpread]
	run.Width.BySize = f.long.width.pooled[bySize]
}

func (r *carriedRun) smooth(net *network, places []Place, out []float64, stride int) {
	const reachKm = 150
	r.Surface.means(net, places, carriedNearness, out, stride)
	near := r.Surface.neighbours(net)
	var index [1]int
	var squaredKm [1]float64
	for i, place := range places {
		if i == 0 || place.LatLon != places[i-1].LatLon {
			near.nearest(place.LatLon, index[:], squaredKm[:])
		}
		out[i*stride+carriedNearness] = math.Exp(-squaredKm[0] / (reachKm * reachKm))
	}
}

// useOwn corrects the values from the stations with a place's own forecast and standard deviation.
// What else the stations' forecasts say fades with the distance from them.
func (r *carriedRun) useOwn(today *[carriedLen]float64, forecast, stdDev float64) {
	response := r.Plain*forecast + r.Wet*r.wetness(forecast)
	if r.Present {
		around := today[carriedForecast]
		corrected := today[carriedResponse] + r.Direct*(forecast-around)
		corrected += r.Wet * (r.wetness((forecast+around)/2) - r.wetness(around))
		response += today[carriedNearness] * (corrected - response)
	}
	today[carriedResponse] = response
	today[carriedForecast] = forecast
	// A blend's standard deviation needs the parts' usual differences, which only stations know.
	if stdDev > 0 && !r.Parts.isBlend() {
		today[carriedStdDev] = stdDev
	}
}

// wetness rises with the first trace of a forecast, and then levels off.
func (r *carriedRun) wetness(forecast float64) float64 {
	trace := r.Width.UsualSize / 2
	forecast = max(forecast, 0)
	return trace * forecast / (trace + forecast)
}

// noveltyVariance is added for a forecast far larger than any in training, of which past errors
// say little.
func (r *carriedRun) noveltyVariance(forecast float64) float64 {
	const share = 0.3
	return square(share * max(math.Abs(forecast)-trustedReach*r.Reach, 0))
}

// centreOf returns a place's own f̄, or NaN.
func (r *carriedRun) centreOf(e ensemble) float64 {
	if e.windowMeans == nil {
		return math.NaN()
	}
	return r.Parts.mean(func(k int) float64 { return e.windowMeans[k] })
}

// atStation returns the values at one of the surface's stations.
func (r *carriedRun) atStation(s int) (today [carriedLen]float64) {
	i, _ := r.Surface.indexOf(s)
	for v, values := range r.Surface.Data.Values {
		today[v] = values[i]
	}
	return today
}
