package schedule

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/check"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// DefaultWait is how long a run that lacks leads or most of its members is waited for, from its last piece.
const DefaultWait = 15 * time.Minute

// Gate is the one rule for when a run may be fitted, and when it may become "latest". The zero
// Gate reads the system's clock and waits for DefaultWait. Its methods ignore a key's lead.
type Gate struct {
	Now        func() time.Time
	WaitForRun time.Duration
}

// HeldError says why a run is not served, and what the operator can do.
type HeldError struct {
	Run store.Key
	// Reason is a clause, such as "it starts in the future".
	Reason string
	// Releasable is false where only time, or deleting the run, can help.
	Releasable bool
}

func (e *HeldError) Error() string {
	return fmt.Sprintf("run %s of %s %s is held: %s. %s", store.FormatRun(e.Run.Run), e.Run.Model, e.Run.Variable, e.Reason, e.Remedy())
}

// IsHeld reports whether err is or wraps a *HeldError.
func IsHeld(err error) bool {
	_, held := errors.AsType[*HeldError](err)
	return held
}

// Remedy names the commands that end the hold.
func (e *HeldError) Remedy() string {
	which := fmt.Sprintf("--model %s --variable %s --run %s", e.Run.Model, e.Run.Variable, store.FormatRun(e.Run.Run))
	if !e.Releasable {
		return "If the date is wrong: fieldcast delete run " + which + " --yes"
	}
	return fmt.Sprintf("Import it again, or remove it: fieldcast delete run %s --yes. If it is right as it is: fieldcast calibrate --release %[1]s", which)
}

const startsAhead = "it starts in the future, and is not calibrated before its day"

// Time returns the time by the gate's clock.
func (g Gate) Time() time.Time {
	if g.Now == nil {
		return time.Now()
	}
	return g.Now()
}

// Judge returns a *HeldError for a stored run that is dated ahead, or whose values are out of reach
// of the model's history and the observations. The verdict is kept until any of those change.
func (g Gate) Judge(ctx context.Context, st *store.Store, run store.Key) error {
	if run.Run.After(g.Time().Add(futureSlack)) {
		return &HeldError{Run: run, Reason: startsAhead}
	}
	model, err := st.Model(ctx, run.Model)
	if err != nil {
		return err
	}
	verdict, own, err := st.Verdict(ctx, run)
	if err != nil || verdict.Released && verdict.Own == own {
		return err
	}
	compared, err := st.RunInputs(ctx, []string{run.Model}, []weather.Variable{run.Variable}, run.Run.Add(-model.Settings.Window()), run.Run.Add(-time.Second))
	if err != nil {
		return err
	}
	if verdict.Own != own || verdict.Compared != compared.String() {
		verdict = store.Verdict{Own: own, Compared: compared.String()}
		if verdict.Held, err = check.Run(ctx, st, model, run.Variable, run.Run); err != nil {
			return err
		}
		if err := st.SaveVerdict(ctx, run, verdict); err != nil {
			return err
		}
	}
	if verdict.Held != "" {
		return &HeldError{Run: run, Reason: verdict.Held, Releasable: true}
	}
	return nil
}

// Release records that the operator vouches for a run as it is stored now, values and leads.
func Release(ctx context.Context, st *store.Store, run store.Key) error {
	_, own, err := st.Verdict(ctx, run)
	if err != nil {
		return err
	}
	return st.SaveVerdict(ctx, run, store.Verdict{Own: own, Released: true})
}

// Arrival returns the time from which a run counts as all there, and until then what it lacks. An
// archive is not waited for while nothing else can be served.
func (g Gate) Arrival(series Series, run Run) (arrived time.Time, lacks string) {
	switch gaps := series.Gaps(run); {
	case run.Complete() || run[0].Released || series.Latest() == nil && !run.live():
		return time.Time{}, ""
	case len(gaps.Missing) > 0:
		lacks = "the data at " + listLeads(gaps.Missing)
	case len(gaps.Thin) > 0:
		lacks = "more members or stations at " + listLeads(gaps.Thin)
	default:
		return time.Time{}, ""
	}
	return run.LastArrival().Add(cmp.Or(g.WaitForRun, DefaultWait)), lacks
}

// Admit is Judge, and also holds a run that is still waited for or whose fits mostly failed.
func (g Gate) Admit(ctx context.Context, st *store.Store, key store.Key) error {
	if err := g.Judge(ctx, st, key); err != nil {
		return err
	}
	all, err := Survey(ctx, st, g.Time())
	if err != nil {
		return err
	}
	for _, series := range all {
		i := slices.IndexFunc(series.Runs, func(run Run) bool { return run.Start().Equal(key.Run) })
		if series.Model.Name != key.Model || series.Variable != key.Variable || i < 0 {
			continue
		}
		run := series.Runs[i]
		if arrived, lacks := g.Arrival(series, run); g.Time().Before(arrived) {
			return &HeldError{Run: key, Reason: "it is waiting for " + lacks + " until " + arrived.UTC().Format("15:04Z"), Releasable: true}
		}
		if !run.Complete() && run.Settled() && !run.Usable() {
			return &HeldError{Run: key, Reason: "most of its leads failed", Releasable: true}
		}
	}
	return nil
}
