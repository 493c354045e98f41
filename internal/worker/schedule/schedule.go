// Package schedule works out from the tables alone which runs need attention, and tells operators how things stand.
package schedule

import (
	"context"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

const (
	day = 24 * time.Hour
	// CatchUp is the age up to which live runs that were missed are still calibrated.
	CatchUp = 7 * day
	// futureSlack is how far ahead of the clock a run may start. One beyond it is taken for a
	// mistake, since "latest" could never come back from it.
	futureSlack = day
	// patternRuns is the number of earlier runs that say what a run should hold.
	patternRuns = 3
)

// Series is the recent runs of one variable of one model, oldest first.
type Series struct {
	Model    store.Model
	Variable weather.Variable
	Runs     []Run
	// Future lists runs that start too far ahead of the clock to be believed.
	Future []time.Time
}

// Run is the leads of one run, shortest first. It has at least one.
type Run []store.RecentLead

// Start returns the run's start time.
func (r Run) Start() time.Time { return r[0].Run }

// Complete reports whether the run may be "latest".
func (r Run) Complete() bool { return r[0].RunComplete }

// Held returns why the gate holds the run back for its values, if it does.
func (r Run) Held() string { return r[0].Held }

// Key names the run by its first lead.
func (r Run) Key() store.Key { return r[0].Key }

// Settled reports whether every lead is published or has failed.
func (r Run) Settled() bool {
	return !slices.ContainsFunc(r, func(l store.RecentLead) bool { return l.PublishedAt.IsZero() && l.Failure == "" })
}

// Usable reports whether at least half the leads are published. With fewer, the run before is
// the better one to serve.
func (r Run) Usable() bool {
	published := 0
	for _, lead := range r {
		if !lead.PublishedAt.IsZero() {
			published++
		}
	}
	return 2*published >= len(r)
}

// LastArrival returns when a piece of the run last arrived.
func (r Run) LastArrival() time.Time {
	return slices.MaxFunc(r, func(a, b store.RecentLead) int { return a.UpdatedAt.Compare(b.UpdatedAt) }).UpdatedAt
}

func (r Run) live() bool {
	return slices.ContainsFunc(r, func(l store.RecentLead) bool { return l.CreatedAt.Sub(l.Run) <= store.LiveDelay })
}

// Survey reads every series, by model and variable.
func Survey(ctx context.Context, st *store.Store, now time.Time) ([]Series, error) {
	var models []store.Model
	var leads []store.RecentLead
	horizon := now.Add(futureSlack)
	err := st.Snapshot(ctx, func(snapshot *store.Store) (err error) {
		if models, err = snapshot.Models(ctx); err == nil {
			leads, err = snapshot.RecentLeads(ctx, CatchUp, horizon)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	var all []Series
	for _, lead := range leads {
		if spec, err := weather.Lookup(lead.Variable); err != nil || spec.Ingredient {
			continue
		}
		if n := len(all); n == 0 || all[n-1].Model.Name != lead.Model || all[n-1].Variable != lead.Variable {
			model := models[slices.IndexFunc(models, func(m store.Model) bool { return m.Name == lead.Model })]
			all = append(all, Series{Model: model, Variable: lead.Variable})
		}
		all[len(all)-1].add(lead, horizon)
	}
	return all, nil
}

func (s *Series) add(lead store.RecentLead, horizon time.Time) {
	switch last := len(s.Runs) - 1; {
	case lead.Run.After(horizon) && !lead.RunComplete:
		s.Future = slices.CompactFunc(append(s.Future, lead.Run), time.Time.Equal)
	case last >= 0 && s.Runs[last].Start().Equal(lead.Run):
		s.Runs[last] = append(s.Runs[last], lead)
	default:
		s.Runs = append(s.Runs, Run{lead})
	}
}

// Latest returns the newest complete run, or nil.
func (s Series) Latest() Run {
	for _, run := range slices.Backward(s.Runs) {
		if run.Complete() {
			return run
		}
	}
	return nil
}

// Current reports whether a run's forecasts are kept in step with their inputs: those of the
// newest run that is not held, of any after it, of the latest, and of any from the last day.
func (s Series) Current(run Run, now time.Time) bool {
	latest := s.Latest()
	superseded := slices.ContainsFunc(s.Runs, func(r Run) bool { return r.Start().After(run.Start()) && r.Held() == "" })
	return !superseded ||
		latest != nil && run.Start().Equal(latest.Start()) ||
		now.Sub(run.Start()) < day
}

// Wanted reports whether a run is calibrated without being asked for. Besides current runs,
// these are runs that were missed: live ones up to maxAge old, and the last few that followed
// the latest. An archive's are not.
func (s Series) Wanted(run Run, now time.Time, maxAge time.Duration) bool {
	latest, newest := s.Latest(), s.Runs[len(s.Runs)-1]
	return s.Current(run, now) ||
		run.live() && now.Sub(run.Start()) < maxAge ||
		latest != nil && run.Start().After(latest.Start()) && newest.Start().Sub(run.Start()) <= store.LiveDelay && !run.live()
}

// Gaps is what a run lacks, compared with the runs before it.
type Gaps struct {
	// Missing leads have not arrived, and Thin ones have under half their members or stations.
	Missing, Thin []time.Duration
	// Short is true if any lead lacks any member.
	Short bool
}

// Gaps compares a run with the last few that started at its time of day, since a model's
// cycles may differ in length, or failing those with the one before it.
func (s Series) Gaps(run Run) Gaps {
	earlier := s.Runs[:slices.IndexFunc(s.Runs, func(r Run) bool { return r.Start().Equal(run.Start()) })]
	pattern := slices.DeleteFunc(slices.Clone(earlier), func(r Run) bool { return run.Start().Sub(r.Start())%day != 0 })
	if pattern = pattern[max(0, len(pattern)-patternRuns):]; len(pattern) == 0 {
		pattern = earlier[max(0, len(earlier)-1):]
	}
	members, stations := map[time.Duration]int{}, map[time.Duration]int{}
	for _, lead := range slices.Concat(pattern...) {
		members[lead.Lead] = max(members[lead.Lead], lead.Members)
	}
	for _, lead := range s.Latest() {
		stations[lead.Lead] = lead.Stations
	}
	var gaps Gaps
	for _, lead := range run {
		if 2*lead.Members < members[lead.Lead] || lead.Stations > 0 && 2*lead.Stations < stations[lead.Lead] {
			gaps.Thin = append(gaps.Thin, lead.Lead)
		}
		gaps.Short = gaps.Short || lead.Members < members[lead.Lead]
		delete(members, lead.Lead)
	}
	for lead := range members {
		gaps.Missing = append(gaps.Missing, lead)
	}
	slices.Sort(gaps.Missing)
	return gaps
}
