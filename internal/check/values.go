package check

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/numerics/sample"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/sensor"
)

// findStuck reports each station's runs of one value that the weather does not explain.
func (s *series) findStuck() {
	cleaned := map[int]track{}
	for station, observed := range s.observed {
		r := s.recordOf(station)
		witnesses := func(i int) []float64 { return s.around(station, r.times[i]) }
		for _, stretch := range sensor.Stuck(s.spec, r.samples, witnesses) {
			first, last := r.span(stretch)
			value := r.samples[stretch.From].Observed
			if !steady(s.observed[station].during(first, last), value) {
				continue // it moves at the hours that have no forecast
			}
			_, expected := sensor.Means(r.samples[stretch.From:stretch.To])
			detail := fmt.Sprintf("its %s read %s %s, while %s changed and averaged %s",
				s.spec.Name, amount(s.spec, value), during(first, last), r.source, amount(s.spec, expected))
			s.report(Stuck, station, first, last, detail, "Have the sensor looked at, and run "+s.excludeCommand(station, first, last))
			observed = observed.without(first-s.tolerance, last+s.tolerance)
			cleaned[station] = observed
		}
	}
	for station, observed := range cleaned {
		s.observed[station] = observed
	}
}

// steady reports whether nearly all the points are close to a value.
func steady(points track, value float64) bool {
	others := 0
	for _, p := range points {
		if math.Abs(p.value-value) > 0.25 {
			others++
		}
	}
	return 20*others <= len(points)
}

// findUnits reports the stretches that another unit explains: the network's, then each station's.
func (s *series) findUnits() {
	whole := s.networkRecord()
	for _, fault := range sensor.Misscales(s.spec, whole.samples, sensor.EitherSide(s.spec), sensor.Norm{}) {
		first, last := s.reportUnit(wholeNetwork, whole, fault)
		for station, observed := range s.observed {
			s.observed[station] = observed.without(first-s.tolerance, last+s.tolerance)
		}
	}
	records := make([]record, len(s.stations))
	var usual []float64
	for station := range records {
		records[station] = s.recordOf(station)
		usual = append(usual, s.departureOf(records[station]))
	}
	norm := sensor.NormOf(sample.Present(usual))
	slips := sensor.Slips(s.spec, sensor.Observations)
	for station, r := range records {
		for _, fault := range sensor.Misscales(s.spec, r.samples, slips, norm) {
			first, last := s.reportUnit(station, r, fault)
			s.observed[station] = s.observed[station].without(first-s.tolerance, last+s.tolerance)
		}
	}
}

func (s *series) reportUnit(station int, r record, fault sensor.Misscaled) (first, last int64) {
	first, last = r.span(fault.Stretch)
	observed, expected := sensor.Means(r.samples[fault.From:fault.To])
	side := string(fault.Side)
	if fault.Side == sensor.Forecasts {
		side += " of " + s.model
	}
	detail := fmt.Sprintf("the observations of %s %s are about %s, where %s have %s: the %s are likely in %s",
		s.spec.Name, during(first, last), amount(s.spec, observed), r.source, amount(s.spec, expected), side, fault.Words)
	remedy := "If so, " + fault.Remedy()
	if station != wholeNetwork {
		remedy += ", or run " + s.excludeCommand(station, first, last)
	}
	s.report(Unit, station, first, last, detail, remedy)
	if fault.Side == sensor.Forecasts {
		s.findings[len(s.findings)-1].Model = s.model
	}
	return first, last
}

// findUnexplained reports a record that lies farther from the forecasts than any bias would, if
// nothing else has explained that.
func (s *series) findUnexplained() {
	far := func(station int, r record) bool {
		observed, expected := sensor.Means(r.samples)
		total := observed - expected
		if s.spec.Form != weather.Additive {
			total = math.Log(observed / expected)
		}
		if sensor.WeightOf(r.samples) < 10 && s.spec.Form == weather.Intermittent || !sensor.BeyondBias(s.spec, s.departureOf(r)) || !sensor.BeyondBias(s.spec, total) {
			return false
		}
		first, last := r.span(sensor.Stretch{To: len(r.times)})
		detail := fmt.Sprintf("the observations of %s %s are about %s, where %s have %s, and no known unit explains it",
			s.spec.Name, during(first, last), amount(s.spec, observed), r.source, amount(s.spec, expected))
		remedy := "Check the variable, the unit and the scale of both"
		if s.spec.Over != weather.Instant {
			remedy = "Check the variable, the unit, the scale and the period of both"
		}
		s.report(Unit, station, first, last, detail, remedy)
		return true
	}
	if far(wholeNetwork, s.networkRecord()) {
		return
	}
	for station := range s.stations {
		if !s.reported(station, Position, Elevation, Unit) {
			far(station, s.paired(station))
		}
	}
}

func stamp(at int64) string { return time.Unix(at, 0).UTC().Format("2006-01-02T15:04Z") }

func during(first, last int64) string { return "from " + stamp(first) + " to " + stamp(last) }

func (s *series) excludeCommand(station int, first, last int64) string {
	// An observation may lie a little off the time that it counts for.
	if points := s.observed[station].during(first-s.tolerance, last+s.tolerance); len(points) > 0 {
		first = min(first, points[0].at)
		last = max(last, points[len(points)-1].at)
	}
	return fmt.Sprintf("fieldcast exclude %s --variable %s --from %s --to %s", shellWord(s.stations[station].ID), s.spec.Name, stamp(first), stamp(last))
}

var plainWord = regexp.MustCompile(`^[\w.:-]+$`)

// shellWord quotes a station's id, so that a command that holds it is safe to paste.
func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
