package calib

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fieldcast/fieldcast/geostat"
)

// regions averages daily series over the stations around each station, with the kernel
// exp(−d / scale). Stations within one small cube count as one cluster at their centre, and only the
// nearest clusters are read, so that a station costs the same in any network.
type regions struct {
	clusterOf []int
	clusters  int
	// near holds the clusters around each station.
	near [][]weightedIndex
}

type weightedIndex struct {
	index  int
	weight float64
}

func newRegions(positions []geostat.LatLon, scaleKm float64) *regions {
	const reach, mostClusters = 5, 32
	const cubeScales = 0.5
	r := &regions{clusterOf: make([]int, len(positions))}
	indices := map[[3]float64]int{}
	var sums [][3]float64
	for i, at := range positions {
		point := cartesianKm(at)
		var cube [3]float64
		for axis, km := range point {
			cube[axis] = math.Floor(km / (cubeScales * scaleKm))
		}
		if _, known := indices[cube]; !known {
			indices[cube] = len(sums)
			sums = append(sums, [3]float64{})
		}
		r.clusterOf[i] = indices[cube]
		floats.Add(sums[indices[cube]][:], point[:])
	}
	r.clusters = len(sums)
	centres := make([]geostat.LatLon, len(sums))
	for c, p := range sums {
		const degrees = 180 / math.Pi
		centres[c] = geostat.LatLon{Lat: degrees * math.Atan2(p[2], math.Hypot(p[0], p[1])), Lon: degrees * math.Atan2(p[1], p[0])}
	}
	search := newNeighbours(centres)
	var index [mostClusters]int
	var squaredKm [mostClusters]float64
	for _, at := range positions {
		near := make([]weightedIndex, 0, min(mostClusters, len(centres)))
		for k := range search.nearest(at, index[:], squaredKm[:]) {
			if scales := math.Sqrt(squaredKm[k]) / scaleKm; scales < reach {
				near = append(near, weightedIndex{index[k], math.Exp(-scales)})
			}
		}
		r.near = append(r.near, near)
	}
	return r
}

// regionalSums is daily series added up by cluster.
type regionalSums struct {
	*regions
	// sums holds each cluster's sum for each day, then its count for each day.
	sums [][]float64
}

// sum takes each station's series, which may be nil or hold NaN.
func (r *regions) sum(days int, series func(i int) []float64) regionalSums {
	sums := make([][]float64, r.clusters)
	for c := range sums {
		sums[c] = make([]float64, 2*days)
	}
	for i, c := range r.clusterOf {
		for d, value := range series(i) {
			if isFinite(value) {
				sums[c][d] += value
				sums[c][days+d]++
			}
		}
	}
	return regionalSums{r, sums}
}

// around returns the regional mean at station i for each day, NaN where no station has a value.
func (r regionalSums) around(i int) []float64 {
	sums := make([]float64, len(r.sums[0]))
	for _, near := range r.near[i] {
		floats.AddScaled(sums, near.weight, r.sums[near.index])
	}
	days := len(sums) / 2
	floats.Div(sums[:days], sums[days:])
	return sums[:days]
}

// windowCentres returns f̄ for each station, from its forecasts on the window's days and then today's.
// A gap takes the neighbours' anomaly, so that a station that missed a cold spell does not seem a
// warm place. That also gives every station a forecast for today, which is returned as its anomaly.
func windowCentres(positions []geostat.LatLon, means [][]float64) (centres, todays []float64) {
	const rounds, helpers, softeningKm2 = 3, 24, 100
	days := len(means[0]) - 1
	anomalies := make([][]float64, len(means))
	centres = make([]float64, len(means))
	recentre := func(i int) {
		sum := 0.0
		for d, mean := range means[i][:days] {
			if isFinite(mean) {
				sum += mean
			} else {
				sum += anomalies[i][d]
			}
		}
		centres[i] = sum / float64(countFinite(means[i][:days]))
		for d, mean := range means[i] {
			if isFinite(mean) {
				anomalies[i][d] = mean - centres[i]
			}
		}
	}
	type gappy struct {
		i, count  int
		index     [helpers]int
		squaredKm [helpers]float64
	}
	var gaps []gappy
	near := newNeighbours(positions)
	for i, at := range positions {
		anomalies[i] = make([]float64, days+1)
		recentre(i)
		if countFinite(means[i]) <= days {
			g := gappy{i: i}
			g.count = near.nearest(at, g.index[:], g.squaredKm[:])
			gaps = append(gaps, g)
		}
	}
	for range rounds {
		for _, g := range gaps {
			for d, mean := range means[g.i] {
				if isFinite(mean) {
					continue
				}
				sum, total := 0.0, math.SmallestNonzeroFloat64
				for k, j := range g.index[:g.count] {
					if isFinite(means[j][d]) {
						weight := 1 / (g.squaredKm[k] + softeningKm2)
						sum += weight * anomalies[j][d]
						total += weight
					}
				}
				anomalies[g.i][d] = sum / total
			}
			recentre(g.i)
		}
	}
	for i := range means {
		todays = append(todays, anomalies[i][days])
	}
	return centres, todays
}
