package verify

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/fieldcast/fieldcast/api"
)

const (
	bootstrapLevel   = 0.95
	bootstrapDraws   = 2000
	minBootstrapDays = 8
)

// skillInterval resamples the days in circular blocks of ∛n (Politis & Romano 1992), since a
// day's errors are shared between stations and last for some days. The draws are seeded.
// It returns nil when the days are too few, or when the raw ensemble can be perfect.
func skillInterval(days []sums) *api.SkillInterval {
	n := len(days)
	if n < minBootstrapDays {
		return nil
	}
	block := int(math.Ceil(math.Cbrt(float64(n))))
	rng := rand.New(rand.NewPCG(1, uint64(n)))
	skills := make([]float64, bootstrapDraws)
	for draw := range skills {
		var crps, rawCRPS float64
		for i, start := 0, 0; i < n; i++ {
			if i%block == 0 {
				start = rng.IntN(n)
			}
			drawn := &days[(start+i%block)%n]
			crps, rawCRPS = crps+drawn.crps, rawCRPS+drawn.rawCRPS
		}
		if rawCRPS == 0 {
			return nil
		}
		skills[draw] = 1 - crps/rawCRPS
	}
	slices.Sort(skills)
	quantile := func(p float64) float64 { return round(stat.Quantile(p, stat.Empirical, skills, nil)) }
	return &api.SkillInterval{Level: bootstrapLevel, Low: quantile((1 - bootstrapLevel) / 2), High: quantile((1 + bootstrapLevel) / 2)}
}
