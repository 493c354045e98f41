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
		report.Notef("%s gives no lead: import it with --lead H", file.Name)
	}
	return report, err
}

// KindOf says which kind of import a file's format and columns suggest. Of an archive's
// files it goes by the one that says most.
func KindOf(ctx context.Context, file File, req Request) (Kind, error) {
	var workspace Workspace
	defer workspace.Close()
	files, err := workspace.Unpack(ctx, []File{file})
	if err != nil {
		return "", err
	}
	order, most := []Kind{Stations, Observations, Pairs, Forecasts}, 0
	for _, file := range files {
		switch file.Format {
		case GeoTIFF:
			return Terrain, nil
		case GRIB, NetCDF:
			return Forecasts, nil
		}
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

func (l *layout) likelyKind() Kind {
	_ = l.applyChosenColumns() // the import reports a column that is not there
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
	case ofForecasts, l.req.Lead != nil && l.hasTimes() && (l.has(roleMember) || !l.hasValues()):
		return Forecasts
	case l.hasTimes():
		return Observations
	}
	return Stations
}
