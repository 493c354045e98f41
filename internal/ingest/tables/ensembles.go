package tables

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

const (
	// maxMembers bounds the member names of one import.
	maxMembers = 1000
	// mergeValues is about how many values are held in memory while runs are merged.
	mergeValues = 2 << 20
)

// forecastStage numbers the runs and member lists of the rows that wait in the database.
type forecastStage struct {
	rows *store.EnsembleStage

	runNumbers map[runKey]int32
	runs       []stagedRun
	layouts    []stagedLayout
	// members lists every name, spelled as the model already has it; stored holds the model's.
	members, stored []string
}

type runKey struct {
	variable weather.Variable
	run      time.Time
}

type stagedRun struct {
	runKey
	values int
}

// layoutKey is what rows of the same columns may differ in.
type layoutKey struct {
	role         role
	lead, period time.Duration
	member       string
	// running marks totals, and perHour rates.
	running, perHour bool
}

type stagedLayout struct {
	layoutKey
	// members holds indices of forecastStage.members.
	members []int
}

func (t *tableImport) stageMembers(ctx context.Context, l *layout, columns *valueColumns, origin store.Origin) error {
	found := columns.row
	if !slices.ContainsFunc(found.values, func(value float32) bool { return !isNaN(value) }) {
		t.missing += len(found.values)
		return nil
	}
	stage, row := &t.forecasts, &t.row
	q := found.quantity
	key := layoutKey{role: role(q.spec.Name), lead: row.valid.Sub(row.run).Round(time.Minute), period: found.period, running: q.has(running), perHour: q.unit.Per != 0}
	if q.role.isComponent() {
		key.role = q.role
	}
	if l.valid != nil && l.valid.daily && q.ends != 0 {
		key.lead += q.ends - 24*time.Hour
	}
	if l.valid != nil && l.valid.daily && key.period > key.lead {
		l.file.LeaveOut("the days that begin before the run")
		return nil
	}
	names := columns.members
	if names == nil {
		key.member = row.member
	}
	layout, known := columns.layouts[key]
	if !known {
		if names == nil && !isMember(key.member) {
			l.passedOver.add(key.member)
			return nil
		}
		if names == nil {
			names = []string{memberName(key.member)}
		}
		added := stagedLayout{layoutKey: key}
		for _, name := range names {
			added.members = append(added.members, stage.memberNumber(name))
		}
		if len(stage.members) > maxMembers {
			return &job.InputError{Err: fmt.Errorf("%s: an ensemble may have at most %d members", l.name, maxMembers), TooLarge: true}
		}
		layout, stage.layouts = int32(len(stage.layouts)), append(stage.layouts, added)
		columns.layouts[key] = layout
	}
	l.staged++
	reading := l.reading(q, key.period)
	for _, value := range found.values {
		reading.Include(float64(value))
	}
	run := runKey{q.spec.Name, row.run}
	number, known := stage.runNumbers[run]
	if !known {
		number, stage.runs = int32(len(stage.runs)), append(stage.runs, stagedRun{runKey: run})
		stage.runNumbers[run] = number
	}
	stage.runs[number].values += len(found.values) + 8
	if stage.rows == nil {
		t.report.SawEnsemble(run.variable, run.run, key.lead)
		return nil
	}
	return stage.rows.Add(ctx, store.StagedMembers{Run: number, Station: row.station.Key, Layout: layout, Values: found.values, Origin: origin})
}

// memberNumber takes names that differ only in letter case for one member.
func (s *forecastStage) memberNumber(name string) int {
	same := func(other string) bool { return strings.EqualFold(other, name) }
	if number := slices.IndexFunc(s.members, same); number >= 0 {
		return number
	}
	if at := slices.IndexFunc(s.stored, same); at >= 0 {
		name = s.stored[at]
	}
	s.members = append(s.members, strings.Clone(name))
	return len(s.members) - 1
}

// gathered is one run and lead of a variable, or of a component of the wind.
type gathered struct {
	period           time.Duration
	running, perHour bool
	// stations holds each station's values by member number.
	stations map[int32][]gatheredValue
}

type gatheredValue struct {
	value float32
	// origin is zero while there is no value.
	origin store.Origin
}

func (v gatheredValue) given() bool { return v.origin.Line != 0 }

type gatherKey struct {
	role role
	lead time.Duration
}

// mergeForecasts reads the staged rows back some runs at a time, and stores them.
func (t *tableImport) mergeForecasts(ctx context.Context) error {
	stage := &t.forecasts
	for first, end := 0, 0; first < len(stage.runs); first = end {
		for size := 0; end < len(stage.runs) && size < mergeValues; end++ {
			size += stage.runs[end].values
		}
		runs := make([]map[gatherKey]*gathered, end-first)
		for i := range runs {
			runs[i] = map[gatherKey]*gathered{}
		}
		err := stage.rows.Each(ctx, int32(first), int32(end), func(row store.StagedMembers) { t.gather(runs[int(row.Run)-first], row) })
		if err != nil {
			return err
		}
		var batch []store.EnsembleValues
		for i, leads := range runs {
			ensembles, err := t.finishRun(stage.runs[first+i].runKey, leads)
			if err != nil {
				return err
			}
			batch = append(batch, ensembles...)
		}
		merged, err := t.tx.MergeEnsembles(ctx, batch)
		if err != nil {
			return err
		}
		for _, ensemble := range merged {
			t.report.Forecasts.Add(ensemble.Written)
			t.report.SawEnsemble(ensemble.Variable, ensemble.Run, ensemble.Lead)
		}
	}
	return nil
}

