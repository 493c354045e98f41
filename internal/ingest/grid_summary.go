package ingest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/modelgrid"
	"github.com/fieldcast/fieldcast/internal/store"
)

// skippedFields counts the fields left out, by reason, in the order of their first appearance.
type skippedFields []skippedGroup

type skippedGroup struct {
	reason string
	names  []string
	count  int
}

func (s *skippedFields) add(name, reason string) {
	isLevel := func(reason string) bool { return strings.HasPrefix(reason, "at ") }
	i := slices.IndexFunc(*s, func(group skippedGroup) bool {
		return group.reason == reason || isLevel(group.reason) && isLevel(reason)
	})
	if i < 0 {
		i, *s = len(*s), append(*s, skippedGroup{reason: reason})
	} else if (*s)[i].reason != reason {
		(*s)[i].reason = "at other levels"
	}
	(*s)[i].names = appendNew((*s)[i].names, name)
	(*s)[i].count++
}

func (s skippedFields) hasUnknown() bool {
	return slices.ContainsFunc(s, func(group skippedGroup) bool { return group.reason == unknownField })
}

func (s skippedFields) String() string {
	var total int
	groups := make([]string, len(s))
	for i, group := range s {
		total += group.count
		groups[i] = fmt.Sprintf("%s (%s)", firstFew(group.names, ", "), group.reason)
	}
	if total == 1 {
		return "1 field: " + groups[0]
	}
	return fmt.Sprintf("%d fields: %s", total, firstFew(groups, "; "))
}

func firstFew(items []string, separator string) string {
	const shown = 6
	if len(items) > shown+1 {
		items = append(items[:shown:shown], fmt.Sprintf("%d more", len(items)-shown))
	}
	return strings.Join(items, separator)
}

// summarise reports the outcome, and refuses an import that found nothing to store.
func (g *gridImport) summarise(outcome modelgrid.Outcome) error {
	report := g.report
	if g.taken == 0 && outcome.Fields == (store.Written{}) {
		return g.nothingFound()
	}
	report.Fields.Add(outcome.Fields)
	report.Forecasts.Add(outcome.Stations)
	if g.skipped != nil {
		report.Notef("skipped %s", g.skipped)
	}
	for _, ensemble := range outcome.Ensembles {
		report.SawEnsemble(ensemble.Variable, ensemble.Run, ensemble.Lead, modelgrid.MemberNames(ensemble)...)
		if ensemble.Variable == calib.Precipitation && ensemble.Period > 0 {
			report.Notef("precipitation is summed over %g h", ensemble.Period.Hours())
		}
	}
	if outcome.NamedAs != nil {
		report.Notef("the numbered members were taken in their order for the model's %s", firstFew(outcome.NamedAs, ", "))
	}
	days := store.GridPartsKept.Hours() / 24
	if outcome.LoneComponents > 0 {
		report.Notef("wind components that wait up to %g days for the other of u and v: %d", days, outcome.LoneComponents)
	}
	if outcome.LoneSums > 0 {
		report.Notef("sums of precipitation that wait up to %g days for other leads to complete a period: %d", days, outcome.LoneSums)
	}
	if outcome.Falling > 0 {
		report.Warnf("accumulated precipitation falls with the lead in %d of the fields, and counts as 0 there: check that the files state their periods rightly", outcome.Falling)
	}
	const differs = "the grid differs by %.2g (root mean square) from the forecasts that a table gave for the same run, which stand at the stations"
	switch {
	case outcome.Unused:
		report.Warnf(differs+". Maps are made without such a grid, as the calibration would not hold for it: "+
			"to use it, import grids for the whole training window as a model of their own", outcome.Mismatch)
	case outcome.Mismatch > 0:
		report.Notef(differs, outcome.Mismatch)
	case outcome.Ensembles != nil && outcome.Stations == (store.Written{}) && g.extent != nil:
		report.Warnf("no station lies within the grid, so these forecasts cannot be calibrated until one is imported")
	}
	return nil
}

func (g *gridImport) nothingFound() error {
	wanted := "2 m temperature, 10 m wind or precipitation"
	if g.req.Variable != "" {
		wanted = string(g.req.Variable)
	}
	switch {
	case g.skipped == nil:
		return invalidf("%s holds no gridded field", g.files[0].Name)
	case g.skipped.hasUnknown() && g.req.Variable == "":
		return invalidf("found no ensemble member of %s, and skipped %s. If one of these is the forecast, say of what with --variable", wanted, g.skipped)
	}
	return invalidf("found no ensemble member of %s, and skipped %s", wanted, g.skipped)
}
