package modelgrid

import (
	"context"
	"math"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// A run may have both a grid and forecasts at stations from a table. These need not agree: the
// table may be corrected for height, or come from another version of the model. What was learnt
// from such tables does not hold for the grid. The limits are root mean square differences of
// the ensemble mean, in the variable's unit.
//
// Beyond sameValues the table's values stand, and the stations are not sampled.
const sameValues = 0.1

// tooUnlike reports whether a forecast must be made without the grid: when it is off by a quarter
// of the largest uncertainty that the variable's maps show.
func tooUnlike(variable weather.Variable, mismatch float64) bool {
	return mismatch > weather.Of(variable).Look.HighStdDev/4
}

// mismatch returns the root mean square difference between a stored mean field and the mean of
// the members at stations, or 0 when they have no station in common.
func (s *sampler) mismatch(ctx context.Context, mean store.GridField, members map[int32][]float64) (float64, error) {
	if len(members) == 0 {
		return 0, nil
	}
	at, err := s.locate(ctx, mean.Geometry)
	if err != nil {
		return 0, err
	}
	var squares, count float64
	err = s.each(ctx, []store.GridField{mean}, mean.Geometry, func(_ int, values []float64) {
		for i, key := range at.keys {
			if difference := grid.Interpolate(&at.stencils[i], values) - meanOfPresent(members[key]); !math.IsNaN(difference) {
				squares, count = squares+difference*difference, count+1
			}
		}
	})
	return math.Sqrt(squares / max(count, 1)), err
}

func meanOfPresent(values []float64) float64 {
	var sum, count float64
	for _, value := range values {
		if !math.IsNaN(value) {
			sum, count = sum+value, count+1
		}
	}
	return sum / count
}

// mismatchWithStored compares a mean field with what the database holds at stations for the key.
func (s *sampler) mismatchWithStored(ctx context.Context, key store.Key, mean store.GridField) (float64, error) {
	stored, err := s.st.Ensembles(ctx, key.Model, key.Variable, key.Lead, key.Run, key.Run)
	if err != nil || len(stored) == 0 {
		return 0, err
	}
	members := map[int32][]float64{}
	err = s.st.EachStationEnsemble(ctx, []int64{stored[0].ID}, func(_ int64, station int32, values []float32) {
		members[station] = make([]float64, len(values))
		for k, value := range values {
			members[station][k] = float64(value)
		}
	})
	if err != nil {
		return 0, err
	}
	return s.mismatch(ctx, mean, members)
}
