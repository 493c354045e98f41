package scenario

import (
	"errors"
	"math"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/fieldcast/fieldcast/calib"
)

const (
	// usualMemory is the time over which errors usually lose all but 1/e of their correlation.
	usualMemory = 8 * time.Hour
	// priorPairs is how many cases the usual correlation counts for.
	priorPairs = 10
)

// coupling returns a matrix A whose rows have length 1, such that AAᵀ is the correlation of the
// leads' errors. learned is false when two neighbouring leads share too little history to show it.
func coupling(leads []Lead) (root *mat.Dense, learned bool, err error) {
	forecasts := make([]*calib.Forecast, len(leads))
	for l, lead := range leads {
		forecasts[l] = lead.Forecast
	}
	observed, pairs := calib.LeadCorrelations(forecasts)
	correlation := mat.NewSymDense(len(leads), nil)
	learned = true
	for i := range leads {
		correlation.SetSym(i, i, 1)
		for j := range i {
			usual := math.Exp(-(leads[i].Ahead - leads[j].Ahead).Abs().Hours() / usualMemory.Hours())
			count := float64(pairs[i][j])
			correlation.SetSym(i, j, (count*observed[i][j]+priorPairs*usual)/(count+priorPairs))
		}
		learned = learned && (i == 0 || pairs[i][i-1] >= priorPairs)
	}
	root, err = unitRoot(correlation)
	return root, learned, err
}

// unitRoot returns the symmetric square root of a correlation matrix. Negative eigenvalues, which
// estimates from different cases can give, count as zero, and the rows are scaled back to length 1.
func unitRoot(correlation *mat.SymDense) (*mat.Dense, error) {
	var eigen mat.EigenSym
	if !eigen.Factorize(correlation, true) {
		return nil, errors.New("the correlation between leads cannot be factorised")
	}
	var vectors, scaled, root mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	scaled.Apply(func(_, j int, v float64) float64 { return v * math.Sqrt(max(values[j], 0)) }, &vectors)
	root.Mul(&scaled, vectors.T())
	for i := range values {
		row := mat.NewVecDense(len(values), root.RawRowView(i))
		row.ScaleVec(1/row.Norm(2), row)
	}
	return &root, nil
}

// couple mixes the leads' independent fields of normal scores, in place, by the result of coupling.
func (s Set) couple(root *mat.Dense) {
	apart := mat.NewDense(len(s), len(s[0][0]), nil)
	var together mat.Dense
	for d := range s[0] {
		for l := range s {
			apart.SetRow(l, s[l][d])
		}
		together.Mul(root, apart)
		for l := range s {
			copy(s[l][d], together.RawRowView(l))
		}
	}
}
