package check

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/sensor"
)

const (
	// clockStations is how many stations speak for the network's clock.
	clockStations = 100
	// A shift is believed if it leaves no more than this share of the squared errors, and if
	// the logarithm of its likelihood ratio reaches shiftEvidence.
	shiftShare    = 0.8
	shiftEvidence = 15
	// partShare takes the place of shiftShare for less than half a record.
	partShare = 0.55
	// shiftStdDevs keeps the luckiest of many shifts and stretches from passing.
	shiftStdDevs = 4.5
)

// shifts lists the hours by which a clock may be ahead: any time zone's, or a day. The small ones come first.
var shifts = func() (hours []int64) {
	for h := range int64(14) {
		hours = append(hours, h+1, -h-1)
	}
	return append(hours, 24, -24)
}()

// slot compares the observations as stamped with those of a shifted clock, at one valid time.
type slot struct {
	// stamped and shifted add up the squared errors of the stations that have both, which both counts.
	stamped, shifted, both float64
	// lost counts the stations with only a stamped observation. Gained counts those with only a
	// shifted one, and gainedErrors adds up their squared errors.
	lost, gained, gainedErrors float64
}

// shiftFound is a stretch of valid times whose observations fit better some hours away.
type shiftFound struct {
	sensor.Stretch
	hours int64
	// score ranks the shifts, and is 0 for none. Share is what is left of the squared errors.
	score, share float64
}

// findShifts reports clocks that are off by whole hours: the network's, or else each station's.
func (s *series) findShifts() {
	var judged []int
	for station := range s.stations {
		if len(s.observed[station]) > 0 && len(s.forecast[station]) > 0 {
			judged = append(judged, station)
		}
	}
	var some []int
	for i := 0; i < len(judged); i += len(judged)/clockStations + 1 {
		some = append(some, judged[i])
	}
	if s.findShift(wholeNetwork, some) {
		return
	}
	for _, station := range judged {
		s.findShift(station, []int{station})
	}
}

func (s *series) findShift(subject int, stations []int) bool {
	var times []int64
	stamped := make([][]float64, len(stations))
	for i, station := range stations {
		stamped[i] = s.errors(station, 0, false, nil)
		for _, p := range s.forecast[station] {
			times = append(times, p.at)
		}
	}
	slices.Sort(times)
	times = slices.Compact(times)
	weights := make([]float64, len(times))
	for i := range times {
		weights[i] = weightAt(times, i)
	}
	needed := float64(shiftEvidence)
	if s.spec.Form == weather.Intermittent {
		needed *= 2 // a few showers decide the errors
	}
	var better, unmatched shiftFound
	var shifted []float64
	slots, votes := make([]slot, len(times)), make([]float64, len(times))
	for _, hours := range shifts {
		clear(slots)
		for i, station := range stations {
			shifted = s.errors(station, hours, false, shifted)
			fillSlots(slots, times, s.forecast[station], stamped[i], shifted)
		}
		if found := fitsBetter(slots, weights, votes, needed); found.score > better.score {
			better, better.hours = found, hours
		}
		if found := matchesOnly(slots, weights, votes); found.score > 1.02*unmatched.score && hours%24 != 0 && outlasts(found, slots, times, hours) {
			unmatched, unmatched.hours = found, hours
		}
	}
	if better.score > 0 && !s.believable(better, stations, times, floats.Sum(weights[better.From:better.To])) {
		better = shiftFound{}
	}
	return s.reportShift(subject, times, better, unmatched)
}

// believable puts a large shift to a further test. A model that misses a sea breeze fits better
// half a day away too, but only in its daily cycle; and it may be a day late for a week.
func (s *series) believable(found shiftFound, stations []int, times []int64, weight float64) bool {
	if found.hours%24 == 0 {
		return weight >= 20
	}
	if max(found.hours, -found.hours) < 4 || found.share < 0.2 {
		return true
	}
	slots := make([]slot, len(times))
	for _, station := range stations {
		fillSlots(slots, times, s.forecast[station], s.errors(station, 0, true, nil), s.errors(station, found.hours, true, nil))
	}
	gain := 0.0
	for _, slot := range slots[found.From:found.To] {
		gain += shiftShare*slot.stamped - slot.shifted
	}
	return gain > 0
}

// errors returns the error of each of a station's forecasts against the observation that is stamped
// some hours later, or NaN. It takes off their mean: if byHour, that of each hour of the day.
func (s *series) errors(station int, hours int64, byHour bool, reuse []float64) []float64 {
	errors, observed := reuse[:0], s.observed[station]
	var total, count [24]float64
	phase := func(p point) int64 {
		if !byHour {
			return 0
		}
		return (p.at/hour%24 + 24) % 24
	}
	for _, p := range s.forecast[station] {
		var value float64
		value, observed = observed.seek(p.at+hours*hour, s.tolerance)
		e := value - p.value
		if s.spec.Form == weather.Intermittent {
			e = math.Sqrt(max(value, 0)) - math.Sqrt(max(p.value, 0))
		}
		if !math.IsNaN(e) {
			total[phase(p)] += e
			count[phase(p)]++
		}
		errors = append(errors, e)
	}
	limit := s.spec.Limits.Outlier
	for i, p := range s.forecast[station] {
		at := phase(p)
		errors[i] = min(max(errors[i]-total[at]/count[at], -limit), limit)
	}
	return errors
}

