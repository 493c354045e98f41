package ingest

import (
	"context"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/check"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// mostFindings is how many an import prints.
const mostFindings = 5

// compareWithStored warns of the findings that an import causes, and of a run that will be held.
func compareWithStored(ctx context.Context, tx *store.Store, req *Request, report *Report) error {
	scope, valid := scopeOf(req, report)
	if scope.NoPlaces && scope.NoValues {
		return nil
	}
	findings, err := check.Find(ctx, tx, scope)
	if err != nil {
		return err
	}
	findings = slices.DeleteFunc(findings, func(f api.Finding) bool { return !f.To.IsZero() && f.To.Before(valid.First) })
	for _, finding := range findings[:min(len(findings), mostFindings)] {
		report.Warnf("%s", finding)
	}
	if len(findings) > mostFindings {
		report.Warnf("there are %d more findings: see fieldcast check", len(findings)-mostFindings)
	}
	if scope.NoValues || len(report.LeadHours) == 0 {
		return nil
	}
	return warnIfHeld(ctx, tx, report)
}

// scopeOf keeps the cost of the check in proportion to the import. It also returns the times
// that the import's values are for.
func scopeOf(req *Request, report *Report) (scope check.Scope, valid store.Span) {
	values := int(report.Observations.Added + report.Observations.Updated + report.Forecasts.Added + report.Forecasts.Updated)
	scope = check.Scope{
		Variables: report.Variables,
		NoPlaces:  req.Kind != Terrain && report.Stations.Added+report.Stations.Updated == 0,
		NoValues:  values == 0 || len(report.Variables) == 0,
	}
	times := report.Times
	if len(report.LeadHours) > 0 {
		scope.Model = report.Model
		times.Include(report.Runs.First)
		times.Include(report.Runs.Last.Add(time.Duration(slices.Max(report.LeadHours) * float64(time.Hour))))
	}
	valid = store.Span{First: times.First, Last: times.Last}
	scope.Times = valid
	if !report.Times.First.IsZero() {
		scope.Times.First = valid.First.AddDate(0, -1, 0) // what a sensor did before tells whether it has changed
	}
	// A feed's small uploads look no farther back than they must.
	scope.Values = max(2*values, 1000)
	if valid.Last.Sub(valid.First) > 48*time.Hour {
		scope.Values = 100 * values
	}
	scope.Values = min(scope.Values, max(60_000, values/50)/max(1, len(report.Variables)))
	return scope, valid
}

func warnIfHeld(ctx context.Context, tx *store.Store, report *Report) error {
	model, err := tx.Model(ctx, report.Model)
	if err != nil {
		return err
	}
	for _, variable := range report.Variables {
		if weather.Of(variable).Ingredient {
			continue
		}
		reason, err := check.Run(ctx, tx, model, variable, report.Runs.Last)
		if err != nil {
			return err
		}
		if reason != "" {
			report.Warnf("run %s of %s will be held: %s", store.FormatRun(report.Runs.Last), variable, reason)
		}
	}
	return nil
}
