// Package scenario draws joint outcomes for several places and leads from published forecasts.
//
// The draws follow a Gaussian copula (Berrocal et al. 2007; Feldmann et al. 2015), so each margin
// is the published distribution. A place's normal score is the sum of a field, correlated in space
// and between leads as the stations' errors were, and a part of its own for the share of the variance
// that comes from kriging. That part is the place's unknown local bias, and stays from lead to lead.
package scenario

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/numerics/parallel"
)

// Lead is one lead's forecast at the sites.
type Lead struct {
	// Ahead is the time since the run's start.
	Ahead time.Duration
	// Forecast tells how the errors go together.
	Forecast *calib.Forecast
	// Predictions holds one for each site.
	Predictions []calib.Prediction
}

// Set holds values[lead][draw][site]. A draw's index means the same scenario in every lead.
type Set [][][]float64

// Draw returns scenarios that depend only on its arguments, and warnings of what had to be assumed.
// The sites must be distinct, and the leads in order.
func Draw(ctx context.Context, sites []geostat.Site, leads []Lead, draws int, seed uint64) (set Set, warnings []string, err error) {
	network, err := geostat.NewNetwork(sites, len(sites))
	if err != nil {
		return nil, nil, err
	}
	set = make(Set, len(leads))
	learnedInSpace := make([]bool, len(leads))
	err = eachLead(ctx, len(leads), func(l int) (err error) {
		var correlation geostat.Covariance
		correlation, learnedInSpace[l] = leads[l].Forecast.ErrorCorrelation()
		set[l], err = network.Simulate(correlation, draws, rand.NewPCG(seed, uint64(l)+1).Uint64())
		return err
	})
	if err != nil {
		return nil, nil, fmt.Errorf("drawing error fields: %w", err)
	}
	if slices.Contains(learnedInSpace, false) {
		warnings = append(warnings, "the history cannot show how errors are correlated in space, so a usual correlation is assumed")
	}
	if len(leads) > 1 {
		root, learned, err := coupling(leads)
		if err != nil {
			return nil, nil, err
		}
		if !learned {
			warnings = append(warnings, "the history cannot show how errors are correlated between leads, so a usual correlation is assumed")
		}
		set.couple(root)
	}
	own := ownScores(draws, len(sites), seed)
	return set, warnings, eachLead(ctx, len(leads), func(l int) error { return leads[l].toValues(ctx, set[l], own) })
}

// eachLead works on the leads on every core, until one fails.
func eachLead(ctx context.Context, count int, work func(l int) error) error {
	group, ctx := parallel.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for l := range count {
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			return work(l)
		})
	}
	return group.Wait()
}

// ownScores returns own[draw][site], the scores that a site shares with no other.
func ownScores(draws, sites int, seed uint64) [][]float64 {
	random := rand.New(rand.NewPCG(seed, 0))
	own := make([][]float64, draws)
	for d := range own {
		own[d] = make([]float64, sites)
		for i := range own[d] {
			own[d][i] = random.NormFloat64()
		}
	}
	return own
}

// toValues turns the fields of normal scores, in place, into values of the places' distributions.
func (l Lead) toValues(ctx context.Context, fields, own [][]float64) error {
	const tail = 1e-9
	for i, prediction := range l.Predictions {
		var ownShare float64
		if total := prediction.Distribution.StdDev(); total > 0 {
			ownShare = min(prediction.KrigingStdDev/total, 1)
		}
		fieldShare := math.Sqrt(1 - ownShare*ownShare)
		for d, field := range fields {
			p := math.Erfc(-(fieldShare*field[i]+ownShare*own[d][i])/math.Sqrt2) / 2
			field[i] = prediction.Distribution.Quantile(min(max(p, tail), 1-tail))
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return nil
}
