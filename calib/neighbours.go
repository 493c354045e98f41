package calib

import (
	"math"

	"github.com/fieldcast/fieldcast/geostat"
)

// blendSize is the number of stations that share in an interpolated value.
const blendSize = 12

// neighbours finds the nearest of a fixed set of positions.
type neighbours struct{ points [][3]float64 }

func newNeighbours(positions []geostat.LatLon) *neighbours {
	n := &neighbours{points: make([][3]float64, len(positions))}
	for i, at := range positions {
		n.points[i] = cartesianKm(at)
	}
	return n
}

func cartesianKm(at geostat.LatLon) [3]float64 {
	sinLat, cosLat := math.Sincos(at.Lat * math.Pi / 180)
	sinLon, cosLon := math.Sincos(at.Lon * math.Pi / 180)
	const r = geostat.EarthRadiusKm
	return [3]float64{r * cosLat * cosLon, r * cosLat * sinLon, r * sinLat}
}

// nearest fills index and squaredKm with the nearest positions in order, and returns how
// many there are.
func (n *neighbours) nearest(at geostat.LatLon, index []int, squaredKm []float64) int {
	p := cartesianKm(at)
	count, farthest := 0, math.Inf(1)
	for i := range n.points {
		q := &n.points[i]
		x, y, z := p[0]-q[0], p[1]-q[1], p[2]-q[2]
		d := x*x + y*y + z*z
		if d >= farthest {
			continue
		}
		count = min(count+1, len(index))
		j := count - 1
		for ; j > 0 && squaredKm[j-1] > d; j-- {
			index[j], squaredKm[j] = index[j-1], squaredKm[j-1]
		}
		index[j], squaredKm[j] = i, d
		if count == len(index) {
			farthest = squaredKm[count-1]
		}
	}
	return count
}

// blend holds positive weights, summing to 1, of the positions near a place.
type blend struct {
	count  int
	index  [blendSize + 1]int
	weight [blendSize + 1]float64
}

// blend weighs the nearest positions by inverse squared distance, tapered to zero at the
// first one left out so that the result is continuous (Franke & Nielson 1980).
func (n *neighbours) blend(at geostat.LatLon, b *blend) {
	const softeningKm2 = 1
	b.count = n.nearest(at, b.index[:], b.weight[:])
	reach := math.Inf(1)
	if b.count > blendSize {
		b.count = blendSize
		reach = math.Sqrt(b.weight[blendSize]) + 1e-6
	}
	total := 0.0
	for i, squaredKm := range b.weight[:b.count] {
		taper := 1 - math.Sqrt(squaredKm)/reach
		b.weight[i] = taper * taper / (squaredKm + softeningKm2)
		total += b.weight[i]
	}
	for i := range b.count {
		b.weight[i] /= total
	}
}

// of interpolates values, which hold one for each position.
func (b *blend) of(values []float64) float64 {
	sum := 0.0
	for i, weight := range b.weight[:b.count] {
		sum += weight * values[b.index[i]]
	}
	return sum
}

func positionsOf(places []Place) []geostat.LatLon {
	positions := make([]geostat.LatLon, len(places))
	for i, place := range places {
		positions[i] = place.LatLon
	}
	return positions
}
