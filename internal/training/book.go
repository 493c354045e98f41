package training

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// cycleDays is how far back a blend looks to learn at which hours a part runs.
const cycleDays = 4

// Book knows every recipe for one variable and its family, over a range of a model's runs.
type Book struct {
	model       store.Model
	base        weather.Variable
	first, last time.Time
	zone        *time.Location
	// stock holds each stored run's ensembles by lead. Its keys have no lead, and their runs are in UTC.
	stock map[store.Key][]store.Ensemble
}

// OpenBook reads what is stored of the runs from first to last inclusive.
func OpenBook(ctx context.Context, st *store.Store, model store.Model, base weather.Variable, first, last time.Time) (*Book, error) {
	b := &Book{model: model, base: base, first: first, last: last, stock: map[store.Key][]store.Ensemble{}}
	if b.isBlend() {
		first = first.Add(-cycleDays * day)
	}
	ensembles, err := st.EnsemblesOfRuns(ctx, model.Sources(), weather.Family(base), first, last)
	if err != nil {
		return nil, err
	}
	accumulations, err := accumulationsOf(ctx, st, model)
	if err != nil {
		return nil, err
	}
	newest := map[string]int64{}
	for _, ensemble := range ensembles {
		if ensemble.Variable == base && weather.Of(base).Over == weather.Sum {
			ensemble.Period = cmp.Or(ensemble.Period, accumulations[ensemble.Model])
		}
		run := store.Key{Model: ensemble.Model, Variable: ensemble.Variable, Run: ensemble.Run}
		b.stock[run] = append(b.stock[run], ensemble)
		newest[ensemble.Model] = ensemble.ID
	}
	var stations []store.Station
	if model.Settings.Timezone == "" && model.Settings.Extent == nil {
		stations, err = st.StationsOfEnsembles(ctx, slices.Collect(maps.Values(newest)))
	}
	extent, _ := model.Settings.ExtentAround(positionsOf(stations))
	b.zone = model.Settings.Zone(extent)
	return b, err
}

// accumulationsOf returns, for each of a model's sources, the period of sums that state none.
func accumulationsOf(ctx context.Context, st *store.Store, model store.Model) (map[string]time.Duration, error) {
	accumulations := map[string]time.Duration{model.Name: model.Settings.Accumulation()}
	for _, name := range model.Settings.BlendOf {
		part, err := st.Model(ctx, name)
		if err != nil {
			return nil, err
		}
		accumulations[name] = part.Settings.Accumulation()
	}
	return accumulations, nil
}

func positionsOf(stations []store.Station) []geostat.LatLon {
	positions := make([]geostat.LatLon, len(stations))
	for s, station := range stations {
		positions[s] = station.LatLon
	}
	return positions
}

func (b *Book) isBlend() bool { return len(b.model.Settings.BlendOf) > 0 }

// Runs lists the runs in the book's range, oldest first. A blend has one wherever a part has.
func (b *Book) Runs() []time.Time {
	var runs []time.Time
	for key := range b.stock {
		if !key.Run.Before(b.first) {
			runs = append(runs, key.Run)
		}
	}
	slices.SortFunc(runs, time.Time.Compare)
	return slices.CompactFunc(runs, time.Time.Equal)
}

// Recipes lists all that the leads of a run can make: its own leads, the hours between them, and
// the days and nights that they cover.
func (b *Book) Recipes(run time.Time) []Recipe {
	run = run.UTC()
	runs, late := b.partRuns(run)
	var recipes []Recipe
	add := func(spec *weather.Spec, span weather.Span, derived bool) {
		recipe := Recipe{
			Key:    store.Key{Model: b.model.Name, Variable: spec.Name, Run: run, Lead: span.End},
			Period: span.End - span.Start, Derived: derived, Late: late,
		}
		if spec.Daily() {
			recipe.Date = spec.Hours.DateEnding(recipe.Valid().In(b.zone))
		}
		for _, from := range runs {
			if part, possible := from.part(spec, span); possible {
				recipe.Parts = append(recipe.Parts, part)
			}
		}
		if recipe.Parts != nil {
			recipes = append(recipes, recipe)
		}
	}
	for _, variable := range weather.Family(b.base) {
		spec := weather.Of(variable)
		own := b.ownSpans(runs, variable)
		if spec.Ingredient {
			continue
		}
		for _, span := range own {
			add(spec, span, false)
		}
		for _, span := range b.derivedSpans(spec, run, own, b.ownSpans(runs, b.base)) {
			add(spec, span, true)
		}
	}
	return recipes
}

