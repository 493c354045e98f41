package calib

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// prior is what is believed of a coefficient before any case is seen.
type prior struct {
	mean, stdDev float64
	// among is the standard deviation among stations. At zero they all share the coefficient.
	among float64
}

// coefficient is a named predictor's pooled value. It is part of the stored format.
type coefficient struct {
	Name                   string
	Value                  float64
	PriorMean, PriorStdDev float64
	// AmongStations is the standard deviation of the stations' own values about Value.
	AmongStations float64
}

// multilevel is a linear predictor whose coefficients are a pooled value plus each station's own
// departure (Lindley and Smith 1972). It is fitted by Newton steps on any likelihood, and between
// the steps it learns how far to trust its priors. Its first coefficient is the constant.
type multilevel struct {
	names  []string
	priors []prior
	pooled []float64
	// variances holds the prior variance of each pooled value. It follows the value, which gives
	// the prior the heavy tails of Student's t.
	variances []float64
	// local lists the coefficients in which stations depart, and among their variances.
	local []int
	among []float64
	// optimism is the number of pooled values that were learned, for each case.
	optimism float64
	// moved is the last step's largest move of a pooled value, in its standard errors.
	moved float64
}

// design is one station's cases for a multilevel. Its last row is the current run, which has no
// score and no information.
type design struct {
	*cases
	// columns holds each predictor's values.
	columns [][]float64
	offset  []float64
	// own holds the departures, in the order of multilevel.local, and learned how much of them,
	// the constant's aside, came from the cases.
	own     []float64
	learned float64
	// value is the offset plus the predictors' effects.
	value []float64
}

// cases holds what the designs of one station share.
type cases struct {
	// day holds each row's day in the record.
	day []int
	// score and information are the first derivative of each row's log-likelihood by its value, and
	// minus the second. The caller sets them before a step.
	score, information []float64
}

func (m *multilevel) add(name string, p prior) {
	// The first step starts wide, or it could not find a value far out in the prior's tail.
	const firstWidening = 10
	if p.among > 0 {
		m.local = append(m.local, len(m.names))
		m.among = append(m.among, square(p.among))
	}
	m.names = append(m.names, name)
	m.priors = append(m.priors, p)
	m.pooled = append(m.pooled, p.mean)
	m.variances = append(m.variances, firstWidening*square(p.stdDev))
}

// newDesign returns a design whose offset and columns are all zero.
func (m *multilevel) newDesign(c *cases) *design {
	rows := len(c.day)
	d := &design{cases: c, own: make([]float64, len(m.local)), offset: make([]float64, rows), value: make([]float64, rows)}
	d.columns = slices.Collect(slices.Chunk(make([]float64, rows*len(m.names)), rows))
	return d
}

func (m *multilevel) evaluate(d *design) {
	copy(d.value, d.offset)
	for k, b := range m.coefficientsOf(d) {
		floats.AddScaled(d.value, b, d.columns[k])
	}
}

func (m *multilevel) coefficientsOf(d *design) []float64 {
	b := slices.Clone(m.pooled)
	for l, k := range m.local {
		b[k] += d.own[l]
	}
	return b
}

// step moves the pooled values and the given stations' departures. Each station's departures are
// swept out of its normal equations, and what is left is added up.
func (m *multilevel) step(designs []*design, days int) {
	p, q := len(m.pooled), len(m.local)
	all := make([]int, p)
	for k := range all {
		all[k] = k
	}
	order := slices.Concat(m.local, all)
	pooled := newSystem(p)
	own := make([]system, len(designs))
	gram := newSystem(p)
	for i, d := range designs {
		gram.accumulate(d, all, m.coefficientsOf(d))
		own[i] = gram.pick(order)
		own[i].sweepWithPrior(m.among)
		for k := range p {
			floats.Add(pooled[k], own[i][q+k][q:])
		}
	}

	effects := designEffects(designs, p, days)
	variances := make([]float64, p)
	for k := range p {
		variances[k] = m.variances[k] / effects[k]
		pooled[k][p] += m.priors[k].mean / variances[k]
	}
	pooled.sweepWithPrior(variances)
	m.learnPooled(pooled, effects, designs)

	for i, d := range designs {
		for l := range q {
			d.own[l] = own[i][l][q+p] - floats.Dot(own[i][l][q:q+p], m.pooled)
		}
		d.learned = m.learnedShares(own[i], nil)
		m.evaluate(d)
	}
	m.learnAmong(designs, own)
}

// stepOwn moves one station's departures alone.
func (m *multilevel) stepOwn(d *design) {
	own := newSystem(len(m.local))
	own.accumulate(d, m.local, d.own)
	own.sweepWithPrior(m.among)
	for l := range d.own {
		d.own[l] = own[l][len(d.own)]
	}
	d.learned = m.learnedShares(own, nil)
	m.evaluate(d)
}

