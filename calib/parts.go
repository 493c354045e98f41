package calib

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fieldcast/fieldcast/internal/numerics/optimize"
)

// partWeights makes one forecast of a blend's parts. A single model is one part without a name.
// It is part of the stored format.
type partWeights struct {
	Names []string
	// Members lists each part's members.
	Members [][]int
	// Weights add up to one. A part that the current run lacks has none.
	Weights []float64
}

// leastPartWeight lets even a useless part stand in where the others are missing.
const leastPartWeight = 1e-3

func newPartWeights(in *Input) partWeights {
	var p partWeights
	for k := range in.Members {
		name := ""
		if in.Parts != nil {
			name = in.Parts[k]
		}
		j := slices.Index(p.Names, name)
		if j < 0 {
			j = len(p.Names)
			p.Names = append(p.Names, name)
			p.Members = append(p.Members, nil)
		}
		p.Members[j] = append(p.Members[j], k)
	}
	p.Weights = slices.Repeat([]float64{1 / float64(len(p.Names))}, len(p.Names))
	return p
}

func (p *partWeights) isBlend() bool { return len(p.Names) > 1 }

// pick returns part j's values, which it may append to buffer.
func (p *partWeights) pick(j int, values, buffer []float64) []float64 {
	if !p.isBlend() {
		return values
	}
	for _, k := range p.Members[j] {
		buffer = append(buffer, values[k])
	}
	return buffer
}

// summarise takes each part's moments from values laid out as Day.Members.
func (p *partWeights) summarise(net *network, values []float64) []Moments {
	parts := make([]Moments, len(p.Names))
	spec := net.spec()
	var buffer [64]float64
	for j := range parts {
		parts[j] = Moments{make([]float32, len(net.Stations)), make([]float32, len(net.Stations))}
		for s := range net.Stations {
			mean, stdDev := summarise(spec, p.pick(j, net.row(values, s), buffer[:0]))
			parts[j].Means[s] = float32(mean)
			parts[j].StdDevs[s] = float32(stdDev)
		}
	}
	return parts
}

// mean weighs the parts' means of a value for each member. It is NaN when all are.
func (p *partWeights) mean(value func(member int) float64) float64 {
	var sum, total float64
	for j, members := range p.Members {
		var partSum, count float64
		for _, k := range members {
			if x := value(k); isFinite(x) {
				partSum += x
				count++
			}
		}
		if count > 0 {
			weight := max(p.Weights[j], leastPartWeight)
			sum += weight * partSum / count
			total += weight
		}
	}
	return sum / total
}

// series returns the blend's mean and standard deviation at station s on each day. It is made of
// the parts that the station has today, so that it is trained as it is used. When one of them is
// missing, the others stand in without their usual difference from it.
func (p *partWeights) series(r *record, s int) (means, stdDevs []float64) {
	means = make([]float64, len(r.days))
	stdDevs = make([]float64, len(r.days))
	if !p.isBlend() {
		for d := range r.days {
			means[d] = valueAt(r.days[d].Parts[0].Means, s)
			stdDevs[d] = valueAt(r.days[d].Parts[0].StdDevs, s)
		}
		return means, stdDevs
	}
	weights, offsets := p.atStation(r, s)
	for d, day := range r.days {
		var sum, squares, total float64
		for j, part := range day.Parts {
			if mean := valueAt(part.Means, s) - offsets[j]; isFinite(mean) {
				sum += weights[j] * mean
				squares += weights[j] * (square(mean) + square(firstFinite(valueAt(part.StdDevs, s), 0)))
				total += weights[j]
			}
		}
		means[d] = sum / total
		stdDevs[d] = math.Sqrt(max(squares/total-square(means[d]), 0))
	}
	return means, stdDevs
}

// atStation returns the parts' weights at station s, and how far each usually lies above the blend.
func (p *partWeights) atStation(r *record, s int) (weights, offsets []float64) {
	weights = make([]float64, len(p.Names))
	longest, mostDays := 0, -1
	for j, part := range r.days[r.today].Parts {
		if isFinite(valueAt(part.Means, s)) {
			weights[j] = max(p.Weights[j], leastPartWeight)
		}
	}
	if floats.Sum(weights) == 0 {
		copy(weights, p.Weights)
	}
	for j, weight := range weights {
		if _, days := r.partDifference(s, j, j); weight > 0 && days > mostDays {
			longest, mostDays = j, days
		}
	}
	offsets = make([]float64, len(p.Names))
	for j := range offsets {
		offsets[j], _ = r.partDifference(s, j, longest)
	}
	floats.AddConst(-floats.Dot(weights, offsets)/floats.Sum(weights), offsets)
	return weights, offsets
}

