package schedule

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/check"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/version"
	"github.com/fieldcast/fieldcast/internal/weather"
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

// Status tells what is fresh, stale, waiting or failed, and why, and what looks wrong in the data.
func Status(ctx context.Context, st *store.Store, now time.Time) (api.Status, error) {
	status, err := states(ctx, st, now)
	if err != nil {
		return status, err
	}
	open, err := check.Open(ctx, st)
	status.Findings = open.Findings
	return status, err
}

func states(ctx context.Context, st *store.Store, now time.Time) (api.Status, error) {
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
		status.Forecasts = append(status.Forecasts, one)
	}
	if status.Forecasts, err = withDerived(ctx, st, status.Forecasts, now); err != nil {
		return status, err
	}
	for _, one := range status.Forecasts {
		status.State = worse(status.State, one.State)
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
			Progress: (*api.SourceProgress)(source.Progress), Missing: source.Missing,
		})
	}
	return statuses
}

// forecastStatus is the status of a series while its reasons are gathered.
type forecastStatus api.ForecastStatus

func (f *forecastStatus) note(state, format string, args ...any) {
	f.State = worse(f.State, state)
	f.Reasons = append(f.Reasons, fmt.Sprintf(format, args...))
}

func (f *forecastStatus) noteHeld(state string, held HeldError) {
	f.note(state, "run %s is held: %s. %s", store.FormatRun(held.Run.Run), held.Reason, held.Remedy())
	f.Held = append(f.Held, api.Hold{HeldRun: api.HeldRun{Run: held.Run.Run, Reason: held.Reason}, Remedy: held.Remedy()})
}

func (f *forecastStatus) noteFailure(failure store.Failure) {
	at := fmt.Sprintf("+%g h", failure.Lead.Hours())
	if string(failure.Variable) != f.Variable {
		at += " of " + string(failure.Variable)
	}
	reason, _, _ := strings.Cut(failure.Reason, "\n") // the log has any stack trace
	if text := fmt.Sprintf("run %s failed at %s: %s", store.FormatRun(failure.Run), at, reason); !slices.Contains(f.Reasons, text) {
		f.note(Failed, "%s", text)
	}
}

// statusOf begins a series' status. latest is zero while there is no such run.
func statusOf(model store.Model, variable weather.Variable, latest, now time.Time) *forecastStatus {
	status := &forecastStatus{Model: model.Name, Variable: string(variable), State: Fresh, Reasons: []string{}}
	if latest.IsZero() {
		return status
	}
	age, limit := now.Sub(latest), model.Settings.StaleAfter()
	status.LatestRun, status.AgeHours = latest, new(age.Round(36*time.Second).Hours())
	if age > limit {
		status.note(Stale, "the latest run started %.0f h ago, and counts as stale after %g h", age.Hours(), limit.Hours())
	}
	if -age > futureSlack {
		ahead := HeldError{Run: store.Key{Model: model.Name, Variable: variable, Run: latest}}
		status.note(Failed, "the latest run starts in the future. %s", ahead.Remedy())
	}
	return status
}

func (s Series) status(now time.Time, workers int) api.ForecastStatus {
	var latest time.Time
	if run := s.Latest(); run != nil {
		latest = run.Start()
	}
	status := statusOf(s.Model, s.Variable, latest, now)
	for _, run := range s.Runs {
		if run.Start().Before(latest) || !s.Wanted(run, now, CatchUp) {
			continue
		}
		if run.Held() != "" {
			status.noteHeld(Failed, HeldError{Run: run.Key(), Reason: run.Held(), Releasable: true})
			continue
		}
		for _, lead := range run {
			if lead.Failure != "" {
				status.noteFailure(store.Failure{Key: lead.Key, Reason: lead.Failure})
			}
		}
		if reason := s.waitingFor(run, workers); reason != "" {
			status.note(Waiting, "run %s is waiting for %s", store.FormatRun(run.Start()), reason)
		}
	}
	for _, start := range s.Future {
		status.noteHeld(Waiting, HeldError{Run: store.Key{Model: s.Model.Name, Variable: s.Variable, Run: start}, Reason: startsAhead})
	}
	return api.ForecastStatus(*status)
}

// withDerived adds the blends, and what failed of the forecasts that are derived from each latest run.
func withDerived(ctx context.Context, st *store.Store, statuses []api.ForecastStatus, now time.Time) ([]api.ForecastStatus, error) {
	latest, err := st.LatestRuns(ctx)
	if err != nil {
		return nil, err
	}
	for _, run := range latest {
		if spec, err := weather.Lookup(run.Variable); err != nil || spec.Daily() {
			continue
		}
		i := slices.IndexFunc(statuses, func(s api.ForecastStatus) bool { return s.Model == run.Model && s.Variable == string(run.Variable) })
		if i < 0 {
			model, err := st.Model(ctx, run.Model)
			if err != nil {
				return nil, err
			}
			i = len(statuses)
			statuses = append(statuses, api.ForecastStatus(*statusOf(model, run.Variable, run.Run, now)))
		}
		failures, err := st.FailuresOfRun(ctx, run.Model, weather.Family(run.Variable), run.Run)
		if err != nil {
			return nil, err
		}
		for _, failure := range failures {
			(*forecastStatus)(&statuses[i]).noteFailure(failure)
		}
	}
	return statuses, nil
}

// waitingFor says why a run is not all published, or nothing if it is or has failed.
func (s Series) waitingFor(run Run, workers int) string {
	const noWorker = "a worker: none is running, so start fieldcast serve or worker, or run fieldcast calibrate"
	switch _, lacks := (Gate{}).Arrival(s, run); {
	case run.Settled() && (run.Complete() || !run.Usable()):
		return ""
	case lacks != "" && (workers > 0 || run.Settled()):
		return fmt.Sprintf("%s; to serve it as it is: fieldcast calibrate --release --model %s --variable %s --run %s",
			lacks, s.Model.Name, s.Variable, store.FormatRun(run.Start()))
	case workers == 0:
		return noWorker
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
