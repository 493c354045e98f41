package catalog

import (
	"context"
	"math"
	"runtime"
	"slices"

	"github.com/maypok86/otter/v2"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/numerics/parallel"
)

// Places answers for one place from very many forecasts. Each kriging variance reads a matrix of
// its own, so the work is spread over the cores, and kept for places that are asked about again.
type Places struct {
	answers *otter.Cache[placeKey, Answer]
}

type placeKey struct {
	tag string
	geostat.LatLon
	elevation uint64 // its bits, since NaN equals nothing
}

// NewPlaces keeps about 20 MB: two days of every variable at over 100 places.
func NewPlaces() *Places {
	return &Places{answers: otter.Must(&otter.Options[placeKey, Answer]{MaximumSize: 20_000})}
}

// Outlooks is [Outlooks] for a point.
func (p *Places) Outlooks(ctx context.Context, moments []Moment, point Point) ([]Outlook, error) {
	const momentsInATask = 8
	parts := slices.Collect(slices.Chunk(moments, momentsInATask))
	outlooks := make([][]Outlook, len(parts))
	var group parallel.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, part := range parts {
		group.Go(func() (err error) {
			outlooks[i], err = Outlooks(part, p.predictor(ctx, point))
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return slices.Concat(outlooks...), nil
}

func (p *Places) predictor(ctx context.Context, point Point) Predictor {
	return func(f *Forecast) (Answer, error) {
		key := placeKey{f.Tag, point.LatLon, math.Float64bits(point.Elevation)}
		if answer, known := p.answers.GetIfPresent(key); known {
			return answer, nil
		}
		answer, err := point.Predict(ctx, f)
		if err == nil {
			p.answers.Set(key, answer)
		}
		return answer, err
	}
}
