package ingest

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// undatedSum is a stored amount whose file does not say when it began.
type undatedSum struct {
	field  grid.Field
	stored store.GridField
	// sample holds evenly spread values.
	sample []float32
}

func newUndatedSum(field *grid.Field, stored store.GridField, values []float64) undatedSum {
	const samples = 128
	sum := undatedSum{field: *field, stored: stored, sample: make([]float32, min(samples, len(values)))}
	sum.field.Values, sum.field.Geometry = nil, nil
	for i := range sum.sample {
		sum.sample[i] = float32(values[i*len(values)/len(sum.sample)])
	}
	return sum
}

// never is the bucket of a running total.
const never = time.Duration(math.MaxInt64)

// growth is how amounts change from each lead to the next within buckets of some length.
type growth struct {
	// leads holds those at which an amount could be compared with the one before.
	leads map[time.Duration]bool
	// rises counts the amounts that grew from more than a trace.
	rises               int
	gained, lost, worst float64
}

// growthOf takes sums in the order of run, member and lead.
func growthOf(sums []undatedSum, bucket time.Duration) growth {
	const trace = 0.1
	g := growth{leads: map[time.Duration]bool{}}
	for i := 1; i < len(sums); i++ {
		before, now := &sums[i-1], &sums[i]
		if before.field.Run != now.field.Run || before.field.Member != now.field.Member || before.stored.Geometry != now.stored.Geometry ||
			before.field.Lead() == now.field.Lead() || bucketStart(before.field.Lead(), bucket) != bucketStart(now.field.Lead(), bucket) ||
			len(before.sample) != len(now.sample) {
			continue
		}
		g.leads[now.field.Lead()] = true
		for k, value := range now.sample {
			switch change := float64(value - before.sample[k]); {
			case change < 0:
				g.lost, g.worst = g.lost-change, max(g.worst, -change)
			case change > 0:
				g.gained += change
				if before.sample[k] > trace {
					g.rises++
				}
			}
		}
	}
	return g
}

func bucketStart(lead, bucket time.Duration) time.Duration { return max(lead-1, 0) / bucket * bucket }

// falls reports whether the amounts fall by more than a file's packing explains.
func (g growth) falls() bool { return g.worst > 0.3 && g.lost > 0.05*g.gained }

// grows reports whether they behave as totals do, often enough to rule out chance.
func (g growth) grows() bool { return !g.falls() && len(g.leads) >= 2 && g.rises >= 20 }

// dateSums gives the undated sums their periods, name by name.
func (g *gridImport) dateSums() error {
	// dated counts the fields of each quantity that have their periods.
	byName, dated := map[string][]undatedSum{}, maps.Clone(g.taken)
	for _, sum := range g.undated {
		byName[sum.field.Name] = append(byName[sum.field.Name], sum)
		dated[sum.field.Quantity]--
	}
	names := slices.Sorted(maps.Keys(byName))
	// What has a habit goes first.
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(byName[b][0].field.Habit, byName[a][0].field.Habit) })
	for _, name := range names {
		sums := byName[name]
		slices.SortStableFunc(sums, func(a, b undatedSum) int {
			return cmp.Or(a.field.Run.Compare(b.field.Run), cmp.Compare(a.field.Member, b.field.Member), a.field.Valid.Compare(b.field.Valid))
		})
		quantity := sums[0].field.Quantity
		if err := g.refuse(quantity, name, g.dateSeries(sums, dated[quantity] > 0)); err != nil {
			return invalidf("%s: %w", name, err)
		}
		if sums[0].field.Habit != grid.NoHabit {
			dated[quantity] += len(sums)
		}
	}
	return nil
}

