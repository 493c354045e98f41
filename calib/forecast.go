package calib

import (
	"math"
	"slices"
	"sync"
	"time"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// Forecast is a fit applied to its run: all that is needed to answer for any place. It is
// immutable and safe for concurrent use. Callers must not change the slices that it returns.
type Forecast struct {
	state  forecastState
	net    *network
	model  model
	traits traits
	limits weather.Limits
	// members is nil when no station has a forecast.
	members     func() *memberField
	stationOf   map[string]int
	correlation func() (geostat.Covariance, bool)
}

func newForecast(state forecastState, fitted model) *Forecast {
	f := &Forecast{state: state, net: state.Network, model: fitted, traits: fitted.traits()}
	f.limits = f.net.spec().Limits
	f.net.form = f.net.spec().Form
	f.members = lazyMemberField(f.net)
	f.correlation = sync.OnceValues(func() (geostat.Covariance, bool) { return state.Errors.fit(state.Network) })
	f.stationOf = make(map[string]int, len(f.net.Stations))
	for s, station := range f.net.Stations {
		f.stationOf[station.ID] = s
	}
	return f
}

// Method returns the method that was used, which after a fallback is not the one asked for.
func (f *Forecast) Method() Method { return f.state.Method }

// Calibrated is false for the raw ensemble and for a fallback from too little history.
func (f *Forecast) Calibrated() bool { return f.state.Calibrated }

// Variable returns the variable that is forecast.
func (f *Forecast) Variable() Variable { return f.net.Variable }

// MemberNames returns the fit's Input.Members, which gives the order of a [Local].
func (f *Forecast) MemberNames() []string { return f.net.Members }

// Covariates returns the fit's Input.Covariates, which gives the order in a [Place].
func (f *Forecast) Covariates() []Covariate { return f.net.Covariates }

// TrainingRuns returns the runs that the fit learned from, oldest first.
// Local.WindowMeans should average these.
func (f *Forecast) TrainingRuns() []time.Time { return f.state.TrainingRuns }

// Warnings returns what a user should know about every answer from this forecast.
func (f *Forecast) Warnings() []string { return slices.Clip(f.state.Warnings) }

// PlaceWarnings returns what a user should know about one place besides [Forecast.Warnings].
func (f *Forecast) PlaceWarnings(place Place) []string {
	if warner, ok := f.model.(interface {
		placeWarnings(*network, Place) []string
	}); ok {
		return warner.placeWarnings(f.net, f.net.withElevation(place))
	}
	return nil
}

// Flags returns the window's doubtful observations, by station and then time.
func (f *Forecast) Flags() []Flag { return f.state.Flags }

// ElevationAround returns the elevation of the stations around a position, in metres.
// It is NaN when no station's is known.
func (f *Forecast) ElevationAround(at geostat.LatLon) float64 { return f.net.elevationAround(at) }

// Parameters returns the fitted values, ready for encoding/json. The keys depend on the method.
func (f *Forecast) Parameters() map[string]any { return f.model.parameters(f.net) }

// StationSummary is what a fit knows about one station.
type StationSummary struct {
	Station
	// Pairs counts the station's pairs of forecast and observation in the window.
	Pairs int
	// Fitted is true when the station has parameters of its own.
	Fitted bool
	// Bias is the mean error of the raw ensemble's mean over the pairs, NaN without any.
	Bias float64
	// LocalMean and LocalStdDev are the station's own ȳ and ξ, or NaN.
	LocalMean, LocalStdDev float64
}

// Stations describes every station of the input, in its order.
func (f *Forecast) Stations() []StationSummary {
	summaries := make([]StationSummary, len(f.net.Stations))
	for s := range summaries {
		summaries[s] = f.summary(s)
	}
	return summaries
}

// Station describes one station of the input, at the cost of one prediction. The result is
// false when the station is unknown.
func (f *Forecast) Station(id string) (StationSummary, bool) {
	s, ok := f.stationOf[id]
	if !ok {
		return StationSummary{}, false
	}
	return f.summary(s), true
}

func (f *Forecast) summary(s int) StationSummary {
	summary := StationSummary{
		Station: f.net.Stations[s], Pairs: f.state.Pairs[s], Bias: f.state.Biases[s],
		LocalMean: math.NaN(), LocalStdDev: math.NaN(),
	}
	if own, ok := f.fromOwnParameters(s); ok {
		summary.Fitted = true
		summary.LocalMean = own.LocalMean
		summary.LocalStdDev = own.LocalStdDev
	}
	return summary
}

// Members returns the raw members interpolated from the stations to a place, NaN for one
// that the run lacks. It is nil when no station has a forecast.
func (f *Forecast) Members(place Place) []float64 {
	if f.members == nil {
		return nil
	}
	return f.members().at(f.net, f.net.withElevation(place)).members
}

// StationMembers returns a station's raw members, NaN where missing. It is nil for a
// station that is unknown or has no forecast.
func (f *Forecast) StationMembers(id string) []float64 {
	if s, ok := f.stationOf[id]; ok && slices.ContainsFunc(f.net.row(f.net.Current, s), isFinite) {
		return f.net.row(f.net.Current, s)
	}
	return nil
}
