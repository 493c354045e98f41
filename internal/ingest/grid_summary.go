package ingest

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/lists"
	"github.com/fieldcast/fieldcast/internal/modelgrid"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// NoStationWarning is in the report of a grid that was sampled at no station.
const NoStationWarning = "no station lies within the grid, so these forecasts cannot be calibrated until one is imported"

// skippedFields lists the fields left out, by reason, in the order of their first appearance.
type skippedFields []skippedGroup

type skippedGroup struct {
	reason string
	names  []string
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
	(*s)[i].names = lists.AppendNew((*s)[i].names, name)
}

// remove takes a name out of the groups that are not recognised.
func (s *skippedFields) remove(name string) {
	for i, group := range *s {
		if group.isUnknown() {
			(*s)[i].names = slices.DeleteFunc(group.names, func(other string) bool { return other == name })
		}
	}
	*s = slices.DeleteFunc(*s, func(group skippedGroup) bool { return len(group.names) == 0 })
}

func (g skippedGroup) isUnknown() bool { return strings.HasSuffix(g.reason, unknownField) }

func (g skippedGroup) String() string {
	return fmt.Sprintf("%s (%s)", firstFew(g.names, ", "), g.reason)
}

func (f *gridFile) hasUnknown() bool { return slices.ContainsFunc(f.skipped, skippedGroup.isUnknown) }

// allSkipped describes what was left out of all the files.
func (g *gridImport) allSkipped() string {
	var all skippedFields
	for _, file := range g.files {
		for _, group := range file.skipped {
			for _, name := range group.names {
				all.add(name, group.reason)
			}
		}
	}
	groups := make([]string, len(all))
	for i, group := range all {
		groups[i] = group.String()
	}
	return firstFew(groups, "; ")
}

func firstFew(items []string, separator string) string {
	const shown = 6
	if len(items) > shown+1 {
		items = append(items[:shown:shown], fmt.Sprintf("%d more", len(items)-shown))
	}
	return strings.Join(items, separator)
}

// noteAssumptions reports what was taken for granted of a field that is stored.
func (g *gridImport) noteAssumptions(field *grid.Field) {
	for _, assumed := range field.Assumed {
		g.report.Warnf("%s", assumed)
	}
	if field.Vague && !field.Quantity.IsGround() {
		g.report.Notef("%s states no height, and was taken to be at that of stations", field.Name)
	}
	if g.req.Cumulative && field.Quantity.Over() == weather.Sum && !field.PeriodUnknown && field.Period < field.Lead() {
		g.report.Warnf("%s states its periods, so --cumulative does not apply to it", field.Name)
	}
	if field.Lag > 0 {
		g.report.Notef("members that started earlier were joined to the newest run, as a lagged ensemble")
	}
}

// reportFiles says how each file was read.
func (g *gridImport) reportFiles() {
	// The most of each field that is taken to be in millimetres.
	wettest := map[string]float64{}
	for _, file := range g.files {
		for _, group := range file.skipped {
			file.report.LeaveOut("%s", group)
		}
		for _, reading := range file.report.Readings {
			file.report.Zone = "UTC, unless the file names another zone"
			if reading.UnitBasis == job.Assumed && reading.Unit == string(weather.Depth) {
				wettest[reading.From] = max(wettest[reading.From], reading.Most)
			}
		}
		g.report.Files = append(g.report.Files, file.report)
	}
	for _, name := range slices.Sorted(maps.Keys(wettest)) {
		if most := wettest[name]; most > 0 && most < 0.3 {
			g.report.Warnf("%s has no unit and was read in mm, but is never above %.2g: if it is in metres, import it again with --unit m", name, most)
		}
	}
	if g.groundName != "" {
		g.report.Notef("the model's orography is %s, from %.0f to %.0f m", g.groundName, g.ground[0], g.ground[1])
	}
}

// summarise reports the outcome, and refuses an import that found nothing to store.
func (g *gridImport) summarise(outcome modelgrid.Outcome) error {
	report := g.report
	if !g.hasMembers() && outcome.Fields == (store.Written{}) {
		return g.nothingFound()
	}
	report.Fields.Add(outcome.Fields)
	report.Forecasts.Add(outcome.Stations)
	if skipped := g.allSkipped(); skipped != "" && len(g.files) > 1 {
		report.Notef("skipped %s", skipped)
	}
	for _, ensemble := range outcome.Ensembles {
		report.SawEnsemble(ensemble.Variable, ensemble.Run, ensemble.Lead, modelgrid.MemberNames(ensemble)...)
		if weather.Of(ensemble.Variable).Over == weather.Sum && ensemble.Period > 0 {
			report.Notef("%s is summed over %g h", ensemble.Variable, ensemble.Period.Hours())
		}
	}
	if outcome.NamedAs != nil {
		report.Notef("the numbered members were taken in their order for the model's %s", firstFew(outcome.NamedAs, ", "))
	}
	for _, quantity := range slices.Sorted(maps.Keys(outcome.Waiting)) {
		tell := report.Notef
		if outcome.Ensembles == nil && !quantity.IsBasic() {
			tell = report.Warnf
		}
		tell("fields of %s that wait up to %g days for others to complete %s: %d",
			quantity, store.GridPartsKept.Hours()/24, quantity.Variable(), outcome.Waiting[quantity])
	}
	if outcome.Falling > 0 {
		report.Warnf("a running total falls with the lead in %d of the fields, and counts as 0 there: check that the files state their periods rightly", outcome.Falling)
	}
	if outcome.ReplacedUnnumbered && !g.numbered {
		report.Warnf("fields without a member's number replaced others of the same run and lead: if each file is a member, import them all with --member-from-name")
	}
	const differs = "the grid differs by %.2g (root mean square) from the forecasts that a table gave for the same run, which stand at the stations"
	switch {
	case outcome.Unused:
		report.Warnf(differs+". Maps are made without such a grid, as the calibration would not hold for it: "+
			"to use it, import grids for the whole training window as a model of their own", outcome.Mismatch)
	case outcome.Mismatch > 0:
		report.Notef(differs, outcome.Mismatch)
	case outcome.Ensembles != nil && outcome.Stations == (store.Written{}) && g.extent != nil:
		report.Warnf(NoStationWarning)
	}
	return nil
}

func (g *gridImport) nothingFound() error {
	if refused := slices.Sorted(maps.Keys(g.refused)); refused != nil {
		return g.refused[refused[0]]
	}
	wanted, skipped := cmp.Or(string(g.req.Variable), "any variable"), g.allSkipped()
	switch {
	case skipped == "":
		return invalidf("%s holds no gridded field", g.files[0].Name)
	case slices.ContainsFunc(g.files, (*gridFile).hasUnknown) && g.req.Variable == "":
		return invalidf("found no ensemble member of %s, and skipped %s. If one of these is the forecast, say of what with --variable", wanted, skipped)
	}
	return invalidf("found no ensemble member of %s, and skipped %s. What a file states is not overruled by --variable: "+
		"the members' own values at the height of stations are needed", wanted, skipped)
}