// partDifference returns the mean of part j less part k at station s, over the days that have both.
func (r *record) partDifference(s, j, k int) (mean float64, days int) {
	sum := 0.0
	for _, day := range r.days {
		if difference := valueAt(day.Parts[j].Means, s) - valueAt(day.Parts[k].Means, s); isFinite(difference) {
			sum += difference
			days++
		}
	}
	return sum / float64(max(days, 1)), days
}

// fit finds the weights of least squared error, under a prior that they are equal (Bates and
// Granger 1969; Diebold and Pauly 1990). Each part is judged without its bias of the moment, which
// the regression removes later, and each case on the parts that it has.
func (p *partWeights) fit(w *window, r *record, stations []int) {
	const priorStdDev, independentStations = 0.2, 3
	var present []int
	for j, part := range r.days[r.today].Parts {
		if slices.ContainsFunc(part.Means, func(mean float32) bool { return isFinite(float64(mean)) }) {
			present = append(present, j)
		}
	}
	if !p.isBlend() || len(present) == 0 {
		return
	}
	stations = thinned(stations, len(r.days), 4000)
	errors := r.partErrors(w, stations, present)
	evidence := float64(len(errors)) * min(1, independentStations/float64(len(stations))) / 2
	equal := 1 / float64(len(present))
	objective := func(weights, gradient []float64) float64 {
		squares := blendSquares(errors, weights, gradient)
		floats.Scale(evidence/squares, gradient)
		value := evidence * math.Log(squares)
		for j, weight := range weights {
			value += square((weight-equal)/priorStdDev) / 2
			gradient[j] += (weight - equal) / square(priorStdDev)
		}
		return value
	}
	start := slices.Repeat([]float64{equal}, len(present))
	best := optimize.Minimize(objective, start, slices.Repeat([]float64{leastPartWeight}, len(present)), nil).X
	clear(p.Weights)
	for i, j := range present {
		p.Weights[j] = best[i] / floats.Sum(best)
	}
}

// partErrors returns, for each case, the given parts' errors less their means over its month.
func (r *record) partErrors(w *window, stations, parts []int) (errors [][]float64) {
	const monthDays, leastDays = 30, 5
	spec := w.spec()
	for _, s := range stations {
		var cases [][]float64
		for _, day := range r.days[:r.today] {
			if observed := valueAt(day.Observed, s); spec.Limits.Allow(observed) {
				row := make([]float64, len(parts))
				for i, j := range parts {
					row[i] = onScaleOf(spec.Form, observed) - valueAt(day.Parts[j].Means, s)
				}
				cases = append(cases, row)
			}
		}
		slices.Reverse(cases)
		for month := range slices.Chunk(cases, monthDays) {
			for i := range parts {
				var column []float64
				for _, row := range month {
					column = append(column, row[i])
				}
				bias, _ := memberMoments(column)
				if countFinite(column) < leastDays {
					bias = math.NaN()
				}
				for _, row := range month {
					row[i] -= bias
				}
			}
		}
		errors = append(errors, slices.DeleteFunc(cases, func(row []float64) bool { return countFinite(row) < 2 })...)
	}
	return errors
}

// blendSquares returns the sum of the blend's squared errors, and overwrites its gradient.
func blendSquares(errors [][]float64, weights, gradient []float64) float64 {
	clear(gradient)
	squares := minStdDev * minStdDev
	for _, row := range errors {
		var sum, total float64
		for j, e := range row {
			if isFinite(e) {
				sum += weights[j] * e
				total += weights[j]
			}
		}
		blended := sum / total
		squares += blended * blended
		for j, e := range row {
			if isFinite(e) {
				gradient[j] += 2 * blended * (e - blended) / total
			}
		}
	}
	return squares
}

// describe adds a blend's weights to a fit's parameters.
func (p *partWeights) describe(parameters map[string]any) {
	if p.Names[0] == "" {
		return
	}
	weights := map[string]float64{}
	for j, name := range p.Names {
		weights[name] = p.Weights[j]
	}
	parameters["weights"] = weights
}

// thinned keeps evenly spaced items, so that they have about the given number of cases at most.
func thinned[T any](items []T, casesEach, mostCases int) []T {
	const leastItems = 8
	count := min(max(mostCases/casesEach, leastItems), len(items))
	kept := make([]T, count)
	for i := range kept {
		kept[i] = items[i*len(items)/count]
	}
	return kept
}

func firstFinite(values ...float64) float64 {
	for _, value := range values {
		if isFinite(value) {
			return value
		}
	}
	return math.NaN()
}
