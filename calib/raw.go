package calib

import (
	"context"

	"github.com/fieldcast/fieldcast/internal/numerics/sample"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// rawModel is the ensemble as it comes.
type rawModel struct {
	sameEverywhere
	// NonNegative keeps members from going below zero, as interpolated ones can.
	NonNegative bool
}

func fitRaw(_ context.Context, w *window) (model, error) {
	return &rawModel{NonNegative: w.spec().Form != weather.Additive}, nil
}

func (*rawModel) kind() string                       { return "raw/1" }
func (*rawModel) traits() traits                     { return traits{usesMembers: true} }
func (*rawModel) parameters(*network) map[string]any { return map[string]any{} }

func (m *rawModel) combine(_ *network, _ []float64, _ Place, e ensemble) Prediction {
	d := sample.Of(e.members)
	for k := 0; m.NonNegative && k < len(d) && d[k] < 0; k++ {
		d[k] = 0
	}
	return pooledPrediction(d)
}