// learnPooled takes the solved pooled values, and takes one EM step for their priors' variances.
func (m *multilevel) learnPooled(solved system, effects []float64, designs []*design) {
	const priorFreedom = 2
	cases := 0.0
	for _, d := range designs {
		cases += float64(len(d.day) - 1)
	}
	m.optimism, m.moved = 0, 0
	for k, p := range m.priors {
		value := solved[k][len(solved)]
		variance := solved[k][k] * effects[k]
		m.moved = max(m.moved, math.Abs(value-m.pooled[k])/math.Sqrt(variance))
		if k > 0 {
			m.optimism += effects[k] * (1 - variance/m.variances[k]) / cases
		}
		m.pooled[k] = value
		m.variances[k] = (priorFreedom*square(p.stdDev) + square(value-p.mean) + variance) / (priorFreedom + 1)
	}
}

// learnedShares returns how many of a station's departures, the constant's aside, its cases have
// set rather than the prior. It adds each one's share to sums, unless that is nil.
func (m *multilevel) learnedShares(solved system, sums []float64) (total float64) {
	for l, variance := range m.among {
		share := 1 - solved[l][l]/variance
		if sums != nil {
			sums[l] += share
		}
		if m.local[l] > 0 {
			total += share
		}
	}
	return total
}

// learnAmong updates the variances among stations by the rule of MacKay 1992, in which the
// prior counts as a few stations.
func (m *multilevel) learnAmong(designs []*design, solved []system) {
	const priorStations = 4
	shares := make([]float64, len(m.local))
	for _, s := range solved {
		m.learnedShares(s, shares)
	}
	count := float64(len(designs))
	for l, k := range m.local {
		var sum, squares float64
		for _, d := range designs {
			sum += d.own[l]
			squares += square(d.own[l])
		}
		squares = max(squares-sum*sum/count, 0)
		m.among[l] = (squares + priorStations*square(m.priors[k].among)) / (shares[l]*(count-1)/count + priorStations)
	}
}

// designEffects returns how many cases are worth one independent case for each coefficient (Kish
// 1965). Stations err together, so the scores of a day are added before they are squared.
func designEffects(designs []*design, predictors, days int) []float64 {
	effects := slices.Repeat([]float64{1}, predictors)
	if len(designs) == 1 {
		return effects
	}
	byDay := make([]float64, days)
	for k := range effects {
		clear(byDay)
		byCase := 0.0
		for _, d := range designs {
			for i, x := range d.columns[k] {
				score := x * d.score[i]
				byDay[d.day[i]] += score
				byCase += score * score
			}
		}
		if together := floats.Dot(byDay, byDay); together > byCase {
			effects[k] = together / byCase
		}
	}
	return effects
}

func (m *multilevel) coefficients() []coefficient {
	described := make([]coefficient, len(m.names))
	for k, name := range m.names {
		described[k] = coefficient{Name: name, Value: m.pooled[k], PriorMean: m.priors[k].mean, PriorStdDev: m.priors[k].stdDev}
	}
	for l, k := range m.local {
		described[k].AmongStations = math.Sqrt(m.among[l])
	}
	return described
}

// system is normal equations, each row with its right side last. They are small and many, so
// gonum's factorisations would spend most of their time on checks.
type system [][]float64

func newSystem(n int) system {
	return slices.AppendSeq(make(system, 0, n), slices.Chunk(make([]float64, n*(n+1)), n+1))
}

// accumulate sets the equations of a Newton step for the given columns, whose coefficients are b.
func (s system) accumulate(d *design, columns []int, b []float64) {
	weighted := make([]float64, len(d.day))
	for i, k := range columns {
		floats.MulTo(weighted, d.columns[k], d.information)
		for j := i; j < len(columns); j++ {
			s[i][j] = floats.Dot(weighted, d.columns[columns[j]])
			s[j][i] = s[i][j]
		}
		s[i][len(s)] = floats.Dot(d.columns[k], d.score) + floats.Dot(s[i][:len(s)], b)
	}
}

// pick returns the equations of the given unknowns, which may repeat.
func (s system) pick(unknowns []int) system {
	picked := newSystem(len(unknowns))
	for i, k := range unknowns {
		for j, l := range unknowns {
			picked[i][j] = s[k][l]
		}
		picked[i][len(unknowns)] = s[k][len(s)]
	}
	return picked
}

// sweepWithPrior gives the first unknowns priors of the given variances, and eliminates them by the
// sweep operator (Goodnight 1979). Their rows then hold the inverse and the solution, and the
// other rows the Schur complement.
func (s system) sweepWithPrior(variances []float64) {
	for k, variance := range variances {
		s[k][k] += 1 / variance
	}
	for k, variance := range variances {
		pivot := max(s[k][k], 1/variance) // only rounding could make it less
		s[k][k] = 1
		floats.Scale(1/pivot, s[k])
		for i, row := range s {
			if i != k {
				factor := row[k]
				row[k] = 0
				floats.AddScaled(row, -factor, s[k])
			}
		}
	}
}

func valuesByName(coefficients []coefficient) map[string]float64 {
	named := map[string]float64{}
	for _, c := range coefficients {
		named[c.Name] = c.Value
	}
	return named
}