func (t *tableImport) gather(leads map[gatherKey]*gathered, row store.StagedMembers) {
	layout := t.forecasts.layouts[row.Layout]
	key := gatherKey{layout.role, layout.lead}
	into := leads[key]
	if into == nil {
		into = &gathered{period: layout.period, running: layout.running, perHour: layout.perHour, stations: map[int32][]gatheredValue{}}
		leads[key] = into
	}
	if layout.period != into.period || layout.perHour != into.perHour {
		t.badRow(t.layouts[row.Table], int(row.Line), fmt.Errorf("the %s covers %g h here, but %g h elsewhere for the same run and lead", layout.role, layout.period.Hours(), into.period.Hours()))
		return
	}
	values := into.stations[row.Station]
	if values == nil {
		values = make([]gatheredValue, len(t.forecasts.members))
		into.stations[row.Station] = values
	}
	for i, value := range row.Values {
		switch old := &values[layout.members[i]]; {
		case isNaN(value):
		case !old.given():
			*old = gatheredValue{value, row.Origin}
		case math.Abs(float64(old.value-value)) > store.SameWithin:
			what := fmt.Sprintf("member %s at station %q for run %s and lead %g h", t.forecasts.members[layout.members[i]],
				t.stationWithKey(row.Station), store.FormatRun(t.forecasts.runs[row.Run].run), layout.lead.Hours())
			t.conflict(what, layout.role.variable(), old.value, value, old.origin, row.Origin)
		}
	}
}

// finishRun turns what was gathered of one variable and run into ensembles.
func (t *tableImport) finishRun(run runKey, leads map[gatherKey]*gathered) ([]store.EnsembleValues, error) {
	if err := joinComponents(run, leads); err != nil {
		return nil, err
	}
	keys := slices.SortedFunc(maps.Keys(leads), func(a, b gatherKey) int { return cmp.Compare(a.lead, b.lead) })
	spec := weather.Of(run.variable)
	if spec.Over != weather.Instant {
		var err error
		if keys, err = t.settlePeriods(run, keys, leads); err != nil {
			return nil, err
		}
	}
	var ensembles []store.EnsembleValues
	for _, key := range keys {
		ensemble := leads[key].values(t.forecasts.members)
		if leads[key].perHour {
			if ensemble.Period == 0 && key.lead > 0 {
				return nil, job.Invalidf("the %s of run %s is a rate, and needs its period: give --period H", run.variable, store.FormatRun(run.run))
			}
			for i := range ensemble.Values {
				ensemble.Values[i] *= float32(ensemble.Period.Hours())
			}
		}
		ensemble.Key = store.Key{Model: t.req.Model, Variable: spec.StoredAs(ensemble.Period), Run: run.run, Lead: key.lead}
		if len(ensemble.Members) > 0 {
			ensembles = append(ensembles, ensemble)
		}
	}
	return ensembles, nil
}

// values leaves out the members that no station has.
func (g *gathered) values(names []string) store.EnsembleValues {
	ensemble := store.EnsembleValues{Period: g.period, Stations: slices.Sorted(maps.Keys(g.stations))}
	var present []int
	for member, name := range names {
		if slices.ContainsFunc(ensemble.Stations, func(station int32) bool { return g.stations[station][member].given() }) {
			present, ensemble.Members = append(present, member), append(ensemble.Members, name)
		}
	}
	for _, station := range ensemble.Stations {
		values := g.stations[station]
		for _, member := range present {
			if !values[member].given() {
				values[member].value = float32(math.NaN())
			}
			ensemble.Values = append(ensemble.Values, values[member].value)
		}
	}
	return ensemble
}

// combine sets each value from itself and other's for the same station and member, and
// drops those that other lacks.
func (g *gathered) combine(other *gathered, join func(own, others float32) float32) {
	for station, values := range g.stations {
		others := other.stations[station]
		for member := range values {
			if others == nil || !others[member].given() {
				values[member] = gatheredValue{}
			} else {
				values[member].value = join(values[member].value, others[member].value)
			}
		}
	}
}

// joinComponents replaces u and v by the speed, unless the tables give that too.
func joinComponents(run runKey, leads map[gatherKey]*gathered) error {
	for _, key := range slices.Collect(maps.Keys(leads)) {
		if !key.role.isComponent() || leads[key] == nil {
			continue
		}
		u, v, joined := gatherKey{roleU, key.lead}, gatherKey{roleV, key.lead}, gatherKey{ofComponents, key.lead}
		switch {
		case leads[joined] != nil:
		case leads[u] == nil || leads[v] == nil:
			return job.Invalidf("run %s has only the %s of the wind at lead %g h: import u and v together", store.FormatRun(run.run), key.role, key.lead.Hours())
		default:
			leads[u].combine(leads[v], speed)
			leads[joined] = leads[u]
		}
		delete(leads, u)
		delete(leads, v)
	}
	return nil
}
