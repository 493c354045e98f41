package calib

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fieldcast/fieldcast/internal/numerics/optimize"
)

// mixtureSample is a training set for the weights and common variance of a normal mixture.
type mixtureSample struct {
	// groupOf gives each member's group, from 0 to groups−1. A group's members share its weight.
	groupOf []int
	groups  int

	// For each case and member: the squared error less the case's least, so that no case's
	// density underflows, and one over the number of the group's members that are present.
	excess, share []float64
	leastSum      float64
}

// mixtureFit holds the parameters of greatest likelihood.
type mixtureFit struct {
	Weights   []float64 // one a group
	Variance  float64
	Converged bool
}

func newMixtureSample(groups memberGroups, cases int) *mixtureSample {
	size := cases * len(groups.Of)
	return &mixtureSample{
		groupOf: groups.Of, groups: groups.Count,
		excess: make([]float64, 0, size), share: make([]float64, 0, size),
	}
}

func (s *mixtureSample) cases() int { return len(s.excess) / len(s.groupOf) }

// add appends one case from each member's error, of which at least one must be present.
// A group with no member present is given the mean error of the rest.
func (s *mixtureSample) add(errors []float64) {
	counts := make([]float64, 2*s.groups)
	present, size := counts[:s.groups], counts[s.groups:]
	sum := 0.0
	for k, e := range errors {
		size[s.groupOf[k]]++
		if isFinite(e) {
			present[s.groupOf[k]]++
			sum += e
		}
	}
	mean := sum / floats.Sum(present)
	first := len(s.excess)
	for k, e := range errors {
		g := s.groupOf[k]
		share := 1 / present[g]
		if present[g] == 0 {
			e, share = mean, 1/size[g]
		} else if !isFinite(e) {
			e, share = math.MaxFloat32, 0
		}
		s.excess = append(s.excess, e*e)
		s.share = append(s.share, share)
	}
	least := floats.Min(s.excess[first:])
	floats.AddConst(-least, s.excess[first:])
	s.leastSum += least
}

// emSteps brings the estimate near enough for quasi-Newton steps. They reach the point that
// EM tends to in a dozen passes, where EM takes hundreds.
const emSteps = 3

// minMixtureWeight keeps the density of every case above zero.
const minMixtureWeight = 1e-9

// fit needs at least one case.
func (s *mixtureSample) fit() mixtureFit {
	n := s.groups
	x := make([]float64, n+1)
	lower := make([]float64, n+1)
	gradient := make([]float64, n+1)
	for g := range n {
		x[g], lower[g] = 1/float64(n), minMixtureWeight
	}
	lower[n] = 2 * math.Log(minStdDev)
	x[n] = max(math.Log((s.leastSum+floats.Dot(s.excess, s.share)/float64(n))/float64(s.cases())), lower[n])
	curvature := mat.NewSymDense(n+1, nil)
	for range emSteps {
		s.evaluate(x, gradient, curvature)
		for g := range n {
			x[g] = max(x[g]*(1-gradient[g]), lower[g])
		}
		x[n] = max(x[n]+math.Log(max(1-2*gradient[n], 0)), lower[n])
	}
	best := optimize.Minimize(func(x, gradient []float64) float64 { return s.evaluate(x, gradient, nil) }, x, lower, curvature)
	weights := best.X[:n:n]
	floats.Scale(1/floats.Sum(weights), weights)
	return mixtureFit{weights, math.Exp(best.X[n]), best.Converged}
}

// evaluate returns the mean negative log likelihood plus the sum of the weights; that sum is
// then one at the minimum, with no constraint. x holds the weights and the log variance.
// If curvature is not nil it receives an estimate of the Hessian.
func (s *mixtureSample) evaluate(x, gradient []float64, curvature *mat.SymDense) float64 {
	n := s.groups
	members := len(s.groupOf)
	cases := float64(s.cases())
	weights := x[:n]
	rate := math.Exp(-x[n]) / 2
	densities := make([]float64, n)
	products := make([]float64, n*n)
	logSum, squares := 0.0, s.leastSum
	clear(gradient)
	for first := 0; first < len(s.excess); first += members {
		clear(densities)
		var total, excessSum float64
		for k, excess := range s.excess[first : first+members] {
			density := s.share[first+k] * math.Exp(-rate*excess)
			densities[s.groupOf[k]] += density
			density *= weights[s.groupOf[k]]
			total += density
			excessSum += density * excess
		}
		logSum += math.Log(total)
		squares += excessSum / total
		floats.Scale(1/total, densities)
		floats.AddScaled(gradient[:n], -1/cases, densities)
		if curvature != nil {
			for g, density := range densities {
				floats.AddScaled(products[g*n:][:n], density/cases, densities)
			}
		}
	}
	floats.AddConst(1, gradient[:n])
	gradient[n] = 0.5 - rate*squares/cases
	if curvature != nil {
		curvature.CopySym(mat.NewSymDense(n, products))
		curvature.SetSym(n, n, 0.5)
	}
	return (rate*s.leastSum-logSum)/cases + x[n]/2 + floats.Sum(weights)
}
