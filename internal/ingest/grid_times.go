package ingest

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

const (
	maxGridLead = 400 * 24 * time.Hour
	// ncepBucket is how often NCEP's global models begin their sums, means and extremes again.
	ncepBucket = 6 * time.Hour
)

// complete fills in the run, lead, member and period that the file leaves out.
func (g *gridImport) complete(file *gridFile, field *grid.Field) error {
	if field.Quantity.IsGround() {
		return nil
	}
	if err := g.completeTimes(file, field); err != nil {
		return err
	}
	if g.req.MemberFromName {
		number, err := job.MemberInName(file.Name)
		if err != nil {
			return err
		}
		field.Member = strconv.Itoa(number)
	}
	field.Member = cmp.Or(field.Member, grid.Unnumbered)
	g.numbered = g.numbered || g.req.MemberFromName || field.Member != grid.Unnumbered
	return g.completePeriod(file, field)
}

func (g *gridImport) completeTimes(file *gridFile, field *grid.Field) (err error) {
	if field.Run.IsZero() {
		field.Run = g.req.Run
	}
	if field.Run.IsZero() && !field.Valid.IsZero() && g.req.Lead == nil {
		if field.Run, err = file.run(); err != nil {
			return err
		}
	}
	switch {
	case field.Run.IsZero() && field.Valid.IsZero():
		return invalidf("the file gives no time: give its --run and --lead")
	case (field.Run.IsZero() || field.Valid.IsZero()) && g.req.Lead == nil:
		return invalidf("the file does not give both the run and the valid time: say how many hours ahead the forecasts are with --lead, or give their --run")
	case field.Run.IsZero():
		field.Run = field.Valid.Add(-*g.req.Lead)
		field.Habit = grid.NoHabit // of several runs at one lead nothing can be told
	case field.Valid.IsZero():
		field.Valid = field.Run.Add(*g.req.Lead)
	}
	field.Run, field.Valid = field.Run.Round(time.Minute).UTC(), field.Valid.Round(time.Minute).UTC()
	if lead := field.Lead(); lead < 0 && field.Lag > 0 {
		return skip("before the start of the lagged ensemble's newest members")
	} else if lead < 0 || lead > maxGridLead {
		return invalidf("its lead of %g h is not between 0 and %g h", lead.Hours(), maxGridLead.Hours())
	}
	return nil
}

// impliedRun takes the first time of a file that names no run for its start, provided that the
// times look like one run's leads and not like a series of daily runs. Else it is zero. Times that
// count from one step before the first have their start there.
func (g *gridImport) impliedRun(ctx context.Context, file *gridFile) (time.Time, error) {
	const longestRun = 16 * 24 * time.Hour
	seen := map[time.Time]bool{}
	var epoch time.Time
	err := g.eachField(ctx, file, func(_ int, field *grid.Field) error {
		seen[field.Valid.UTC()] = true
		epoch = cmp.Or(epoch, field.Epoch)
		return nil
	})
	delete(seen, time.Time{})
	times := slices.SortedFunc(maps.Keys(seen), time.Time.Compare)
	if err != nil || len(times) < 2 || times[1].Sub(times[0]) >= 24*time.Hour || times[len(times)-1].Sub(times[0]) > longestRun {
		return time.Time{}, err
	}
	run, what := times[0], "its first time"
	if times[0].Sub(epoch) == times[1].Sub(times[0]) {
		run, what = epoch, "the time from which it counts"
	}
	g.report.Warnf("%s names no run, so %s, %s, was taken as the start. If that is wrong give --run, or --lead if each time is a run of its own",
		file.Name, what, store.FormatRun(run))
	return run, nil
}

// completePeriod settles that of a rate or an extreme. That of an amount waits for dateSums.
func (g *gridImport) completePeriod(file *gridFile, field *grid.Field) (err error) {
	spec := weather.Of(field.Quantity.Variable())
	_, _, isRate := grid.SplitRate(field.Unit)
	given, _ := g.req.UnitOf(spec.Name)
	isRate = (isRate || given.Per != 0) && spec.Over == weather.Sum
	if field.PeriodUnknown && (isRate || spec.Over != weather.Sum) {
		if field.Period, err = g.likelyPeriod(file, field); err != nil {
			return err
		}
		field.PeriodUnknown = false
		if field.Period == 0 && (isRate || spec.Daily() || field.Lead() == 0) {
			return skip("over a period that the file does not state: give it with --period")
		}
	}
	const longestDay = 25 * time.Hour
	switch {
	case spec.Over == weather.Instant:
		field.Period = 0
	case spec.Over != weather.Sum && field.Period > field.Lead()+field.Lag && g.req.Lead == nil:
		return skip("over a period that begins before the run")
	case spec.Daily() && field.Period > longestDay:
		return skip("over more than a day")
	case field.PeriodUnknown:
	case field.Period <= 0 && (spec.Over == weather.Sum || spec.Daily()):
		return skip("a " + spec.Over.String() + " over no time")
	case spec.Over == weather.Sum && field.Period == field.Lead() && field.Period%time.Hour != 0:
		return skip("not on the hour")
	}
	return nil
}

// likelyPeriod returns the period of an extreme or a mean whose file gives none, or zero. It is
// the request's, or the maker's habit, or the step between leads if that is a model's own.
func (g *gridImport) likelyPeriod(file *gridFile, field *grid.Field) (time.Duration, error) {
	lead := field.Lead()
	switch {
	case field.Habit == grid.SixHourly && lead > 0 && g.req.Period == 0:
		g.report.Notef("%s states no period, and was taken to begin again every 6 h, as NCEP's do: if not, give --period", field.Name)
		return (lead-1)%ncepBucket + 1, nil
	case g.req.Period > 0, lead == 0, field.Quantity.Over() == weather.Sum:
		return g.req.Period, nil
	}
	leads, err := file.leads()
	own := leads[field.Name]
	at, found := slices.BinarySearch(own, lead)
	if err != nil || !found || len(own) < 2 {
		return 0, err
	}
	step := own[max(at, 1)] - own[max(at, 1)-1]
	if step > ncepBucket {
		return 0, nil
	}
	g.report.Notef("%s states no period, and was taken to cover the time between leads: if not, give --period", field.Name)
	return min(step, lead), nil
}

// undatedLeads lists, in order, the leads of each of a file's fields that state no period.
func (g *gridImport) undatedLeads(ctx context.Context, file *gridFile) (map[string][]time.Duration, error) {
	leads := map[string][]time.Duration{}
	return leads, g.eachField(ctx, file, func(_ int, field *grid.Field) error {
		if field.PeriodUnknown && g.completeTimes(file, field) == nil {
			if at, found := slices.BinarySearch(leads[field.Name], field.Lead()); !found {
				leads[field.Name] = slices.Insert(leads[field.Name], at, field.Lead())
			}
		}
		return nil
	})
}
