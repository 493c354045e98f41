package calib

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fieldcast/fieldcast/internal/numerics/optimize"
)

// regression is a training set for a distribution whose mean and variance are each linear in
// some terms. A constant is a term like any other. Nothing in it may be missing.
type regression struct {
	family family
	// meanLower bounds each mean coefficient: 0, or −Inf for a free one.
	meanLower []float64
	// varianceTerms counts the variance's terms. They and their coefficients are never negative.
	varianceTerms int

	// rows holds, case after case: observation, weight, offset, mean terms, variance terms.
	rows []float64
}

const regressionRowHead = 3

// regressionFit holds the coefficients of least mean CRPS.
type regressionFit struct {
	Mean, Variance []float64
	Shift          float64 // of the censored gamma
	CRPS           float64 // in training
	Converged      bool
}

func (r *regression) width() int { return regressionRowHead + len(r.meanLower) + r.varianceTerms }
func (r *regression) cases() int { return len(r.rows) / r.width() }

// reserve makes room for more cases.
func (r *regression) reserve(cases int) { r.rows = slices.Grow(r.rows, cases*r.width()) }

// add copies in one case, whose mean is offset plus the weighted sum of meanTerms. In the
// paper's Eq. 1 the offset is ȳ, and the terms are f − f̄.
func (r *regression) add(observed, weight, offset float64, meanTerms, varianceTerms []float64) {
	r.rows = append(r.rows, observed, weight, offset)
	r.rows = append(r.rows, meanTerms...)
	r.rows = append(r.rows, varianceTerms...)
}

// fit needs at least one case, and one term of each kind.
func (r *regression) fit() regressionFit {
	means := len(r.meanLower)
	terms := means + r.varianceTerms
	start, curvature := r.firstGuess()
	lower := make([]float64, len(start))
	copy(lower, r.meanLower)
	if r.family == censoredGammaFamily {
		lower[terms] = minGammaShift
	}
	best := optimize.Minimize(r.meanCRPS, start, lower, curvature)
	fit := regressionFit{
		Mean: best.X[:means:means], Variance: best.X[means:terms:terms],
		CRPS: best.Value, Converged: best.Converged,
	}
	if r.family == censoredGammaFamily {
		fit.Shift = best.X[terms]
	}
	return fit
}

// minGammaShift is the rain, in mm, that a gauge rounds to none. The CRPS barely tells a trace
// from nothing, so without this bound a fit may give far too low a chance of a dry period.
const minGammaShift = 0.05

// meanCRPS is the objective. x holds the mean's coefficients, the variance's, and any shift.
func (r *regression) meanCRPS(x, gradient []float64) float64 {
	means := len(r.meanLower)
	width := r.width()
	terms := means + r.varianceTerms
	b, c, dB, dC := x[:means], x[means:terms], gradient[:means], gradient[means:terms]
	var shift, sum, weights, dShiftSum float64
	if len(x) > terms {
		shift = x[terms]
	}
	clear(gradient)
	for rows := r.rows; len(rows) > 0; rows = rows[width:] {
		observed := rows[0]
		weight := rows[1]
		mean := rows[2]
		variance := minStdDev * minStdDev
		meanTerms, varianceTerms := rows[regressionRowHead:][:means], rows[regressionRowHead+means:][:len(c)]
		for i, term := range meanTerms {
			mean += b[i] * term
		}
		for i, term := range varianceTerms {
			variance += c[i] * term
		}
		stdDev := math.Sqrt(variance)
		score, dMean, dStdDev, dShift := r.family.crps(mean, stdDev, shift, observed)
		sum += weight * score
		weights += weight
		dShiftSum += weight * dShift
		dMean *= weight
		for i, term := range meanTerms {
			dB[i] += dMean * term
		}
		dVariance := weight * dStdDev / (2 * stdDev)
		for i, term := range varianceTerms {
			dC[i] += dVariance * term
		}
	}
	if len(x) > terms {
		gradient[terms] = dShiftSum
	}
	floats.Scale(1/weights, gradient)
	return sum / weights
}

// firstGuess returns the least-squares coefficients, and the Hessian that the CRPS would be
// expected to have there if the errors were normal with one variance.
func (r *regression) firstGuess() ([]float64, *mat.SymDense) {
	means := len(r.meanLower)
	terms := means + r.varianceTerms
	products, termMeans := r.moments()
	cross := make([]float64, means)
	for i := range cross {
		cross[i] = -products.At(0, 1+i)
	}
	gram := products.SliceSym(1, 1+means).(*mat.SymDense)
	x := optimize.BoundedStep(gram, cross, r.meanLower)
	b := mat.NewVecDense(means, x)
	variance := max(products.At(0, 0)+2*floats.Dot(cross, x)+mat.Inner(b, gram, b), minStdDev*minStdDev)
	stdDev := math.Sqrt(variance)
	for _, termMean := range termMeans[1+means:] {
		share := 0.0
		if termMean > 0 {
			share = variance / (termMean * float64(r.varianceTerms))
		}
		x = append(x, share)
	}
	if r.family == censoredGammaFamily {
		x = append(x, stdDev/10)
	}

	curvature := mat.NewSymDense(len(x), nil)
	byMean := 1 / (math.SqrtPi * stdDev)
	for i := range terms {
		for j := i; j < terms; j++ {
			if j < means {
				curvature.SetSym(i, j, byMean*products.At(1+i, 1+j))
			} else if i >= means {
				curvature.SetSym(i, j, byMean/(8*variance)*products.At(1+i, 1+j))
			}
		}
	}
	if len(x) > terms {
		curvature.SetSym(terms, terms, byMean)
	}
	return x, curvature
}

// moments returns the weighted mean products and means of the columns: the observation less
// the offset, within usualLimit, then the terms.
func (r *regression) moments() (*mat.SymDense, []float64) {
	width := r.width()
	n := width - regressionRowHead + 1
	products := make([]float64, n*n)
	sums := make([]float64, n)
	columns := make([]float64, n)
	weights, limit := 0.0, r.usualLimit()
	for rows := r.rows; len(rows) > 0; rows = rows[width:] {
		columns[0] = min(max(rows[0]-rows[2], -limit), limit)
		copy(columns[1:], rows[regressionRowHead:])
		weights += rows[1]
		for i, value := range columns {
			value *= rows[1]
			sums[i] += value
			out := products[i*n+i:][:n-i]
			for j, other := range columns[i:] {
				out[j] += value * other
			}
		}
	}
	floats.Scale(1/weights, products)
	floats.Scale(1/weights, sums)
	return mat.NewSymDense(n, products), sums
}

// usualLimit returns a size that the observations, less their offsets, seldom pass. One gross
// error does little to the CRPS, but would put least squares far from its minimum.
func (r *regression) usualLimit() float64 {
	const sample = 256
	var sizes []float64
	for i := 0; i < len(r.rows); i += r.width() * (1 + r.cases()/sample) {
		if size := math.Abs(r.rows[i] - r.rows[i+2]); size > 0 {
			sizes = append(sizes, size)
		}
	}
	if len(sizes) == 0 {
		return math.Inf(1)
	}
	slices.Sort(sizes)
	return 4 * sizes[(len(sizes)-1)*9/10]
}
