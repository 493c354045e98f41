package ingest

import (
	"context"
	"slices"
	"time"
)

// Describe says how an unpacked table would be read, with no database. Without a kind in
// the request it takes the one that the columns suggest. Bad rows are listed, not refused.
func Describe(ctx context.Context, file File, req Request) (Report, error) {
	req.DryRun, req.SkipBadRows = true, true
	needsLead := false
	if req.Kind == "" {
		opened, err := openTables(file, &req)
		if err != nil {
			return newReport(&req), err
		}
		l := opened.layout(opened.tables[0], file.Name, "", &req)
		req.Kind = l.likelyKind()
		needsLead = req.Kind == Pairs && req.Lead == nil && !l.has(roleLead) && !l.has(roleRun) && !l.has(roleRunDate)
		opened.closer.Close()
	}
	if needsLead {
		req.Lead = new(time.Duration)
	}
	report := newReport(&req)
	err := importTables(ctx, nil, &req, []File{file}, &report)
	report.Stations = Counts{}
	if needsLead {
		report.Runs, report.LeadHours = Span{}, nil
		report.notef("%s gives no lead: import it with --lead H", file.Name)
	}
	return report, err
}

func (l *layout) likelyKind() Kind {
	unknown := 0
	for _, named := range l.meanings {
		if named.role == "" {
			unknown++
		}
	}
	ofForecasts := slices.ContainsFunc([]role{roleRun, roleRunDate, roleLead}, l.has)
	switch {
	case l.has(roleObservation) && (ofForecasts || unknown >= 3):
		return Pairs
	case ofForecasts:
		return Forecasts
	case l.hasTimes():
		return Observations
	}
	return Stations
}
