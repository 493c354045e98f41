package verify

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// sums adds up the scores of some cases.
type sums struct {
	cases                                    int
	crps, rawCRPS, absError, errors          float64
	width81, covered81, width905, covered905 float64
}

func sumsOf(s, raw store.Score) sums {
	pit := pitSpan(s)
	return sums{
		1, float64(s.CRPS), float64(raw.CRPS), float64(s.AbsError), float64(s.Error),
		float64(s.Width81), pit.within(innerLevel), float64(s.Width905), pit.within(outerLevel),
	}
}

func (s *sums) add(other sums) {
	s.cases += other.cases
	s.crps += other.crps
	s.rawCRPS += other.rawCRPS
	s.absError += other.absError
	s.errors += other.errors
	s.width81 += other.width81
	s.covered81 += other.covered81
	s.width905 += other.width905
	s.covered905 += other.covered905
}

// means needs at least one case.
func (s *sums) means(unit units.Unit) api.Scores {
	n := float64(s.cases)
	mean := func(sum float64) float64 { return round(unit.DifferenceFromOwn(sum / n)) }
	scores := api.Scores{
		Cases: s.cases, CRPS: mean(s.crps), RawCRPS: mean(s.rawCRPS), MAE: mean(s.absError), Bias: mean(s.errors),
		Width81: mean(s.width81), Coverage81: round(s.covered81 / n),
		Width905: mean(s.width905), Coverage905: round(s.covered905 / n),
	}
	if s.rawCRPS > 0 {
		scores.Skill = new(round(1 - s.crps/s.rawCRPS))
	}
	return scores
}

// round drops digits that mean nothing, and the sign of a zero.
func round(x float64) float64 { return math.Round(x*1e5)/1e5 + 0 }

const (
	pitBins = 10
	day     = 24 * time.Hour
)

// tally adds up cases overall, and by lead, valid day and station.
type tally struct {
	all, raw    sums
	first, last time.Time
	pit         [pitBins]float64
	// ranks holds a histogram for each number of members.
	ranks     map[int][]float64
	byLead    map[time.Duration]*sums
	byDay     map[int64]*sums // by the day's start in Unix time
	byStation map[int32]*sums
}

func newTally() *tally {
	return &tally{
		ranks: map[int][]float64{}, byLead: map[time.Duration]*sums{},
		byDay: map[int64]*sums{}, byStation: map[int32]*sums{},
	}
}

// add counts the cases of one forecast.
func (t *tally) add(key store.Key, cases []store.Case) {
	if len(cases) == 0 {
		return
	}
	var total sums
	for _, c := range cases {
		one := sumsOf(c.Forecast, c.Raw)
		total.add(one)
		entry(t.byStation, c.StationKey).add(one)
		t.raw.add(sumsOf(c.Raw, c.Raw))
		pitSpan(c.Forecast).addTo(t.pit[:])
		if t.ranks[c.Members] == nil {
			t.ranks[c.Members] = make([]float64, c.Members+1)
		}
		rankSpan(c).addTo(t.ranks[c.Members])
	}
	valid := key.Valid()
	if t.all.cases == 0 || valid.Before(t.first) {
		t.first = valid
	}
	if t.all.cases == 0 || valid.After(t.last) {
		t.last = valid
	}
	t.all.add(total)
	entry(t.byLead, key.Lead).add(total)
	entry(t.byDay, valid.Truncate(day).Unix()).add(total)
}

func entry[K comparable](table map[K]*sums, key K) *sums {
	s := table[key]
	if s == nil {
		s = new(sums)
		table[key] = s
	}
	return s
}

// details lists the stations in the order given.
func (t *tally) details(stations []store.Station, unit units.Unit) api.ScoreDetails {
	details := api.ScoreDetails{ByLead: []api.LeadScores{}, ByDay: []api.DayScores{}, ByStation: []api.StationScores{}}
	if t.all.cases == 0 {
		return details
	}
	for _, lead := range slices.Sorted(maps.Keys(t.byLead)) {
		details.ByLead = append(details.ByLead, api.LeadScores{LeadHours: lead.Hours(), Scores: t.byLead[lead].means(unit)})
	}
	var days []sums
	for _, start := range slices.Sorted(maps.Keys(t.byDay)) {
		date := time.Unix(start, 0).UTC().Format(time.DateOnly)
		details.ByDay = append(details.ByDay, api.DayScores{Date: date, Scores: t.byDay[start].means(unit)})
		days = append(days, *t.byDay[start])
	}
	for _, station := range stations {
		if s := t.byStation[station.Key]; s != nil {
			details.ByStation = append(details.ByStation, api.StationScores{
				Station: station.ID, Name: station.Name, Lat: station.Lat, Lon: station.Lon, Scores: s.means(unit),
			})
		}
	}
	details.SkillInterval = skillInterval(days)
	details.PITHistogram, details.RankHistogram = shares(t.pit[:]), shares(t.usualRanks())
	return details
}

// usualRanks returns the rank histogram for the commonest number of members. Ranks among
// another number cannot be added to it without blurring its ends.
func (t *tally) usualRanks() []float64 {
	return slices.MaxFunc(slices.Collect(maps.Values(t.ranks)), func(a, b []float64) int {
		return cmp.Or(cmp.Compare(math.Round(floats.Sum(a)), math.Round(floats.Sum(b))), cmp.Compare(len(a), len(b)))
	})
}

func shares(counts []float64) []float64 {
	total, result := floats.Sum(counts), make([]float64, len(counts))
	for i, count := range counts {
		result[i] = round(count / total)
	}
	return result
}
