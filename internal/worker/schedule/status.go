package schedule

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/version"
)

// The states of a series or a source, from best to worst.
const (
	Fresh   = "fresh"
	Waiting = "waiting"
	Stale   = "stale"
	Failed  = "failed"
)

var statesBySeverity = []string{Fresh, Waiting, Stale, Failed}

func worse(a, b string) string {
	return statesBySeverity[max(slices.Index(statesBySeverity, a), slices.Index(statesBySeverity, b))]
}

// Status tells what is fresh, stale, waiting or failed, and why.
func Status(ctx context.Context, st *store.Store, now time.Time) (api.Status, error) {
	status := api.Status{Version: version.Number(), Time: now.UTC().Truncate(time.Second), State: Fresh, Forecasts: []api.ForecastStatus{}}
	all, err := Survey(ctx, st, now)
	if err != nil {
		return status, err
	}
	if status.Workers, err = st.Workers(ctx); err != nil {
		return status, err
	}
	refreshes, err := st.DailyRefreshes(ctx)
	if err != nil {
		return status, err
	}
	if len(all) == 0 {
		status.State = Waiting
	}
	for _, series := range all {
		one := series.status(now, status.Workers)
		one.RefreshedAt = refreshes[series.Model.Name].Truncate(time.Second)
		status.Forecasts, status.State = append(status.Forecasts, one), worse(status.State, one.State)
	}
	sources, err := st.Sources(ctx)
	status.Sources = sourceStatuses(sources, now)
	for _, source := range status.Sources {
		status.State = worse(status.State, source.State)
	}
	return status, err
}

// unpolledLimit is the time without a poll after which nothing can be running a source.
const unpolledLimit = 2 * time.Hour

func sourceStatuses(sources []store.SourceState, now time.Time) []api.SourceStatus {
	statuses := []api.SourceStatus{}
	for _, source := range sources {
		state, reasons := Fresh, []string{}
		switch unpolled := now.Sub(source.PolledAt); {
		case unpolled > unpolledLimit && source.Name == "watch": // the flag was dropped
			continue
		case unpolled > unpolledLimit:
			state, reasons = Stale, []string{fmt.Sprintf("it was last polled %.0f h ago: is a worker running with this configuration?", unpolled.Hours())}
		case source.Waiting != "":
			state, reasons = Waiting, []string{source.Waiting}
		}
		if source.Error != "" {
			state, reasons = Failed, append(reasons, source.Error)
		}
		statuses = append(statuses, api.SourceStatus{
			Name: source.Name, Kind: source.Kind, State: state, Reasons: reasons,
			PolledAt: source.PolledAt.Truncate(time.Second), FetchedAt: source.FetchedAt.Truncate(time.Second),
		})
	}
	return statuses
}

func (s Series) status(now time.Time, workers int) api.ForecastStatus {
	status := api.ForecastStatus{Model: s.Model.Name, Variable: string(s.Variable), State: Fresh, Reasons: []string{}}
	note := func(state, format string, args ...any) {
		status.State, status.Reasons = worse(status.State, state), append(status.Reasons, fmt.Sprintf(format, args...))
	}
	latest := s.Latest()
	if latest != nil {
		age, limit := now.Sub(latest.Start()), s.Model.Settings.StaleAfter()
		status.LatestRun, status.AgeHours = latest.Start(), new(age.Round(36*time.Second).Hours())
		if age > limit {
			note(Stale, "the latest run started %.0f h ago, and counts as stale after %g h", age.Hours(), limit.Hours())
		}
	}
	for _, run := range s.Runs {
		if latest != nil && run.Start().Before(latest.Start()) || !s.Wanted(run, now, CatchUp) {
			continue
		}
		name := store.FormatRun(run.Start())
		for _, lead := range run {
			if reason, _, _ := strings.Cut(lead.Failure, "\n"); reason != "" { // the log has any stack trace
				note(Failed, "run %s failed at +%g h: %s", name, lead.Lead.Hours(), reason)
			}
		}
		if reason := s.waitingFor(run, workers); reason != "" {
			note(Waiting, "run %s is waiting for %s", name, reason)
		}
	}
	for _, start := range s.Future {
		note(Waiting, "run %s starts in the future, and is not calibrated before its day", store.FormatRun(start))
	}
	return status
}

// waitingFor says why a run is not all published, or nothing if it is or has failed.
func (s Series) waitingFor(run Run, workers int) string {
	switch gaps := s.Gaps(run); {
	case run.Settled() && (run.Complete() || !run.Usable()):
		return ""
	case workers == 0:
		return "a worker: none is running, so start fieldcast serve or worker, or run fieldcast calibrate"
	case !run.Complete() && len(gaps.Missing) > 0:
		return "the data at " + listLeads(gaps.Missing)
	case !run.Complete() && len(gaps.Thin) > 0:
		return "more members or stations at " + listLeads(gaps.Thin)
	}
	return "its calibration"
}

func listLeads(leads []time.Duration) string {
	const most = 4
	var names []string
	for _, lead := range leads[:min(len(leads), most)] {
		names = append(names, fmt.Sprintf("+%g h", lead.Hours()))
	}
	if len(leads) > most {
		return fmt.Sprintf("%s and %d more leads", strings.Join(names, ", "), len(leads)-most)
	}
	return strings.Join(names, ", ")
}
