package geostat

import (
	"slices"
	"sync"

	"github.com/fieldcast/fieldcast/internal/numerics/kernel"
)

// Predict returns the kriging mean of the first value vector at a new place, and the kriging variance,
// which includes the place's nugget. drift holds the drift functions' values there.
func (f *Field) Predict(at Site, drift []float64) (mean, variance float64) {
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	w.parts = resized(w.parts, f.PartsLen())
	f.parts(w, []Site{at}, w.parts)
	return f.Combine(w.parts, drift)
}

// Means sets out[v] to the kriging mean of value vector v, for the first len(out) vectors, in time
// proportional to the number of sites. With a nil drift, the drift functions count as 0.
func (f *Field) Means(at Site, drift, out []float64) {
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	for v := range out {
		out[v] = kernel.Dot(drift, f.beta[v])
	}
	point := at.point()
	w.shares = f.network.blend.shares(w.shares[:0], point, 1)
	for _, s := range w.shares {
		p := f.patches[s.patch]()
		w.rows = resized(w.rows, len(p.indices))
		p.addMeans(out, w.rows, point, s.weight)
	}
}

// PartsLen returns how many numbers Parts gives for each place.
func (f *Field) PartsLen() int { return len(f.beta) + f.functions + 1 }

// Parts does the costly part of Predict for many places at once, and much faster than one by one. It
// writes PartsLen numbers a place to out; the first are the means that Means gives for a nil drift.
// Parts do not depend on the drift at the place, and may be interpolated linearly between near places.
func (f *Field) Parts(at []Site, out []float64) {
	const chunk = 4096
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	for sites := range slices.Chunk(at, chunk) {
		size := len(sites) * f.PartsLen()
		f.parts(w, sites, out[:size])
		out = out[size:]
	}
}

// Combine finishes Predict from one place's parts and drift.
func (f *Field) Combine(parts, drift []float64) (mean, variance float64) {
	drift = drift[:f.functions]
	kriged := parts[len(f.beta):]
	mean, variance = parts[0], kriged[f.functions]
	for k, beta := range f.beta[0] {
		mean += beta * drift[k]
	}
	// The error of β counts as far as the drift here differs from what the sites around suggest.
	for _, row := range f.betaRoot {
		var d float64
		for k, r := range row {
			d += r * (drift[k] - kriged[k])
		}
		variance += d * d
	}
	return mean, variance
}

// workspace is memory that predictions reuse.
type workspace struct {
	shares            []share
	targets           [][]target // by patch
	parts, rows, work []float64
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// target is a place as one patch sees it.
type target struct {
	point  kernel.Point
	weight float64
	offset int // of its parts
}

func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

func (f *Field) parts(w *workspace, at []Site, out []float64) {
	clear(out)
	size := f.PartsLen()
	w.targets = resized(w.targets, len(f.patches))
	for i, site := range at {
		point := site.point()
		out[(i+1)*size-1] = f.nugget(point)
		w.shares = f.network.blend.shares(w.shares[:0], point, 1)
		for _, s := range w.shares {
			w.targets[s.patch] = append(w.targets[s.patch], target{point, s.weight, i * size})
		}
	}
	for k, targets := range w.targets {
		w.targets[k] = targets[:0]
		for batch := range slices.Chunk(targets, kernel.Batch) {
			f.patches[k]().addParts(w, f.block(k), batch, out)
		}
	}
}

// addMeans adds the first interpolants at a point to out, and leaves the point's covariances in row.
func (p *patch) addMeans(out, row []float64, at kernel.Point, weight float64) {
	p.points.Row(row, at, &p.profile)
	for v := range out {
		out[v] += weight * (p.interpolants[v].constant + kernel.Dot(row, p.interpolants[v].weights))
	}
}

// addParts adds the interpolants and the ordinary kriging variance at up to kernel.Batch targets.
func (p *patch) addParts(w *workspace, b *block, targets []target, out []float64) {
	n := len(p.indices)
	last := len(p.interpolants)
	padded := kernel.Padded(n)
	w.rows = resized(w.rows, kernel.Batch*padded)
	w.work = resized(w.work, kernel.Batch*padded)
	var variances, explained [kernel.Batch]float64
	for i, t := range targets {
		row := w.rows[i*padded:][:n]
		clear(w.rows[i*padded+n : (i+1)*padded])
		p.addMeans(out[t.offset:][:last], row, t.point, t.weight)
		miss := 1/b.meanPrecision - kernel.Dot(row, b.meanWeights)
		variances[i] = b.variance + miss*miss*b.meanPrecision
	}
	b.factor.QuadraticForms(explained[:len(targets)], w.rows, w.work)
	for i, t := range targets {
		out[t.offset+last] += t.weight * max(variances[i]-explained[i], 0)
	}
}
