package calib

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// centredCase is a pair whose observation and predictors are anomalies from centres that
// leave out its own day and those beside it, as a real forecast's centres do.
type centredCase struct {
	*pair
	y float64
	x terms
	// ensembleVariance is S², and weight falls with the case's age.
	ensembleVariance, weight float64
}

func (c *centredCase) residual(b terms) float64 { return c.y - dot(b, c.x) }

func dot(b, x terms) float64 {
	sum := 0.0
	for k := range b {
		sum += b[k] * x[k]
	}
	return sum
}

// slopePrior returns the prior mean and scale of the coefficients: a model's anomalies are
// about right, its small features a little too strong, and its doubt tells nothing.
func slopePrior() (mean, scale terms) {
	return terms{byAnomaly: 1, byDetail: -0.2}, terms{byAnomaly: 0.07, byDetail: 0.2, byStdDev: 0.3}
}

// fitSlopes is a robust regression (Huber) under a heavy-tailed prior. A month of weather
// says far less than its number of cases suggests, as the stations err together. So each
// coefficient's evidence is discounted by how much its score varies from day to day.
func fitSlopes(stations [][]centredCase, days int) terms {
	const rounds = 4
	priorMean, priorScale := slopePrior()
	b, errorVariance := priorMean, math.Inf(1)
	for range rounds {
		sums := sumCases(stations, days, b, errorVariance)
		errorVariance = max(sums.squares/sums.weights, minStdDev*minStdDev)
		for k := range predictorCount {
			priorVariance := (square(priorScale[k]) + square(b[k]-priorMean[k])) / 2
			ridge := errorVariance * sums.designEffect(k) / priorVariance
			sums.gram[k*predictorCount+k] += ridge
			sums.cross[k] += ridge * priorMean[k]
		}
		var factor mat.Cholesky
		var solution mat.VecDense
		if !factor.Factorize(mat.NewSymDense(predictorCount, sums.gram[:])) ||
			factor.SolveVecTo(&solution, mat.NewVecDense(predictorCount, sums.cross[:])) != nil {
			break
		}
		b = terms(solution.RawVector().Data)
	}
	return b
}

// caseSums holds the normal equations of one round of fitSlopes.
type caseSums struct {
	gram             [predictorCount * predictorCount]float64
	cross            terms
	squares, weights float64
	// dayScores sums the score x·e over each day, and scoreSquares its squares over all cases.
	dayScores    []terms
	scoreSquares terms
}

func sumCases(stations [][]centredCase, days int, b terms, errorVariance float64) *caseSums {
	const huberStdDevs = 1.3
	sums, limit := &caseSums{dayScores: make([]terms, days)}, huberStdDevs*math.Sqrt(errorVariance)
	for _, cases := range stations {
		for i := range cases {
			c := &cases[i]
			e := c.residual(b)
			sums.squares, sums.weights = sums.squares+c.weight*e*e, sums.weights+c.weight
			weight := c.weight * huberWeight(e, limit)
			for k, x := range c.x {
				sums.cross[k] += weight * x * c.y
				sums.dayScores[c.day][k] += weight * x * e
				sums.scoreSquares[k] += square(weight * x * e)
				for l := k; l < predictorCount; l++ {
					sums.gram[k*predictorCount+l] += weight * x * c.x[l]
				}
			}
		}
	}
	return sums
}

// designEffect returns how many cases are worth one independent case for coefficient k.
func (s *caseSums) designEffect(k int) float64 {
	byDay := 0.0
	for _, scores := range s.dayScores {
		byDay += square(scores[k])
	}
	if byDay <= s.scoreSquares[k] {
		return 1
	}
	return byDay / s.scoreSquares[k]
}

func huberWeight(residual, limit float64) float64 {
	if math.Abs(residual) <= limit {
		return 1
	}
	return limit / math.Abs(residual)
}
