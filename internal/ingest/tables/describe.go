package tables

import (
	"context"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/ingest/job"
)

// Describe says how an unpacked table would be read, with no database. Without a kind in
// the request it takes the one that the columns suggest. Bad rows are listed, not refused.
func Describe(ctx context.Context, file job.File, req job.Request) (job.Report, error) {
	req.DryRun, req.SkipBadRows = true, true
	needsLead := false
	if req.Kind == "" {
		opened, err := openTables(file, &req)
		if err != nil {
			return job.NewReport(&req), err
		}
		l := opened.layout(opened.tables[0], file.Name, "", &req)
		req.Kind = l.likelyKind()
		needsLead = req.Kind == job.Pairs && req.Lead == nil && !l.has(roleLead) && !l.has(roleRun) && !l.has(roleRunDate)
		opened.closer.Close()
	}
	if needsLead {
		req.Lead = new(time.Duration)
	}
	report := job.NewReport(&req)
	err := Import(ctx, nil, &req, []job.File{file}, &report)
	report.Stations = job.Counts{}
	if needsLead {
		report.Runs, report.LeadHours = job.Span{}, nil
		report.Notef("%s gives no lead: import it with --lead H", file.Name)
	}
	return report, err
}

// KindOf says which kind of import the columns suggest. Of several tables it goes by the one
// that says most.
func KindOf(files []job.File, req job.Request) (job.Kind, error) {
	order, most := []job.Kind{job.Stations, job.Observations, job.Pairs, job.Forecasts}, 0
	for _, file := range files {
		opened, err := openTables(file, &req)
		if err != nil {
			return "", err
		}
		for _, found := range opened.tables {
			most = max(most, slices.Index(order, opened.layout(found, file.Name, "", &req).likelyKind()))
		}
		opened.closer.Close()
	}
	return order[most], nil
}

func (l *layout) likelyKind() job.Kind {
	_ = l.applyChosenColumns() // the import reports a column that is not there
	unknown := 0
	for _, named := range l.meanings {
		if named.role == "" && named.other == "" {
			unknown++
		}
	}
	ofForecasts := slices.ContainsFunc([]role{roleRun, roleRunDate, roleLead}, l.has)
	switch {
	case l.has(roleObservation) && (ofForecasts || unknown >= 3):
		return job.Pairs
	case ofForecasts, l.hasTimes() && (!l.req.Run.IsZero() || l.req.MemberFromName), l.req.Lead != nil && l.hasTimes() && (l.has(roleMember) || !l.hasValues()):
		return job.Forecasts
	case l.hasTimes():
		return job.Observations
	}
	return job.Stations
}
