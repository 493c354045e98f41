package calib

import (
	"math"

	"github.com/fieldcast/fieldcast/internal/numerics/dist"
)

// censoredLogistic is max(0, Z) for a logistic Z, or the square of that, so it has a mass at zero
// (Messner et al. 2014). location and scale are Z's.
type censoredLogistic struct {
	location, scale float64
	squared         bool
}

func newCensoredLogistic(mean, stdDev float64, squared bool) censoredLogistic {
	return censoredLogistic{mean, dist.LogisticScale * max(stdDev, minStdDev), squared}
}

// excess returns E max(0, Z − cut)ⁿ, which is n! sⁿ times a Fermi–Dirac integral.
func (d censoredLogistic) excess(n int, cut float64) float64 {
	moment := fermiDirac(n, (d.location-cut)/d.scale)
	for k := 1; k <= n; k++ {
		moment *= float64(k) * d.scale
	}
	return moment
}

func (d censoredLogistic) power() int {
	if d.squared {
		return 2
	}
	return 1
}

// fromLatent turns a value of Z into one of the variable.
func (d censoredLogistic) fromLatent(z float64) float64 {
	if d.squared {
		return square(max(z, 0))
	}
	return max(z, 0)
}

func (d censoredLogistic) Mean() float64 { return d.excess(d.power(), 0) }

func (d censoredLogistic) StdDev() float64 {
	return math.Sqrt(max(d.excess(2*d.power(), 0)-square(d.Mean()), 0))
}

func (d censoredLogistic) CDF(x float64) float64 {
	if x < 0 {
		return 0
	}
	if d.squared {
		x = math.Sqrt(x)
	}
	return sigmoid((x - d.location) / d.scale)
}

func (d censoredLogistic) Quantile(p float64) float64 {
	return d.fromLatent(d.location + d.scale*math.Log(p/(1-p)))
}

// CRPS is E|Y − y| − ∫F(1 − F) (Gneiting and Raftery 2007). For the logistic F(1 − F) is the
// scale times the density, which makes the integral a lower moment.
func (d censoredLogistic) CRPS(y float64) float64 {
	above := max(y, 0)
	excess := d.excess(1, above)
	halfDifference := d.scale * sigmoid(d.location/d.scale)
	if d.squared {
		root := math.Sqrt(above)
		excess = d.excess(2, root) + 2*root*d.excess(1, root)
		halfDifference = 2 * d.scale * d.excess(1, 0)
	}
	return max(math.Abs(y)-d.Mean()+2*excess-halfDifference, 0)
}

func sigmoid(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// fermiDirac returns −Liₙ(−eˣ) for n of 1, 2 or 4. A positive x is reflected.
func fermiDirac(n int, x float64) float64 {
	const pi2 = math.Pi * math.Pi
	small := math.Exp(-math.Abs(x))
	switch {
	case n == 1:
		return max(x, 0) + math.Log1p(small)
	case x <= 0:
		return alternatingSeries(n, small)
	case n == 2:
		return x*x/2 + pi2/6 - alternatingSeries(n, small)
	default:
		return x*x*(x*x/24+pi2/12) + 7*pi2*pi2/360 - alternatingSeries(n, small)
	}
}

// alternatingSeries returns u − u²/2ⁿ + u³/3ⁿ − … for u up to 1 and n of 2 or 4.
func alternatingSeries(n int, u float64) float64 {
	terms := &seriesTerms[n/4]
	sum := 0.0
	for k := len(terms) - 1; k >= 0; k-- {
		sum = u * (terms[k] + sum)
	}
	return sum
}

// seriesTerms holds that series' coefficients, reweighted so that 14 of them give ten digits
// (Cohen et al. 2000, algorithm 1).
var seriesTerms = func() (terms [2][14]float64) {
	const count = float64(len(terms[0]))
	d := math.Cosh(count * math.Log(3+math.Sqrt(8)))
	b, c := -1.0, -d
	for i := range terms[0] {
		k := float64(i)
		c = b - c
		terms[0][i] = c / d / square(k+1)
		terms[1][i] = terms[0][i] / square(k+1)
		b *= (k + count) * (k - count) / ((k + 0.5) * (k + 1))
	}
	return terms
}()
