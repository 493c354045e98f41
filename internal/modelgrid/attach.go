package modelgrid

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// GridLeftOut is the warning on a forecast whose grid could not be used.
const GridLeftOut = "the run's grid disagrees with its forecasts at the stations, and is left out: the ensemble is interpolated from the stations"

// Attachment is the gridded side of a forecast that is being published.
type Attachment struct {
	// Disagrees is true when there is a grid that is unlike the stations' forecasts.
	Disagrees bool

	fields map[store.FieldRole][]store.GridField
	// weights is nil when each member is a stored field.
	weights [][]float64
}

// attacher gathers an Attachment.
type attacher struct {
	sampler
	run    time.Time
	over   weather.Aggregate
	input  *calib.Input
	fitted *calib.Forecast
	// target is the geometry on which all members meet.
	target string
	// anchor is a field on it.
	anchor store.GridField
}

// Attach finds a fit's members on the grid, and stores their f̄. A derived member is not stored,
// but made from its terms when it is loaded. The Attachment is empty for a run without a grid.
func Attach(ctx context.Context, tx *store.Store, parts []store.Part, input *calib.Input, fitted *calib.Forecast) (Attachment, error) {
	if err := tx.HoldGridFields(ctx); err != nil {
		return Attachment{}, err
	}
	a := &attacher{sampler: sampler{fields: &fields{st: tx}}, run: input.Current.Run, over: weather.Of(input.Variable).Over, input: input, fitted: fitted}
	current, disagrees, err := a.currentGrids(ctx, parts)
	attachment := Attachment{Disagrees: disagrees}
	if err != nil || a.target == "" {
		return attachment, err
	}
	attachment.fields = map[store.FieldRole][]store.GridField{}
	means, err := a.windowMeans(ctx, parts)
	if err != nil {
		return attachment, err
	}
	a.attachMembers(&attachment, parts, current, means)
	orography, err := tx.Orography(ctx, parts[0].Model)
	attachment.fields[store.OrographyRole] = []store.GridField{orography}
	if len(parts) > 1 {
		attachment.fields[store.GeometryRole] = []store.GridField{a.anchor}
	}
	return attachment, err
}

// Save gives the attachment to a forecast, in the transaction of Attach.
func (a Attachment) Save(ctx context.Context, tx *store.Store, forecastID int64) error {
	if a.weights != nil {
		if err := tx.SetTermWeights(ctx, forecastID, a.weights); err != nil {
			return err
		}
	}
	return tx.SetForecastFields(ctx, forecastID, a.fields)
}

// partGrids returns, for each of the runs that has all of a part's terms on a grid, those terms.
func (a *attacher) partGrids(ctx context.Context, part store.Part, runs ...time.Time) (map[time.Time][]store.GridEnsemble, error) {
	starts := make([]time.Time, len(runs))
	for i, run := range runs {
		starts[i] = run.Add(-part.Age)
	}
	found := map[time.Time][]store.GridEnsemble{}
	for _, term := range part.Terms {
		ensembles, err := a.st.GridEnsembles(ctx, part.Key(a.run, term), starts...)
		if err != nil {
			return nil, err
		}
		for _, ensemble := range ensembles {
			run := ensemble.Run.Add(part.Age)
			found[run] = append(found[run], ensemble)
		}
	}
	maps.DeleteFunc(found, func(_ time.Time, terms []store.GridEnsemble) bool { return len(terms) < len(part.Terms) })
	return found, nil
}

// currentGrids returns each part's terms, or nil for a part without a usable grid. It chooses as the
// target the grid that holds most stations, and of those the finest.
func (a *attacher) currentGrids(ctx context.Context, parts []store.Part) (current [][]store.GridEnsemble, disagrees bool, err error) {
	current = make([][]store.GridEnsemble, len(parts))
	var best []int
	for p, part := range parts {
		found, err := a.partGrids(ctx, part, a.run)
		if err != nil {
			return nil, false, err
		}
		terms := found[a.run.UTC()]
		if terms == nil {
			continue
		}
		mean := terms[0].Mean
		g, err := a.geometry(ctx, mean.Geometry)
		if err != nil {
			return nil, false, err
		}
		if _, onlySites := g.(*grid.Sites); onlySites {
			continue
		}
		if a.stations == nil {
			if a.stations, err = a.st.Stations(ctx); err != nil {
				return nil, false, err
			}
		}
		mismatch, err := a.mismatchWithStored(ctx, terms[0].Key, mean)
		if err != nil {
			return nil, false, err
		}
		if tooUnlike(part.Variable, mismatch) {
			disagrees = true
			continue
		}
		covered, err := a.locate(ctx, mean.Geometry)
		if err != nil {
			return nil, false, err
		}
		if merit := []int{len(covered.keys), g.Len()}; slices.Compare(merit, best) > 0 {
			best, a.target, a.anchor = merit, mean.Geometry, mean
		}
		current[p] = terms
	}
	if slices.ContainsFunc(current, func(terms []store.GridEnsemble) bool { return terms == nil }) {
		a.target = "" // a blend's weights do not hold for some of its parts alone
	}
	return current, disagrees, nil
}

// partOf returns the index of the part that a member comes from, and its name there.
func partOf(parts []store.Part, member string) (int, string) {
	p := slices.IndexFunc(parts, func(part store.Part) bool { return strings.HasPrefix(member, part.Prefix) })
	return p, member[len(parts[p].Prefix):]
}

func (a *attacher) attachMembers(attachment *Attachment, parts []store.Part, current [][]store.GridEnsemble, means [][]store.GridField) {
	var terms, meanTerms []store.GridField
	stored := make([]store.GridField, len(a.input.Members))
	weights := make([][]float64, len(a.input.Members))
	derived := false
	for k, member := range a.input.Members {
		p, name := partOf(parts, member)
		inEveryTerm := !slices.ContainsFunc(current[p], func(term store.GridEnsemble) bool { return term.Members[name].ID == 0 })
		if !inEveryTerm || !a.atSomeStation(k) {
			continue
		}
		for t, term := range current[p] {
			terms = append(terms, term.Members[name])
			weights[k] = append(weights[k], parts[p].Terms[t].Weight)
		}
		if means != nil {
			meanTerms = append(meanTerms, means[k]...)
		}
		stored[k] = terms[len(terms)-1]
		derived = derived || !slices.Equal(weights[k], []float64{1})
	}
	if derived {
		attachment.weights = weights
		attachment.fields[store.TermRole] = terms
	} else {
		attachment.fields[store.MemberRole] = stored
	}
	if derived && !isExtreme(a.over) {
		attachment.fields[store.WindowTermRole] = meanTerms
	} else {
		attachment.fields[store.WindowMeanRole] = slices.Concat(means...)
	}
}

// atSomeStation is false for a member that was left out of the fit as nonsense.
func (a *attacher) atSomeStation(k int) bool {
	values := a.input.Current.Members
	for i := k; i < len(values); i += len(a.input.Members) {
		if values[i] == values[i] {
			return true
		}
	}
	return len(values) == 0
}
