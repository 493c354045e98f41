package geostat

import (
	"math"
	"slices"
)

const maxParameters = 4

// score is a log likelihood with its gradient and an estimate of its curvature, the information, by
// the logarithms of the parameters.
type score struct {
	value       float64
	gradient    [maxParameters]float64
	information [maxParameters][maxParameters]float64
}

// bounded is a positive parameter's first guess and limits.
type bounded struct{ start, low, high float64 }

// maximize climbs a log likelihood by Newton steps in a trust region, until a step promises next to
// nothing. A parameter with equal limits stays fixed.
func maximize(parameters []bounded, evaluate func(x []float64) (score, error)) ([]float64, error) {
	const (
		maxSteps  = 50
		maxRadius = 2.0
		tolerance = 1e-3
	)
	x := make([]float64, len(parameters))
	for i, p := range parameters {
		x[i] = min(max(p.start, p.low), p.high)
	}
	at, err := evaluate(x)
	if err != nil {
		return nil, err
	}
	if !finite(at.value) {
		return nil, errOverflow
	}
	radius := maxRadius
	for range maxSteps {
		step, gain := at.newtonStep(x, parameters, radius)
		if !finite(gain) {
			break
		}
		next, length := slices.Clone(x), 0.0
		for i := range next {
			next[i] *= math.Exp(step[i])
			length = max(length, math.Abs(step[i]))
		}
		if gain < tolerance {
			return next, nil
		}
		trial, err := evaluate(next)
		if err == nil && trial.value > at.value+gain/4 {
			radius = min(2*radius, maxRadius)
		} else {
			radius = length / 3
		}
		if err == nil && trial.value > at.value {
			x, at = next, trial
		}
	}
	return x, nil
}

// newtonStep maximises the quadratic model within the limits and the radius, coordinate by coordinate,
// which also copes with a singular information. It returns the gain that the model promises.
func (s *score) newtonStep(x []float64, parameters []bounded, radius float64) (step [maxParameters]float64, gain float64) {
	var low, high [maxParameters]float64
	for i, p := range parameters {
		low[i] = max(math.Log(p.low/x[i]), -radius)
		high[i] = min(math.Log(p.high/x[i]), radius)
	}
	slope := func(i int) float64 {
		g := s.gradient[i]
		for j, d := range step {
			g -= s.information[i][j] * d
		}
		return g
	}
	for range 300 {
		for i := range x {
			step[i] = min(max(step[i]+slope(i)/max(s.information[i][i], 1e-12), low[i]), high[i])
		}
	}
	for i := range x {
		gain += step[i] * (s.gradient[i] + slope(i)) / 2
	}
	return step, gain
}
