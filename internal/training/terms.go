package training

import (
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

const (
	// widestInterpolation is the furthest apart that two leads may lie to make an hour between them.
	widestInterpolation = day
	// widestSampling is the furthest apart that leads may lie and still tell a day's extreme.
	widestSampling = 6 * time.Hour
	// mostMisplaced is how much of a model's steps may lie on the wrong side of a day's two ends.
	mostMisplaced = 6 * time.Hour
)

// partRun is one stored run of one model, as a forecast's run sees it.
type partRun struct {
	model, prefix string
	age           time.Duration
	held          bool
	ensembles     map[weather.Variable][]store.Ensemble
}

// spanOf returns an ensemble's period, counted from the forecast's run.
func (p partRun) spanOf(ensemble store.Ensemble) weather.Span {
	return weather.Span{Start: ensemble.Lead - ensemble.Period - p.age, End: ensemble.Lead - p.age}
}

func overlap(a, b weather.Span) time.Duration { return min(a.End, b.End) - max(a.Start, b.Start) }

// part says how the run gives a variable over a span: as it is stored, from the model's own sums or
// extremes over its steps, or else from its instants.
func (p partRun) part(spec *weather.Spec, span weather.Span) (store.Part, bool) {
	for _, way := range []struct {
		from  weather.Variable
		terms func([]store.Ensemble, *weather.Spec, weather.Span) []store.Term
	}{
		{spec.Name, p.asStored},
		{spec.Name, p.interpolated},
		{spec.Steps, p.fromSteps},
		{spec.Base(), p.fromSteps},
		{spec.Of, p.fromInstants},
	} {
		if terms := way.terms(p.ensembles[way.from], spec, span); terms != nil {
			return store.Part{Model: p.model, Variable: way.from, Age: p.age, Terms: terms, Prefix: p.prefix}, true
		}
	}
	return store.Part{}, false
}

func termOf(ensemble store.Ensemble, weight float64) store.Term {
	return store.Term{Lead: ensemble.Lead, Period: ensemble.Period, Weight: weight}
}

func (p partRun) asStored(stored []store.Ensemble, _ *weather.Spec, span weather.Span) []store.Term {
	if i := slices.IndexFunc(stored, func(e store.Ensemble) bool { return p.spanOf(e) == span }); i >= 0 {
		return []store.Term{termOf(stored[i], 1)}
	}
	return nil
}

func (p partRun) interpolated(stored []store.Ensemble, spec *weather.Spec, span weather.Span) []store.Term {
	lead := span.End + p.age
	next := slices.IndexFunc(stored, func(e store.Ensemble) bool { return e.Lead > lead })
	if spec.Over != weather.Instant || next < 1 {
		return nil
	}
	before, after := stored[next-1], stored[next]
	if after.Lead-before.Lead > widestInterpolation {
		return nil
	}
	share := float64(lead-before.Lead) / float64(after.Lead-before.Lead)
	return []store.Term{termOf(before, 1-share), termOf(after, share)}
}

// fromSteps joins steps back from the span's end, and gives up at a gap. Only a day's ends may cut a
// step: a sum then takes its share of it, and an extreme takes it if most of it lies inside.
func (p partRun) fromSteps(stored []store.Ensemble, spec *weather.Spec, span weather.Span) []store.Term {
	if span.Start == span.End {
		return nil
	}
	for last := len(stored) - 1; last >= 0; last-- {
		if step := p.spanOf(stored[last]); step.Start >= span.End || step.End < span.End {
			continue
		}
		var terms []store.Term
		var misplaced time.Duration
		reached := p.spanOf(stored[last]).End
		for _, ensemble := range slices.Backward(stored[:last+1]) {
			step := p.spanOf(ensemble)
			if step.End != reached || ensemble.Period == 0 || reached <= span.Start {
				continue
			}
			inside := overlap(step, span)
			misplaced += min(inside, ensemble.Period-inside)
			reached = step.Start
			if spec.Over == weather.Sum || 2*inside >= ensemble.Period {
				terms = append(terms, termOf(ensemble, float64(inside)/float64(ensemble.Period)))
			}
		}
		if reached <= span.Start && (misplaced == 0 || spec.Daily() && misplaced <= mostMisplaced) {
			slices.Reverse(terms)
			return terms
		}
	}
	return nil
}

// fromInstants takes the leads within the span, ends included, if they sample all of it.
func (p partRun) fromInstants(stored []store.Ensemble, spec *weather.Spec, span weather.Span) (terms []store.Term) {
	if spec.Over == weather.Sum {
		return nil
	}
	previous := span.Start
	for _, ensemble := range stored {
		at := p.spanOf(ensemble).End
		if at < span.Start {
			previous = at
			continue
		}
		if at-previous > widestSampling {
			return nil
		}
		if at <= span.End {
			terms = append(terms, termOf(ensemble, 1))
		}
		if at >= span.End {
			return terms
		}
		previous = at
	}
	return nil
}
