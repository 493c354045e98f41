package check

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/internal/numerics/sample"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/sensor"
)

const (
	// Stations are compared at no more than mostTimes, and no fewer than leastTimes.
	mostTimes, leastTimes = 120, 20
	// mostSuspects bounds how many stations are compared with every other.
	mostSuspects = 300
)

// aligned holds each station's values at the same times, NaN where it has none.
type aligned [][]float64

// align takes times that most stations share, spread over the whole period.
func (s *series) align(tracks []track) aligned {
	counts, most := map[int64]int{}, 0
	for _, points := range tracks {
		for _, p := range points {
			at := (p.at + hour/2) / hour * hour
			counts[at]++
			most = max(most, counts[at])
		}
	}
	maps.DeleteFunc(counts, func(_ int64, count int) bool { return 3*count < most })
	times := slices.Sorted(maps.Keys(counts))
	table := make(aligned, len(tracks))
	for i := range min(len(times), mostTimes) {
		at := times[i*len(times)/min(len(times), mostTimes)]
		for station, points := range tracks {
			value, found := points.near(at, hour/2)
			if !found {
				value = math.NaN()
			}
			table[station] = append(table[station], value)
		}
	}
	return table
}

// unlikeness is 0 for two stations whose values move as one, and about 1 for unrelated ones.
// It is infinite when they share too few times.
func (t aligned) unlikeness(a, b int) float64 {
	var n, sumA, sumB, squares, products float64
	for i, x := range t[a] {
		if y := t[b][i]; !math.IsNaN(x + y) {
			n++
			sumA += x
			sumB += y
			squares += x*x + y*y
			products += x * y
		}
	}
	variances := squares - (sumA*sumA+sumB*sumB)/n
	if n < max(leastTimes, float64(len(t[a]))/3) || variances < 1e-6 {
		return math.Inf(1)
	}
	return 1 - 2*(products-sumA*sumB/n)/variances
}

// twin is another station, and how unlike a given one it is.
type twin struct {
	station    int
	unlikeness float64
}

// twins ranks the candidates that can be compared with a station, the most alike first.
func (t aligned) twins(station int, candidates []int) (ranked []twin) {
	for _, other := range candidates {
		if unlikeness := t.unlikeness(station, other); other != station && !math.IsInf(unlikeness, 1) {
			ranked = append(ranked, twin{other, unlikeness})
		}
	}
	slices.SortFunc(ranked, func(a, b twin) int { return cmp.Compare(a.unlikeness, b.unlikeness) })
	return ranked
}

// findMisplaced reports stations whose weather is that of another part of the network. Forecasts
// show it best where a table gave them for the true place; a grid gives those of the wrong one.
func (s *series) findMisplaced() {
	s.findMisplacedBy(s.align(s.observed), "observations")
	s.findMisplacedBy(s.align(s.forecast), "forecasts")
}

func (s *series) findMisplacedBy(table aligned, side string) {
	var everyone []int
	var usualUnlikeness, usualKm []float64
	local := make([]twin, len(s.stations))
	for station := range s.stations {
		if near := table.twins(station, s.neighbours(station)); len(near) > 0 {
			local[station] = near[0]
			everyone = append(everyone, station)
			usualUnlikeness = append(usualUnlikeness, near[0].unlikeness)
			usualKm = append(usualKm, s.km(station, near[0].station))
		}
	}
	if len(everyone) < 4 {
		return
	}
	alike := sensor.Quantile(usualUnlikeness, 0.75)
	farKm := max(4*sensor.Median(usualKm), 150)
	suspects := 0
	for _, station := range everyone {
		ordinary := local[station].unlikeness <= alike && s.km(station, local[station].station) < farKm
		if ordinary || suspects == mostSuspects || s.reported(station, Position, TimeShift) {
			continue
		}
		suspects++
		ranked := table.twins(station, everyone)
		if ranked[0].unlikeness <= 2*alike && s.belongsWith(station, ranked, alike, farKm) {
			like := s.stations[ranked[0].station]
			detail := fmt.Sprintf("its %s of %s follow those of station %s at %.2f, %.2f, which is %.0f km away, better than those of any nearer one",
				side, s.spec.Name, like.ID, like.Lat, like.Lon, s.km(station, ranked[0].station))
			s.reportPlace(Position, station, detail)
		}
	}
}

// belongsWith reports whether a station's most alike are all far away and together, and none
// that is much nearer comes close to them.
func (s *series) belongsWith(station int, ranked []twin, alike, farKm float64) bool {
	best := ranked[0]
	km := s.km(station, best.station)
	if km < farKm {
		return false
	}
	for _, other := range ranked[1:min(len(ranked), 3)] {
		if s.km(best.station, other.station) > km/2 {
			return false
		}
	}
	nearer := slices.IndexFunc(ranked, func(other twin) bool { return s.km(station, other.station) < km/2 })
	if nearer < 0 {
		// A true outpost is less like anything than neighbours are like each other.
		return best.unlikeness <= 1.25*alike
	}
	return ranked[nearer].unlikeness > 2.5*best.unlikeness
}

// findWrongHeights reports stations that are as warm as another elevation would make them, both
// in their observations and in the forecasts, which a cold hollow or a faulty sensor is not.
func (s *series) findWrongHeights() {
	if s.spec.Form != weather.Additive || s.spec.LapseRate == 0 {
		return
	}
	observed := s.heightErrors(s.align(s.observed))
	forecast := s.heightErrors(s.align(s.forecast))
	scatter := sensor.StdDev(sample.Present(observed))
	for station, tooHigh := range observed {
		limit := max(900, 4*scatter)
		if own := s.observed[station]; len(own) > 0 && own[len(own)-1].at-own[0].at < 7*24*hour {
			limit *= 1.5 // one inversion may last that long
		}
		if math.Abs(tooHigh) > limit && forecast[station]/tooHigh > 0.5 && !s.reported(station, Position) {
			elevation := s.stations[station].Elevation
			detail := fmt.Sprintf("its elevation is %.0f m, but beside its neighbours its observed and forecast %s is that of about %.0f m",
				elevation, s.spec.Name, 100*math.Round((elevation-tooHigh)/100))
			s.reportPlace(Elevation, station, detail)
		}
	}
}

// heightErrors returns how many metres too high each station's elevation seems, or NaN.
func (s *series) heightErrors(table aligned) []float64 {
	errors := make([]float64, len(s.stations))
	for station, own := range s.stations {
		var estimates []float64
		for _, other := range s.neighbours(station) {
			if len(estimates) == witnessCount || s.km(station, other) > witnessReachKm {
				break
			}
			rise := table.meanDifference(station, other) / s.spec.LapseRate
			if estimate := own.Elevation - s.stations[other].Elevation - rise; !math.IsNaN(estimate) {
				estimates = append(estimates, estimate)
			}
		}
		errors[station] = math.NaN()
		if len(estimates) >= 3 {
			errors[station] = sensor.Median(estimates)
		}
	}
	return errors
}

// meanDifference is NaN for stations that share fewer than five times.
func (t aligned) meanDifference(a, b int) float64 {
	sum, count := 0.0, 0.0
	for i, x := range t[a] {
		if difference := x - t[b][i]; !math.IsNaN(difference) {
			sum += difference
			count++
		}
	}
	if count < 5 {
		return math.NaN()
	}
	return sum / count
}

func (s *series) reportPlace(kind string, station int, detail string) {
	finding := placeFinding(kind, s.stations[station].ID, detail)
	finding.Variable = string(s.spec.Name)
	s.findings = append(s.findings, finding)
}
