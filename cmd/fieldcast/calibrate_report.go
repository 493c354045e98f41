package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/worker/schedule"
)

// calibrationReport is what calibrate prints.
type calibrationReport struct {
	Published int `json:"published"`
	Unchanged int `json:"unchanged"`
	Failed    int `json:"failed"`
	// Held says of each run that is not served why, and what to do.
	Held      []string           `json:"held,omitempty"`
	Forecasts []calibratedResult `json:"forecasts"`
}

type calibratedResult struct {
	Model      string         `json:"model"`
	Variable   calib.Variable `json:"variable"`
	Run        time.Time      `json:"run"`
	LeadHours  float64        `json:"lead_hours"`
	State      string         `json:"state"`
	Method     calib.Method   `json:"method,omitempty"`
	Calibrated bool           `json:"calibrated"`
	Revision   int            `json:"revision,omitempty"`
	Issued     time.Time      `json:"issued,omitzero"`
	Warnings   []string       `json:"warnings,omitempty"`
	Error      string         `json:"error,omitempty"`
}

func (r *calibrationReport) add(key store.Key, result publish.Result, err error) {
	entry := calibratedResult{
		Model: key.Model, Variable: key.Variable, Run: key.Run, LeadHours: key.Lead.Hours(),
		Method: result.Method, Calibrated: result.Calibrated, Revision: result.Revision, Issued: result.Issued,
	}
	switch held, isHeld := errors.AsType[*schedule.HeldError](err); {
	case isHeld:
		r.hold(held)
		entry.State = "held"
	case err != nil:
		r.Failed++
		entry.State, entry.Error = "failed", err.Error()
	case result.Published:
		r.Published++
		entry.State, entry.Warnings = "published", slices.Concat(result.Fitted.Warnings(), result.Warnings)
	default:
		r.Unchanged++
		entry.State = "unchanged"
	}
	r.Forecasts = append(r.Forecasts, entry)
}

// issue notes an update of a forecast that the report has.
func (r *calibrationReport) issue(update publish.Result) {
	for i := range r.Forecasts {
		entry := &r.Forecasts[i]
		if entry.Model != update.Model || entry.Variable != update.Variable || !entry.Run.Equal(update.Run) || entry.LeadHours != update.Lead.Hours() {
			continue
		}
		if update.Published && entry.State == "unchanged" {
			entry.State = "published"
			r.Published++
			r.Unchanged--
		}
		entry.Revision, entry.Issued = update.Revision, update.Issued
	}
}

func (r *calibrationReport) hold(held *schedule.HeldError) {
	if !slices.Contains(r.Held, held.Error()) {
		r.Held = append(r.Held, held.Error())
	}
}

// print returns an error when any forecast failed.
func (r *calibrationReport) print(g *globals) (err error) {
	slices.SortFunc(r.Forecasts, func(a, b calibratedResult) int {
		return cmp.Or(cmp.Compare(a.Model, b.Model), cmp.Compare(a.Variable, b.Variable), a.Run.Compare(b.Run), cmp.Compare(a.LeadHours, b.LeadHours))
	})
	if g.JSON {
		err = g.printJSON(r)
	} else {
		err = r.printRuns(g)
		r.printTrouble(g)
	}
	if err == nil && r.Failed > 0 {
		err = fmt.Errorf("%d of %d forecasts failed", r.Failed, len(r.Forecasts))
	}
	return err
}

// printRuns writes one line for the leads of a run that went alike.
func (r *calibrationReport) printRuns(g *globals) error {
	out := tabwriter.NewWriter(g.stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(out, "MODEL\tVARIABLE\tRUN\tLEADS\tMETHOD\tSTATE")
	for rest := r.Forecasts; len(rest) > 0; {
		first, count := rest[0], 1
		for count < len(rest) && first.wentLike(rest[count]) {
			count++
		}
		leads, method := fmt.Sprintf("%g h", first.LeadHours), string(first.Method)
		if count > 1 {
			leads = fmt.Sprintf("%g to %g h (%d)", first.LeadHours, rest[count-1].LeadHours, count)
		}
		if first.Method != "" && !first.Calibrated {
			method += " (not calibrated)"
		}
		if first.Issued.After(first.Run) {
			first.State += ", issued " + first.Issued.Format("2006-01-02T15:04Z")
		}
		fmt.Fprintf(out, "%s\t%s\t%s\t%s\t%s\t%s\n", first.Model, first.Variable, store.FormatRun(first.Run), leads, method, first.State)
		rest = rest[count:]
	}
	fmt.Fprintf(out, "%d published, %d unchanged, %d failed\n", r.Published, r.Unchanged, r.Failed)
	return out.Flush()
}

func (c calibratedResult) wentLike(other calibratedResult) bool {
	return c.Model == other.Model && c.Variable == other.Variable && c.Run.Equal(other.Run) &&
		c.Method == other.Method && c.Calibrated == other.Calibrated && c.State == other.State && c.Issued.Equal(other.Issued)
}

// printTrouble writes each failure, and each kind of warning once.
func (r *calibrationReport) printTrouble(g *globals) {
	for _, held := range r.Held {
		g.warn(held)
	}
	var kinds []string
	example, count := map[string]string{}, map[string]int{}
	for _, forecast := range r.Forecasts {
		if forecast.Error != "" {
			fmt.Fprintln(g.stderr, "error:", forecast.Error)
		}
		for _, warning := range forecast.Warnings {
			kind := strings.Join(strings.FieldsFunc(warning, func(r rune) bool { return r >= '0' && r <= '9' }), "")
			if count[kind]++; count[kind] == 1 {
				kinds, example[kind] = append(kinds, kind), warning
			}
		}
	}
	for _, kind := range kinds {
		if count[kind] > 1 {
			example[kind] += fmt.Sprintf(" (and the like for %d more forecasts)", count[kind]-1)
		}
		g.warn(example[kind])
	}
}
