// Package scenario draws joint outcomes for several places and leads from published forecasts.
//
// The draws follow a Gaussian copula (Berrocal et al. 2007; Feldmann et al. 2015), so each margin
// is the published distribution. A place's normal score is the sum of a field with the fitted
// correlation of the stations' errors, and a part of its own for the share of the variance that
// comes from kriging. That part is the place's unknown local bias, and stays from lead to lead.
package scenario

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
)

// Lead is one lead's forecast at the places, which must be distinct and alike in every lead.
type Lead struct {
	Sites       []geostat.Site
	Predictions []calib.Prediction
	// Correlation is that of the standardised errors.
	Correlation geostat.Covariance
	// Members holds each raw member's mean over the places, by name.
	Members map[string]float64
}

// Set holds values[lead][draw][place]. A draw's index means the same scenario in every lead.
type Set [][][]float64

// Draw returns scenarios that depend only on the leads, their number and the seed.
func Draw(ctx context.Context, leads []Lead, draws int, seed uint64) (Set, error) {
	random := rand.New(rand.NewPCG(seed, 0))
	members := SharedMembers(leads)
	random.Shuffle(len(members), func(i, j int) { members[i], members[j] = members[j], members[i] })
	own := make([][]float64, draws)
	for d := range own {
		own[d] = make([]float64, len(leads[0].Sites))
		for i := range own[d] {
			own[d][i] = random.NormFloat64()
		}
	}
	network, err := geostat.NewNetwork(leads[0].Sites, len(leads[0].Sites))
	if err != nil {
		return nil, err
	}
	set := make(Set, len(leads))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for l, lead := range leads {
		leadRandom := rand.New(rand.NewPCG(seed, uint64(l)+1))
		group.Go(func() error {
			// Each member must have as many fields, or the extreme ranks would be drawn too seldom.
			each := max(len(members), 1)
			fields, err := network.Simulate(lead.Correlation, (draws+each-1)/each*each, leadRandom.Uint64())
			if err != nil {
				return fmt.Errorf("drawing error fields: %w", err)
			}
			set[l] = lead.followRanks(fields, members, leadRandom)[:draws]
			return lead.toValues(ctx, set[l], own)
		})
	}
	return set, group.Wait()
}

// SharedMembers lists the members that every lead has. With fewer than two, leads are not coupled.
func SharedMembers(leads []Lead) []string {
	var shared []string
	for name := range leads[0].Members {
		if !slices.ContainsFunc(leads, func(lead Lead) bool { _, has := lead.Members[name]; return !has }) {
			shared = append(shared, name)
		}
	}
	slices.Sort(shared)
	return shared
}

// followRanks reorders whole fields so that scenario d ranks among them, by its mean, as member
// d mod m ranks in the raw ensemble. This is ensemble copula coupling between leads, and leaves
// each lead's set of fields as it is.
func (l Lead) followRanks(fields [][]float64, members []string, random *rand.Rand) [][]float64 {
	if len(members) == 0 {
		return fields
	}
	type keyed struct {
		index     int
		key, tied float64
	}
	bySum, byMember := make([]keyed, len(fields)), make([]keyed, len(fields))
	for d, field := range fields {
		bySum[d] = keyed{index: d}
		for _, score := range field {
			bySum[d].key += score
		}
		byMember[d] = keyed{d, l.Members[members[d%len(members)]], random.Float64()}
	}
	byKey := func(a, b keyed) int { return cmp.Or(cmp.Compare(a.key, b.key), cmp.Compare(a.tied, b.tied)) }
	slices.SortFunc(bySum, byKey)
	slices.SortFunc(byMember, byKey)
	ordered := make([][]float64, len(fields))
	for rank := range fields {
		ordered[byMember[rank].index] = fields[bySum[rank].index]
	}
	return ordered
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
