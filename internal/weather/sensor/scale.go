package sensor

import (
	"cmp"
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// Misscaled is a stretch that a slip explains.
type Misscaled struct {
	Stretch
	Slip
	// Plain is true when no bias of a model or a site could look the same.
	Plain bool
	// Changed is true when the rest of the record shows that the scale was once right.
	Changed bool
}

// Norm is the median and the standard deviation of the stations' usual departures in a network.
// It is zero for judging the network itself.
type Norm struct{ Median, StdDev float64 }

// oddestSite is the departure that few summits reach, however mixed a network is.
var oddestSite = math.Log(2.8)

// tolerance holds the bounds on departures for one form.
type tolerance struct {
	// noise is the size of ordinary departures.
	noise float64
	// Biases end at suspect, but for the odd site. None reaches plain.
	suspect, plain float64
	// evidence is the least sum of votes.
	evidence float64
}

func toleranceOf(spec *weather.Spec) tolerance {
	switch spec.Form {
	case weather.Additive:
		outlier := cmp.Or(spec.Limits.Outlier, math.Inf(1)) // a row without one doubts nothing
		return tolerance{noise: outlier / 2, suspect: 1.5 * outlier, plain: 3 * outlier, evidence: 1.2}
	case weather.Scaled:
		return tolerance{noise: 0.2, suspect: math.Log(1.6), plain: math.Log(6), evidence: 4}
	default:
		return tolerance{noise: 0.5, suspect: math.Log(5), plain: math.Log(7), evidence: 3}
	}
}

// scaleJudge holds the telling samples of a record.
type scaleJudge struct {
	tolerance
	spec   *weather.Spec
	norm   Norm
	record []Sample
	// samples[i] is the record's sample at[i]. Its departure is counted from the norm.
	samples    []Sample
	at         []int
	departures []float64
}

// Misscales returns the stretches of a record that one of the slips explains, oldest first.
func Misscales(spec *weather.Spec, record []Sample, slips []Slip, norm Norm) []Misscaled {
	j := scaleJudge{tolerance: toleranceOf(spec), spec: spec, norm: norm, record: record}
	far := 0.0
	for _, sample := range record {
		if departure, telling := sample.Departure(spec); telling && math.Abs(departure-norm.Median) > j.suspect {
			far += sample.Weight
		}
	}
	if far < j.evidence {
		return nil
	}
	for i, sample := range record {
		if departure, telling := sample.Departure(spec); telling {
			j.samples = append(j.samples, sample)
			j.at = append(j.at, i)
			j.departures = append(j.departures, departure-norm.Median)
		}
	}
	found := j.search(Stretch{0, len(j.samples)}, slips)
	for i, fault := range found {
		// Samples that tell nothing at either end of the record belong to the stretch beside them.
		found[i].Stretch = Stretch{j.at[fault.From], j.at[fault.To-1] + 1}
		if fault.From == 0 {
			found[i].From = 0
		}
		if fault.To == len(j.samples) {
			found[i].To = len(record)
		}
	}
	return found
}

// search finds the best explained stretch, and then looks on either side of it.
func (j *scaleJudge) search(within Stretch, slips []Slip) []Misscaled {
	var best Misscaled
	most := 0.0
	votes := make([]float64, within.To-within.From)
	for _, slip := range slips {
		mended := j.mender(slip)
		for i := range votes {
			votes[i] = j.vote(within.From+i, mended(within.From+i))
		}
		stretch, sum := Strongest(votes)
		if sum < j.evidence || sum*slip.odds <= most {
			continue
		}
		fault := Misscaled{Stretch: Stretch{within.From + stretch.From, within.From + stretch.To}, Slip: slip}
		if j.confirm(&fault, sum) {
			best, most = fault, sum*slip.odds
		}
	}
	if most == 0 {
		return nil
	}
	return slices.Concat(j.search(Stretch{within.From, best.From}, slips), []Misscaled{best}, j.search(Stretch{best.To, within.To}, slips))
}

// vote is near a sample's weight if only the slip explains it, and negative if it needs no explaining.
func (j *scaleJudge) vote(i int, mended float64) float64 {
	before, after := math.Abs(j.departures[i]), math.Abs(mended)
	return j.samples[i].Weight * (before - after) / (before + after + j.noise)
}

// mender gives each sample's departure once a slip is undone.
func (j *scaleJudge) mender(slip Slip) func(i int) float64 {
	if j.spec.Form == weather.Additive {
		return func(i int) float64 {
			sample := slip.mend(j.samples[i])
			return sample.Observed - sample.Expected - j.norm.Median
		}
	}
	unit := slip.mend(Sample{Observed: 1, Expected: 1})
	change := math.Log(unit.Observed / unit.Expected)
	return func(i int) float64 { return j.departures[i] + change }
}

// confirm asks whether a stretch lies farther off than a bias would, and comes home when mended.
func (j *scaleJudge) confirm(fault *Misscaled, evidence float64) bool {
	var stored, mended []float64
	mend := j.mender(fault.Slip)
	for i := fault.From; i < fault.To; i++ {
		stored = append(stored, j.departures[i])
		mended = append(mended, mend(i))
	}
	apart, left := j.size(stored), j.size(mended)
	if j.spec.Form != weather.Additive {
		// The totals have the zeros and the slight values too, and must say the same.
		whole := j.record[j.at[fault.From] : j.at[fault.To-1]+1]
		observed, expected := Means(whole)
		total := math.Log(observed/expected) - j.norm.Median
		apart = min(apart, total*math.Copysign(1, Median(stored)))
		if !j.possible(fault.Slip, whole) {
			return false
		}
	}
	if apart < j.suspect || left > apart/2 || left > j.plain/2 {
		return false
	}
	rest := slices.Concat(j.departures[:fault.From], j.departures[fault.To:])
	restWeight := WeightOf(j.samples[:fault.From]) + WeightOf(j.samples[fault.To:])
	usual := Median(rest)
	fault.Changed = restWeight >= 2*j.evidence && math.Abs(usual) < apart/2
	fault.Plain = apart >= j.plain
	if j.spec.Form == weather.Additive {
		// Tenths, once undone, are near zero whatever they were, so they explain too much.
		fault.Plain = fault.Plain && (!fault.Tenths() || apart > 2*j.plain) || j.swingsFit(fault)
		return fault.Plain
	}
	// The more that was searched, the more a mere spell of weather can gather.
	if !fault.Plain && evidence < j.evidence*max(1, math.Log(restWeight)/2) {
		return false
	}
	if fault.Changed {
		step := math.Abs(Median(stored) - usual)
		fault.Plain = fault.Plain || step > j.suspect+2*StdDev(rest)
		return fault.Plain || step > j.suspect+StdDev(rest)/2
	}
	return fault.Plain || j.norm == Norm{} || apart > min(max(3.5*j.norm.StdDev, 1.2*j.suspect), oddestSite)
}

// possible rules out a slip that would make a deluge of every day. It also rules out a large
// unit for a gauge that never reads under its step of 0.1 mm, and so merely catches too little.
func (j *scaleJudge) possible(slip Slip, whole []Sample) bool {
	observed, expected := Means(whole)
	if slip.mend(Sample{Observed: observed, Expected: expected}).Observed > j.spec.Limits.Most/4 {
		return false
	}
	fine := func(sample Sample) bool { return sample.Observed > 0 && sample.Observed < 0.095 }
	return slip.Side == Forecasts || slip.Factor > 1 || slices.ContainsFunc(whole, fine)
}

// size is the median size of departures. Ratios are too noisy for that, and give the size of their median.
func (j *scaleJudge) size(departures []float64) float64 {
	if j.spec.Form == weather.Additive {
		for i, departure := range departures {
			departures[i] = math.Abs(departure)
		}
	}
	return math.Abs(Median(departures))
}

// swingsFit reports whether the values also swing as widely as the slip would make them, which
// tells a unit from a valley that the model takes for a mountain.
func (j *scaleJudge) swingsFit(fault *Misscaled) bool {
	var observed, expected []float64
	for _, sample := range j.samples[fault.From:fault.To] {
		observed = append(observed, sample.Observed)
		expected = append(expected, sample.Expected)
	}
	ratio := StdDev(observed) / StdDev(expected)
	if fault.Side == Forecasts {
		if fault.Tenths() {
			return false // under an inversion, a sound model may swing ten times as much as the valley
		}
		ratio = 1 / ratio
	}
	return len(observed) >= 10 && ratio > max(1.3, fault.Factor/2)
}

// NormOf returns the norm of the stations' usual departures, which it sorts. One or two stations have none.
func NormOf(departures []float64) Norm {
	if len(departures) < 3 {
		return Norm{}
	}
	return Norm{Median(departures), StdDev(departures)}
}

// BeyondBias reports whether a record's usual departure is more than a model's or a site's bias can be.
func BeyondBias(spec *weather.Spec, departure float64) bool {
	bounds := toleranceOf(spec)
	if spec.Form == weather.Additive {
		return math.Abs(departure) > (bounds.suspect+bounds.plain)/2
	}
	return math.Abs(departure) > bounds.plain
}
