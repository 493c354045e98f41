package check

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/sensor"
)

// The kinds of finding.
const (
	Unit      = "unit"
	TimeShift = "time_shift"
	Position  = "position"
	Elevation = "elevation"
	Stuck     = "stuck"
)

// wholeNetwork stands in for a station's index.
const wholeNetwork = -1

// series is one variable's observations beside one model's forecasts. Judging it does no I/O.
type series struct {
	*network
	spec *weather.Spec
	// model is empty when no model forecasts the variable.
	model string
	// tolerance is how many seconds an observation may lie from the time that it counts for.
	tolerance int64
	// observed and forecast hold a track for each station.
	observed, forecast []track

	findings []api.Finding
}

// judge returns the findings. Each step takes what it has explained out of the observations, so
// that one fault is not also reported as another.
func (s *series) judge() []api.Finding {
	s.findStuck()
	s.findUnits()
	s.findShifts()
	s.findMisplaced()
	s.findWrongHeights()
	s.findUnexplained()
	return gather(s.findings, len(s.stations))
}

// report adds a finding for a station, or for the whole network.
func (s *series) report(kind string, station int, first, last int64, detail, remedy string) {
	finding := api.Finding{
		Kind: kind, Variable: string(s.spec.Name), Detail: detail, Remedy: remedy,
		From: time.Unix(first, 0).UTC(), To: time.Unix(last, 0).UTC(),
	}
	if station != wholeNetwork {
		finding.Station = s.stations[station].ID
	}
	s.findings = append(s.findings, finding)
}

// record is observations beside what was expected of them.
type record struct {
	times   []int64
	samples []sensor.Sample
	// source says what the expectations are.
	source string
}

// span returns the first and last time of a stretch.
func (r record) span(stretch sensor.Stretch) (first, last int64) {
	return r.times[stretch.From], r.times[stretch.To-1]
}

// weigh sets each sample's weight by the time to the nearest other.
func (r record) weigh() {
	for i := range r.samples {
		r.samples[i].Weight = weightAt(r.times, i)
	}
}

func weightAt(times []int64, i int) float64 {
	gap := int64(24 * hour)
	if i > 0 {
		gap = times[i] - times[i-1]
	}
	if i+1 < len(times) {
		gap = min(gap, times[i+1]-times[i])
	}
	return sensor.Weight(float64(gap) / hour)
}

// paired returns a station's observations beside its forecasts.
func (s *series) paired(station int) record {
	r := record{source: "the forecasts"}
	rest := s.observed[station]
	for _, p := range s.forecast[station] {
		var observed float64
		if observed, rest = rest.seek(p.at, s.tolerance); !math.IsNaN(observed) {
			r.times = append(r.times, p.at)
			r.samples = append(r.samples, sensor.Sample{Observed: observed, Expected: p.value})
		}
	}
	r.weigh()
	return r
}

// recordOf pairs a station with its forecasts, or if it has none with its neighbours.
func (s *series) recordOf(station int) record {
	if len(s.forecast[station]) > 0 {
		return s.paired(station)
	}
	r := record{source: "its neighbours"}
	for _, p := range s.observed[station] {
		if around := s.around(station, p.at); len(around) >= 3 {
			r.times = append(r.times, p.at)
			r.samples = append(r.samples, sensor.Sample{Observed: p.value, Expected: sensor.Median(around)})
		}
	}
	r.weigh()
	return r
}

// around returns what the nearest stations observed at a time, brought to this one's height.
func (s *series) around(station int, at int64) []float64 {
	values := make([]float64, 0, witnessCount)
	for _, other := range s.neighbours(station) {
		if len(values) == witnessCount || s.km(station, other) > witnessReachKm {
			break
		}
		if value, found := s.observed[other].near(at, s.tolerance); found {
			if rise := s.stations[station].Elevation - s.stations[other].Elevation; !math.IsNaN(rise) {
				value += rise * s.spec.LapseRate
			}
			values = append(values, value)
		}
	}
	return values
}

// networkRecord has the typical station's sample for each time.
func (s *series) networkRecord() record {
	byTime := map[int64][]sensor.Sample{}
	for station := range s.stations {
		own := s.paired(station)
		for i, sample := range own.samples {
			sample.Weight = 1
			byTime[own.times[i]] = append(byTime[own.times[i]], sample)
		}
	}
	times := slices.Sorted(maps.Keys(byTime))
	samples := make([][]sensor.Sample, len(times))
	for i, at := range times {
		samples[i] = byTime[at]
	}
	r := record{times: times, samples: sensor.OfNetwork(s.spec, samples), source: "the forecasts"}
	for i := range times {
		r.samples[i].Weight *= weightAt(times, i)
	}
	return r
}

// departureOf returns the median departure of a record, or NaN if it has too few that tell.
func (s *series) departureOf(r record) float64 {
	var departures []float64
	for _, sample := range r.samples {
		if departure, telling := sample.Departure(s.spec); telling {
			departures = append(departures, departure)
		}
	}
	if len(departures) < 5 {
		return math.NaN()
	}
	return sensor.Median(departures)
}

// reported tells whether a station, or the whole network, has a finding of any of the kinds.
func (s *series) reported(station int, kinds ...string) bool {
	id := ""
	if station != wholeNetwork {
		id = s.stations[station].ID
	}
	return slices.ContainsFunc(s.findings, func(f api.Finding) bool { return f.Station == id && slices.Contains(kinds, f.Kind) })
}

// gather puts one finding for the network in place of those of a kind that most stations have.
func gather(findings []api.Finding, stations int) []api.Finding {
	for _, kind := range []string{Stuck, Unit, TimeShift, Position, Elevation} {
		ofKind := func(f api.Finding) bool { return f.Kind == kind && f.Station != "" }
		var whole api.Finding
		affected := map[string]bool{}
		for _, finding := range findings {
			if !ofKind(finding) {
				continue
			}
			if len(affected) == 0 {
				whole = finding
			}
			if finding.From.Before(whole.From) {
				whole.From = finding.From
			}
			if finding.To.After(whole.To) {
				whole.To = finding.To
			}
			affected[finding.Station] = true
		}
		if len(affected) >= 3 && 2*len(affected) > stations {
			whole.Detail = fmt.Sprintf("%d of %d stations have the same fault. At %s, %s", len(affected), stations, whole.Station, whole.Detail)
			whole.Station, whole.Remedy = "", "Look for the cause in the files or the feed, and import the right values"
			findings = append(slices.DeleteFunc(findings, ofKind), whole)
		}
	}
	return findings
}

// sortFindings puts those of whole networks first.
func sortFindings(findings []api.Finding) {
	slices.SortStableFunc(findings, func(a, b api.Finding) int { return cmp.Compare(a.Station, b.Station) })
}
