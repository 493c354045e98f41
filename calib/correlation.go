package calib

import (
	"math"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// errorRecord keeps the window's standardised errors, from which their correlation is fitted
// when first asked for. It is part of the stored format.
type errorRecord struct {
	Stations []int
	// Errors holds one byte for each station and day, station by station: an int8 that counts
	// errorSteps to a standard deviation, or errorMissing.
	Errors []byte
}

const (
	errorSteps   = 24
	errorMissing = 0x80
	// mostErrorStations is plenty for three parameters.
	mostErrorStations = 1500
)

// recordErrors standardises each station's errors. A method that corrects the stations' biases
// is not charged with them.
func recordErrors(w *window, removeBias bool) errorRecord {
	var record errorRecord
	stations := w.fitted()
	for i := 0; i < len(stations); i += 1 + len(stations)/mostErrorStations {
		pairs := w.pairsAt(stations[i])
		var sum, squares, count float64
		for j := range pairs {
			if e := pairs[j].modelError; w.showsError(&pairs[j]) {
				sum += e
				squares += e * e
				count++
			}
		}
		if !removeBias {
			sum = 0
		}
		bias := sum / count
		stdDev := math.Sqrt(squares/count - bias*bias)
		if count < 3 || !(stdDev > minStdDev) {
			continue
		}
		start := len(record.Errors)
		for range w.days {
			record.Errors = append(record.Errors, errorMissing)
		}
		for j := range pairs {
			if p := &pairs[j]; w.showsError(p) {
				steps := math.Round(errorSteps * (p.modelError - bias) / stdDev)
				record.Errors[start+p.day] = byte(int8(min(max(steps, -math.MaxInt8), math.MaxInt8)))
			}
		}
		record.Stations = append(record.Stations, stations[i])
	}
	return record
}

// showsError is false for a doubtful pair, and for a dry day that was forecast dry.
func (w *window) showsError(p *pair) bool {
	const trace = 0.1
	return !p.flagged && (w.spec().Form != weather.Intermittent || max(p.observed, p.mean) >= trace)
}

func (r errorRecord) fit(net *network) (geostat.Covariance, bool) {
	usual := geostat.Covariance{Nugget: 0.35, Sill: 0.65, RangeKm: 150}
	const leastStations = 3
	if len(r.Stations) < leastStations {
		return usual, false
	}
	days := len(r.Errors) / len(r.Stations)
	replicates := make([][]float64, days)
	for i, stored := range r.Errors {
		value := float64(int8(stored)) / errorSteps
		if stored == errorMissing {
			value = math.NaN()
		}
		replicates[i%days] = append(replicates[i%days], value)
	}
	sites, err := net.sites(r.Stations, 0)
	if err != nil {
		return usual, false
	}
	correlation, err := sites.FitCorrelation(replicates)
	if err != nil {
		return usual, false
	}
	return correlation, true
}

// ErrorCorrelation returns the spatial correlation of the window's standardised errors, with
// Nugget + Sill = 1, ready for [geostat.Network.Simulate]. When the history cannot show it,
// fitted is false and a usual correlation is returned. The first call does the work.
func (f *Forecast) ErrorCorrelation() (correlation geostat.Covariance, fitted bool) {
	return f.correlation()
}
