package modelgrid

import (
	"context"
	"slices"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// layerPlan lists the distinct layers of an Ensemble, each made from one or more stored fields.
type layerPlan []plannedLayer

type plannedLayer struct {
	terms   []store.GridField
	weights []float64
}

// add returns a layer's index, or noLayer for one without a field.
func (p *layerPlan) add(terms []store.GridField, weights []float64) int {
	if len(terms) == 0 || terms[0].ID == 0 {
		return noLayer
	}
	i := slices.IndexFunc(*p, func(l plannedLayer) bool { return slices.Equal(l.terms, terms) && slices.Equal(l.weights, weights) })
	if i < 0 {
		i = len(*p)
		*p = append(*p, plannedLayer{terms, weights})
	}
	return i
}

// stored adds a layer for each field as it is.
func (p *layerPlan) stored(list []store.GridField) (indices []int) {
	for i := range list {
		indices = append(indices, p.add(list[i:i+1], []float64{1}))
	}
	return indices
}

// derived adds a layer for each member, which takes as many of the terms as it has weights.
func (p *layerPlan) derived(terms []store.GridField, weights [][]float64) (indices []int) {
	if terms == nil {
		return nil
	}
	for _, own := range weights {
		indices = append(indices, p.add(terms[:len(own)], own))
		terms = terms[len(own):]
	}
	return indices
}

// each visits every layer's values on the target geometry. The slice is reused.
func (p layerPlan) each(ctx context.Context, f *fields, over weather.Aggregate, target string, visit func(k int, values []float64)) error {
	var list []store.GridField
	for _, l := range p {
		list = append(list, l.terms...)
	}
	var sofar []float64
	k, t := 0, 0
	return f.each(ctx, list, target, func(_ int, values []float64) {
		if t == 0 {
			sofar = resized(sofar, len(values))
			for i := range sofar {
				sofar[i] = over.Empty()
			}
		}
		for i, value := range values {
			sofar[i] = over.Fold(sofar[i], p[k].weights[t], value)
		}
		if t++; t == len(p[k].terms) {
			visit(k, sofar)
			k, t = k+1, 0
		}
	})
}