// ownSpans lists the periods of a variable's stored leads, counted from the forecast's run. Of a
// blend's parts, the newer run has the say where they clash.
func (b *Book) ownSpans(runs []partRun, variable weather.Variable) (spans []weather.Span) {
	for _, from := range slices.SortedStableFunc(slices.Values(runs), func(x, y partRun) int { return cmp.Compare(x.age, y.age) }) {
		taken := spans
		for _, ensemble := range from.ensembles[variable] {
			span := from.spanOf(ensemble)
			clashes := func(other weather.Span) bool { return other.End == span.End || overlap(other, span) > 0 }
			if (from.age == 0 || span.Start >= 0) && !slices.ContainsFunc(taken, clashes) {
				spans = append(spans, span)
			}
		}
	}
	slices.SortFunc(spans, func(x, y weather.Span) int { return cmp.Compare(x.End, y.End) })
	return spans
}

// derivedSpans lists what is wanted of a variable besides its own leads.
func (b *Book) derivedSpans(spec *weather.Spec, run time.Time, own, base []weather.Span) (spans []weather.Span) {
	if len(base) == 0 {
		return nil
	}
	last := base[len(base)-1].End
	switch {
	case spec.Over == weather.Instant:
		for lead := base[0].End.Truncate(time.Hour) + time.Hour; lead < last && lead <= b.model.Settings.Hourly(); lead += time.Hour {
			if hour := (weather.Span{Start: lead, End: lead}); !slices.Contains(own, hour) {
				spans = append(spans, hour)
			}
		}
	case spec.Daily() && len(own) == 0:
		year, month, date := run.In(b.zone).Date()
		for ; ; date++ {
			start, end := spec.Hours.On(time.Date(year, month, date, 12, 0, 0, 0, b.zone))
			if end.Sub(run) > last {
				break
			}
			if !start.Before(run) {
				spans = append(spans, weather.Span{Start: start.Sub(run), End: end.Sub(run)})
			}
		}
	}
	return spans
}

// partRuns returns the stored runs that a forecast's run is made from. A part of a blend gives its
// run of the latest hour at which it usually runs, and is late without it.
func (b *Book) partRuns(run time.Time) (runs []partRun, late []string) {
	if !b.isBlend() {
		return []partRun{b.partRun(b.model.Name, run, 0)}, nil
	}
	starts := false
	for _, name := range b.model.Settings.BlendOf {
		age, known := day, false
		for key := range b.stock {
			if before := run.Sub(key.Run); key.Model == name && before >= 0 && before <= cycleDays*day {
				age, known = min(age, before%day), true
			}
		}
		from := b.partRun(name, run, age)
		from.prefix = name + "/"
		switch {
		case known && len(from.ensembles) > 0 && !from.held:
			runs = append(runs, from)
			starts = starts || age == 0
		case known:
			late = append(late, name)
		}
	}
	if !starts {
		return nil, nil
	}
	return runs, late
}

func (b *Book) partRun(model string, run time.Time, age time.Duration) partRun {
	from := partRun{model: model, age: age, ensembles: map[weather.Variable][]store.Ensemble{}}
	for _, variable := range weather.Family(b.base) {
		if stored := b.stock[store.Key{Model: model, Variable: variable, Run: run.Add(-age)}]; stored != nil {
			from.ensembles[variable] = stored
			from.held = from.held || stored[0].Held
		}
	}
	return from
}