func fillSlots(slots []slot, times []int64, forecast track, stamped, shifted []float64) {
	t := 0
	for i, p := range forecast {
		for times[t] < p.at {
			t++
		}
		switch hasStamped, hasShifted := !math.IsNaN(stamped[i]), !math.IsNaN(shifted[i]); {
		case hasStamped && hasShifted:
			slots[t].stamped += stamped[i] * stamped[i]
			slots[t].shifted += shifted[i] * shifted[i]
			slots[t].both++
		case hasStamped:
			slots[t].lost++
		case hasShifted:
			slots[t].gained++
			slots[t].gainedErrors += shifted[i] * shifted[i]
		}
	}
}

// fitsBetter looks for a stretch in which the shifted observations have far smaller errors.
func fitsBetter(slots []slot, weights, votes []float64, needed float64) shiftFound {
	for i, slot := range slots {
		votes[i] = shiftShare*slot.stamped - slot.shifted
	}
	stretch, _ := sensor.Strongest(votes)
	var stamped, shifted, weight, count float64
	for i := stretch.From; i < stretch.To; i++ {
		stamped += slots[i].stamped
		shifted += slots[i].shifted
		count += slots[i].both
		if slots[i].stamped+slots[i].shifted > 0.01*slots[i].both { // a dry hour tells no time
			weight += weights[i] * min(math.Sqrt(slots[i].both), 10)
		}
	}
	share := max(shifted/stamped, 0.05)
	// Among many short stretches, the model's timing is wrong in some.
	if 2*(stretch.To-stretch.From) < len(slots) && (share > partShare || floats.Sum(weights[stretch.From:stretch.To]) < 10) {
		return shiftFound{}
	}
	// Where the errors are mere noise, the logarithm of the share has a standard deviation of 2/√count.
	if -math.Log(share)*math.Sqrt(count)/2 < shiftStdDevs {
		return shiftFound{}
	}
	if evidence := -weight * math.Log(share) / 2; evidence >= needed {
		return shiftFound{Stretch: stretch, score: stamped - shifted, share: share}
	}
	return shiftFound{}
}

// matchesOnly looks for a stretch in which only the shifted observations meet the valid times.
// Of the shifts that make them meet, that with the least error scores highest.
func matchesOnly(slots []slot, weights, votes []float64) shiftFound {
	for i, slot := range slots {
		stamped := slot.both + slot.lost
		votes[i] = weights[i] * (slot.gained - 4*stamped) / math.Sqrt(max(slot.gained+stamped, 1))
	}
	stretch, evidence := sensor.Strongest(votes)
	if evidence < 7 {
		return shiftFound{}
	}
	var errors, count float64
	for _, slot := range slots[stretch.From:stretch.To] {
		errors += slot.gainedErrors
		count += slot.gained
	}
	return shiftFound{Stretch: stretch, score: evidence / (errors/count + 1e-6)}
}

// outlasts reports whether the shifted observations meet valid times for longer than the shift. Any
// record does so for less where it begins, pauses or ends, as with forecasts for hours still to come.
func outlasts(found shiftFound, slots []slot, times []int64, hours int64) bool {
	var met []int64
	for i := found.From; i < found.To; i++ {
		if slots[i].gained > 0 {
			met = append(met, times[i])
		}
	}
	return len(met) > 0 && met[len(met)-1]-met[0] >= max(hours, -hours)*hour
}

func (s *series) reportShift(subject int, times []int64, better, unmatched shiftFound) bool {
	found, effect := better, fmt.Sprintf("fit the forecasts with %.0f%% less error", 100*(1-math.Sqrt(better.share)))
	if better.score == 0 {
		found, effect = unmatched, "meet no forecast's time, so that no fit uses them, but would"
	}
	if found.score == 0 {
		return false
	}
	first, last := times[found.From], times[found.To-1]
	if better.score == 0 && subject != wholeNetwork {
		// A station that keeps office hours misses the night's forecasts with a right clock.
		reports := s.observed[subject].during(first, last)
		if len(reports) > 2*(found.To-found.From) {
			return false
		}
	}
	hours, direction := found.hours, "earlier"
	if hours < 0 {
		hours, direction = -hours, "later"
	}
	detail := fmt.Sprintf("the observations of %s %s %s if they were stamped %d h %s", s.spec.Name, during(first, last), effect, hours, direction)
	which := "--all-stations"
	if subject != wholeNetwork {
		which = "--station " + shellWord(s.stations[subject].ID)
	}
	first += found.hours * hour
	last += found.hours * hour
	again := fmt.Sprintf("with --timezone %+03d:00, or the name of the zone that their clock keeps", found.hours)
	if hours == 24 {
		again = "with the right dates"
	}
	remedy := fmt.Sprintf("If so, run fieldcast delete observations %s --variable %s --from %s --to %s, and import them again %s",
		which, s.spec.Name, stamp(first), stamp(last), again)
	s.report(TimeShift, subject, first, last, detail, remedy)
	return true
}
