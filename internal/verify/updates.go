package verify

import (
	"context"
	"maps"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/training"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// recordUpdate scores a published update beside the forecast that it revised.
func (r *recorder) recordUpdate(ctx context.Context, due store.DueVerification) error {
	_, forecast, observations, err := r.open(ctx, due.ForecastID)
	if err != nil {
		return err
	}
	var total store.UpdateSums
	for id, station := range r.stations {
		observed, found := observations[station.Key]
		if !found || forecast.StationMembers(id) == nil {
			continue
		}
		updated, _ := forecast.AtStation(id)
		base, _ := forecast.Base().AtStation(id)
		after, before := score(updated.Distribution, observed.Value), score(base.Distribution, observed.Value)
		if isFinite(after) && isFinite(before) {
			one := sumsOf(after, before)
			total.Cases++
			total.CRPS += one.crps
			total.BaseCRPS += one.rawCRPS
			total.Covered81 += one.covered81
		}
	}
	return r.store.SaveUpdateScores(ctx, due, total)
}

func publishedUpdates(ctx context.Context, st *store.Store, query store.VerificationQuery, unit units.Unit) ([]api.UpdateScores, error) {
	all, err := st.UpdateScores(ctx, query)
	scores := []api.UpdateScores{}
	for _, s := range all {
		n := float64(s.Cases)
		scores = append(scores, api.UpdateScores{
			HoursAhead: s.HoursAhead, Cases: s.Cases, Coverage81: round(s.Covered81 / n),
			CRPS: round(unit.DifferenceFromOwn(s.CRPS / n)), UnrevisedCRPS: round(unit.DifferenceFromOwn(s.BaseCRPS / n)),
		})
	}
	return scores, err
}

// replayedUpdates has what a batch needs to be issued after its runs' start. A nil one changes nothing.
type replayedUpdates struct {
	training.Newest
	options Options
	// target and witnesses are those of the batch's last run.
	target    training.Recipe
	witnesses []training.Recipe
	histories []*training.History
}

func (r *replay) loadUpdates(ctx context.Context, st *store.Store, recipes []training.Recipe) (*replayedUpdates, error) {
	last := recipes[len(recipes)-1]
	if r.IssuedAfter == 0 || last.Lead <= r.IssuedAfter {
		return nil, nil
	}
	u := &replayedUpdates{Newest: training.Newest{Store: st, Settings: r.Model.Settings}, options: r.Options, target: last}
	book, err := training.OpenBook(ctx, st, r.Model, weather.Of(last.Variable).Base(), last.Run, last.Run)
	if err != nil {
		return nil, err
	}
	products, err := book.Products(ctx, st, last.Run)
	if err != nil {
		return nil, err
	}
	u.witnesses = training.Witnesses(products, recipes[len(recipes)-1:], last.Run.Add(r.IssuedAfter), 1)
	for _, witness := range u.witnesses {
		history, err := training.Load(ctx, st, training.Query{Model: r.Model, Recipe: witness, First: recipes[0].Run, WindowOnly: r.windowOnly()})
		if err != nil {
			return nil, err
		}
		u.histories = append(u.histories, history)
	}
	u.Stations, err = st.Stations(ctx)
	return u, err
}

// apply issues a fit again. Neither it nor the fits that it draws on see the hidden stations.
func (u *replayedUpdates) apply(ctx context.Context, method calib.Method, fit *calib.Forecast, key store.Key, hidden map[string]bool) (*calib.Forecast, error) {
	if u == nil || !fit.Updatable() {
		return fit, nil
	}
	newest := u.Newest
	newest.Issued = key.Run.Add(u.options.IssuedAfter)
	isHidden := func(id string, _ float64) bool { return hidden[id] }
	var hours []calib.Hour
	for i, witness := range u.witnesses {
		witness.Run = key.Run
		in := u.histories[i].Input(key.Run)
		if in == nil {
			continue
		}
		forecast, err := calib.Fit(ctx, method, withoutObservations(in, indicesOf(in, hidden)))
		if err != nil {
			return nil, err
		}
		observed, err := newest.At(ctx, witness)
		if err != nil {
			return nil, err
		}
		maps.DeleteFunc(observed, isHidden)
		hours = append(hours, calib.Hour{Forecast: forecast, Observed: observed})
	}
	evidence := calib.NewEvidence(newest.Issued, hours)
	if evidence == nil {
		return fit, nil
	}
	target := u.target
	target.Run = key.Run
	soFar, err := newest.SoFar(ctx, target)
	maps.DeleteFunc(soFar, isHidden)
	return evidence.Update(fit, target.Start(), soFar), err
}

func idsOf(in *calib.Input, stations []int) map[string]bool {
	ids := make(map[string]bool, len(stations))
	for _, s := range stations {
		ids[in.Stations[s].ID] = true
	}
	return ids
}

func indicesOf(in *calib.Input, ids map[string]bool) (stations []int) {
	for s, station := range in.Stations {
		if ids[station.ID] {
			stations = append(stations, s)
		}
	}
	return stations
}