// dateSeries adds the sums of one name. If they are a second choice, sums that state their
// periods stand wherever the two meet, and only totals are of use.
func (g *gridImport) dateSeries(sums []undatedSum, secondChoice bool) error {
	first := &sums[0].field
	var bucket time.Duration
	var err error
	if !secondChoice || first.Habit != grid.NoHabit || g.req.Cumulative {
		bucket, err = g.bucketOf(sums)
	}
	if secondChoice && bucket == 0 {
		g.report.Notef("%s was left out, as it states no period and another field gives the same", first.Name)
		return nil
	} else if err != nil {
		return err
	}
	step := g.req.Period
	if bucket == 0 && step == 0 {
		if step = g.stepOf(sums); step == 0 && first.Quantity.IsPart() {
			return invalidf("the file does not state its period: give it with --period, or give --cumulative")
		}
	}
	for _, sum := range sums {
		field, lead := &sum.field, sum.field.Lead()
		switch {
		case bucket == never:
			field.Period = lead + field.Lag
		case bucket != 0:
			field.Period = lead - bucketStart(lead, bucket)
		default:
			field.Period = step
		}
		field.PeriodUnknown = bucket == 0 && (step == 0 || step == g.req.Period) && !field.Quantity.IsPart()
		if !field.PeriodUnknown && (field.Period == 0 || lead == 0 && bucket == 0) {
			continue
		}
		if err := g.add(field, sum.stored); err != nil && !secondChoice {
			return err
		}
	}
	return nil
}

// bucketOf returns how often the sums begin again from zero, or 0 if each stands by itself.
func (g *gridImport) bucketOf(sums []undatedSum) (time.Duration, error) {
	name, habit := sums[0].field.Name, sums[0].field.Habit
	// fitting is the longest bucket within which the amounts never fall.
	var fitting time.Duration
	var seen growth
	for _, bucket := range []time.Duration{never, 24 * time.Hour, 12 * time.Hour, ncepBucket} {
		if seen = growthOf(sums, bucket); !seen.falls() && (bucket == never || len(seen.leads) > 0) {
			fitting = bucket
			break
		}
	}
	inNCEPBuckets := growthOf(sums, ncepBucket)
	switch {
	case (g.req.Cumulative || habit == grid.FromRun) && fitting == never, g.req.Cumulative && fitting == 0:
		g.report.Notef("%s was read as a running total from the run's start", name)
		return never, nil
	case g.req.Cumulative:
		g.report.Warnf("%s falls every %g h, and was read as a total that then begins again", name, fitting.Hours())
		return fitting, nil
	case habit == grid.SixHourly && len(inNCEPBuckets.leads) > 0 && !inNCEPBuckets.falls() && (fitting != never || !seen.grows()):
		g.report.Notef("%s states no period, and was read as a total that begins again every 6 h, as NCEP's do", name)
		return ncepBucket, nil
	case g.req.Period > 0 && fitting == never && seen.grows():
		g.report.Warnf("%s never falls from one lead to the next: if it is summed from the run's start, give --cumulative", name)
	case g.req.Period > 0:
	case fitting != 0 && (seen.grows() || habit == grid.FromRun):
		return 0, invalidf("it states no period, and grows from lead to lead as a total does: " +
			"if it is one give --cumulative, and if each value is a sum of its own give its hours with --period H")
	case habit == grid.FromRun:
		g.report.Warnf("%s is usually a running total, but here it falls, so each value was read as a sum of its own", name)
	case fitting != 0 && seen.rises > 0:
		g.report.Warnf("%s grows from lead to lead, and may be a total: if so, give --cumulative", name)
	}
	return 0, nil
}

// stepOf returns the time between the leads, if it is even and they start with the run. Else it is zero.
func (g *gridImport) stepOf(sums []undatedSum) time.Duration {
	seen := map[time.Duration]bool{}
	for _, sum := range sums {
		seen[sum.field.Lead()] = true
	}
	leads := slices.Sorted(maps.Keys(seen))
	even := len(leads) > 1 && leads[0] <= leads[1]-leads[0] && (leads[1]-leads[0])%time.Hour == 0
	for i := 2; i < len(leads); i++ {
		even = even && leads[i]-leads[i-1] == leads[1]-leads[0]
	}
	name := sums[0].field.Name
	if !even || weather.Of(sums[0].field.Quantity.Variable()).Daily() {
		g.report.Warnf("%s does not state its period, so it will be compared with observations over any: give --period, or --cumulative", name)
		return 0
	}
	g.report.Notef("%s does not state its period, and was taken to cover the %g h between leads: if not, give --period", name, (leads[1] - leads[0]).Hours())
	return leads[1] - leads[0]
}
