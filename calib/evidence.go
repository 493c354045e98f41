package calib

import (
	"math"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// Hour is one lead of a run, with what has been observed of it.
type Hour struct {
	Forecast *Forecast
	// Observed holds the stations' values by id. It is empty for a time that is still to come.
	Observed map[string]float64
}

// Evidence is how a run has fared so far, from which its later leads are issued again. It follows
// RAFT (Schuhen, Thorarinsdottir and Lenkoski 2020), and kriges the errors to places without a station.
type Evidence struct {
	issued time.Time
	hours  []Hour
	// errs holds each hour's standardised errors by station, without the doubtful ones.
	errs []map[string]float64
	// anchor is the newest hour that was well observed.
	anchor int
}

// UpdateReach is how far ahead an error counts. Beyond it, what a month of history shows is noise.
const UpdateReach = 12 * time.Hour

const (
	// freshFor is the age up to which a report starts an update.
	freshFor = 6 * time.Hour
	// doubtfulError is the number of standard deviations beyond which a report needs its neighbours' support.
	doubtfulError = 4.5
)

// NewEvidence weighs some leads of one variable and run, shortest first. Their observations must
// have been made by the time of issue. It returns nil when they hold no recent report that can be believed.
func NewEvidence(issued time.Time, hours []Hour) *Evidence {
	e := &Evidence{issued: issued, hours: hours, anchor: -1}
	most := 0
	for _, hour := range hours {
		errs := hour.Forecast.believableErrors(hour.Observed)
		e.errs = append(e.errs, errs)
		if issued.Sub(hour.Forecast.valid()) < freshFor {
			most = max(most, len(errs))
		}
	}
	for i, hour := range hours {
		if age := issued.Sub(hour.Forecast.valid()); age >= 0 && age < freshFor && most > 0 && 2*len(e.errs[i]) >= most {
			e.anchor = i
		}
	}
	if e.anchor < 0 {
		return nil
	}
	return e
}

func (f *Forecast) valid() time.Time { return f.net.Run.Add(f.net.Lead) }

// Updatable reports whether observations can revise the forecast. An uncalibrated one has no record
// of errors to learn from, and whether it has rained says little about how much more it will.
func (f *Forecast) Updatable() bool {
	return f.Calibrated() && f.net.spec().Form != weather.Intermittent
}

// believableErrors standardises the errors at the stations. It leaves out impossible values, sensors
// that the fit last saw stuck, and large errors that the neighbours do not share.
func (f *Forecast) believableErrors(observed map[string]float64) map[string]float64 {
	errs := map[string]float64{}
	if !f.Updatable() {
		return errs
	}
	for id, value := range observed {
		if p, known := f.Base().AtStation(id); known && f.limits.Allow(value) {
			errs[id] = (value - p.Distribution.Mean()) / p.Distribution.StdDev()
		}
	}
	for _, flag := range f.Flags() {
		if flag.Reason == FlagStuck && flag.Value == observed[flag.Station] {
			delete(errs, flag.Station)
		}
	}
	f.dropUnshared(errs, math.Abs)
	return errs
}

// dropUnshared deletes the errors whose size is doubtful, both as they are and beside their neighbours'.
func (f *Forecast) dropUnshared(errs map[string]float64, size func(float64) float64) {
	var stations []int
	var values []float64
	for s, station := range f.net.Stations {
		if value, known := errs[station.ID]; known {
			stations = append(stations, s)
			values = append(values, value)
		}
	}
	if !slices.ContainsFunc(values, func(value float64) bool { return !(size(value) <= doubtfulError) }) {
		return
	}
	search := newNeighbours(f.net.positions(stations))
	for i, s := range stations {
		if size(values[i]) <= doubtfulError {
			continue
		}
		shared := 0.0
		if len(stations) > 1 {
			var near blend
			search.blend(f.net.places[s].LatLon, i, &near)
			shared = near.of(values)
		}
		if !(size(values[i]-shared) <= doubtfulError) || len(stations) == 1 {
			delete(errs, f.net.Stations[s].ID)
		}
	}
}

// Update issues a later forecast of the run again. For an extreme over a period that has begun,
// soFar holds each station's extreme until now, and start is when the period began.
func (e *Evidence) Update(target *Forecast, start time.Time, soFar map[string]float64) *Forecast {
	target = target.Base()
	anchor := e.hours[e.anchor].Forecast.Base()
	u := &update{Correlation: persistence(anchor, target)}
	u.Covariance, _ = anchor.ErrorCorrelation()
	var reached, drops map[string]float64
	if len(soFar) > 0 {
		reached, drops = e.progress(target, start, soFar)
	}
	for s, station := range target.net.Stations {
		z, known := e.errs[e.anchor][station.ID]
		extreme, followed := reached[station.ID]
		if !known || len(reached) > 0 && !followed {
			continue
		}
		u.Stations = append(u.Stations, s)
		u.Errors = append(u.Errors, int16(math.Round(errorResolution*min(max(z, -100), 100))))
		if followed {
			u.SoFar = append(u.SoFar, float32(soFar[station.ID]))
			u.Reached = append(u.Reached, float32(extreme))
			u.Drops = append(u.Drops, float32(drops[station.ID]))
		}
	}
	return target.withUpdate(u)
}

// persistence returns the correlation of two leads' errors over the training window. Each pair of
// leads has its own, so it follows both the hours ahead and the time of day.
func persistence(anchor, target *Forecast) float64 {
	const (
		usualHours = 5    // over which an error fades to 1/e
		priorPairs = 15   // the usual fading counts as so many cases
		mostADay   = 4    // independent cases that one day's stations can give
		highest    = 0.97 // so that no forecast becomes certain
	)
	ahead := target.net.Lead - anchor.net.Lead
	if ahead > UpdateReach && !target.net.spec().Daily() {
		return 0
	}
	correlations, pairs := LeadCorrelations([]*Forecast{anchor, target})
	cases := float64(min(pairs[0][1], mostADay*len(target.TrainingRuns())))
	usual := math.Exp(-ahead.Hours() / usualHours)
	if target.net.spec().Daily() {
		usual = 0
	}
	r := (cases*correlations[0][1] + priorPairs*usual) / (cases + priorPairs)
	// What is within two standard errors of 0 is noise, and would only add to the error.
	noise := 4 / (cases + priorPairs)
	if r*r <= noise || r < 0 {
		return 0
	}
	return min(r*math.Min(1, 1.25*(1-noise/(r*r))), highest)
}

// progress tells, in the target's standard deviations, how far each station's extreme has come, and
// by how much the forecast for the rest of the period falls short of that for the whole.
func (e *Evidence) progress(target *Forecast, start time.Time, soFar map[string]float64) (reached, drops map[string]float64) {
	over := target.net.spec().Over
	reached, drops = map[string]float64{}, map[string]float64{}
	for id, extreme := range soFar {
		p, known := target.AtStation(id)
		whole, rest, believed := e.extremesOfMeans(id, over, start, target.valid())
		if known && believed && target.limits.Allow(extreme) {
			reached[id] = (extreme - p.Distribution.Mean()) / p.Distribution.StdDev()
			drops[id] = (rest - whole) / p.Distribution.StdDev()
		}
	}
	// Early in the period an extreme lies far short of its forecast, and only the other side is doubtful.
	target.dropUnshared(reached, func(z float64) float64 { return math.Abs(over.Fold(0, 1, z)) })
	return reached, drops
}

// extremesOfMeans folds a station's forecast means over a period, and over its part after the anchor.
// believed is false if one of the station's reports in it is doubted.
func (e *Evidence) extremesOfMeans(id string, over weather.Aggregate, start, end time.Time) (whole, rest float64, believed bool) {
	whole, rest = over.Empty(), over.Empty()
	for i, hour := range e.hours {
		if valid := hour.Forecast.valid(); !valid.After(start) || valid.After(end) {
			continue
		}
		_, reported := hour.Observed[id]
		if _, believable := e.errs[i][id]; reported && !believable {
			return 0, 0, false
		}
		p, known := hour.Forecast.Base().AtStation(id)
		if !known {
			continue
		}
		whole = over.Fold(whole, 1, p.Distribution.Mean())
		if i > e.anchor {
			rest = over.Fold(rest, 1, p.Distribution.Mean())
		}
	}
	return whole, rest, isFinite(rest - whole)
}

// update is what newer observations add to a forecast. It is part of the stored format.
type update struct {
	// Correlation is between the newest errors and the forecast's, and Covariance is theirs in space.
	Correlation float64
	Covariance  geostat.Covariance
	// Stations holds indices into the network, ascending, and the other slices have a value for each.
	Stations []int
	// Errors counts errorResolution to a standard deviation.
	Errors []int16
	// These are empty but for an extreme whose period has begun: see Evidence.progress.
	SoFar, Reached, Drops []float32
}

const errorResolution = 64
