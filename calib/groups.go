package calib

import "math"

// memberGroups says which members are exchangeable. It is part of the stored format.
type memberGroups struct {
	// Of holds each member's group, numbered from 0 in order of first appearance.
	Of    []int
	Count int
}

// sizes returns the number of members in each group.
func (g memberGroups) sizes() []int {
	sizes := make([]int, g.Count)
	for _, group := range g.Of {
		sizes[group]++
	}
	return sizes
}

// means writes each group's mean to out. A group with no member present gets the mean of
// the whole ensemble.
func (g memberGroups) means(members, out []float64) {
	var buffer [32]int
	counts := buffer[:]
	if g.Count > len(buffer) {
		counts = make([]int, g.Count)
	}
	clear(out)
	total, present := 0.0, 0.0
	for k, value := range members {
		if isFinite(value) {
			out[g.Of[k]] += value
			counts[g.Of[k]]++
			total += value
			present++
		}
	}
	for group := range g.Count {
		if counts[group] == 0 {
			out[group] = total / present
		} else {
			out[group] /= float64(counts[group])
		}
	}
}

// weightedSum returns the sum over groups of a group's weight times its mean.
func (g memberGroups) weightedSum(weights, members []float64) float64 {
	var buffer [32]float64
	means := buffer[:]
	if g.Count > len(buffer) {
		means = make([]float64, g.Count)
	}
	g.means(members, means[:g.Count])
	sum := 0.0
	for group, weight := range weights {
		sum += weight * means[group]
	}
	return sum
}

// weightedAnomaly returns Σ b(f − f̄) over the groups, from the members that have both f and
// f̄. It is NaN when none has.
func (g memberGroups) weightedAnomaly(weights, members, windowMeans []float64) float64 {
	if windowMeans == nil {
		return math.NaN()
	}
	var buffer [64]float64
	anomalies := buffer[:0]
	for k, value := range members {
		anomalies = append(anomalies, value-windowMeans[k])
	}
	return g.weightedSum(weights, anomalies)
}

// expand gives each member its group's value.
func (g memberGroups) expand(byGroup []float64) []float64 {
	byMember := make([]float64, len(g.Of))
	for k, group := range g.Of {
		byMember[k] = byGroup[group]
	}
	return byMember
}

// memberMoments returns the mean and the variance S² (divisor m − 1) of the members that
// are present. One member has variance 0; with none, the mean is NaN.
func memberMoments(members []float64) (mean, variance float64) {
	count := 0.0
	for _, value := range members {
		if isFinite(value) {
			mean += value
			count++
		}
	}
	if count == 0 {
		return math.NaN(), 0
	}
	mean /= count
	for _, value := range members {
		if isFinite(value) {
			variance += (value - mean) * (value - mean)
		}
	}
	return mean, variance / max(count-1, 1)
}

func countFinite(values []float64) int {
	count := 0
	for _, value := range values {
		if isFinite(value) {
			count++
		}
	}
	return count
}

func square(x float64) float64 { return x * x }

func isFinite(x float64) bool { return x-x == 0 }
