package calib

import (
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/numerics/kdtree"
)

// blendSize is the number of stations that share in an interpolated value.
const blendSize = 12

// neighbours finds the nearest of a fixed set of positions.
type neighbours struct{ tree kdtree.Tree[float64] }

func newNeighbours(positions []geostat.LatLon) *neighbours {
	points := make([]kdtree.Point[float64], len(positions))
	for i, at := range positions {
		points[i] = kdtree.Point[float64]{At: cartesianKm(at), Index: int32(i)}
	}
	return &neighbours{kdtree.New(points)}
}

func cartesianKm(at geostat.LatLon) [3]float64 {
	return kdtree.OnSphere(at.Lat, at.Lon, geostat.EarthRadiusKm)
}

// nearest fills index and squaredKm with the nearest positions in order, and returns how
// many there are.
func (n *neighbours) nearest(at geostat.LatLon, index []int, squaredKm []float64) int {
	return kdtree.Nearest(n.tree, cartesianKm(at), index, squaredKm)
}

// blend holds the weights of the positions near a place. They taper to zero at the first
// position left out, so that what they interpolate is continuous (Franke & Nielson 1980).
type blend struct {
	count int
	index [blendSize + 2]int
	// wide holds the taper alone, and close the taper over the squared distance.
	wide, close [blendSize + 2]float64
}

// blend finds the weights at a place, leaving out the position with the index skip.
func (n *neighbours) blend(at geostat.LatLon, skip int, b *blend) {
	// softeningKm2 keeps a map from showing a bull's eye at every station.
	const softeningKm2 = 100
	var squaredKm [blendSize + 2]float64
	b.count = n.nearest(at, b.index[:], squaredKm[:])
	if i := slices.Index(b.index[:b.count], skip); i >= 0 {
		copy(b.index[i:], b.index[i+1:])
		copy(squaredKm[i:], squaredKm[i+1:])
		b.count--
	}
	reach := math.Inf(1)
	if b.count > blendSize {
		b.count = blendSize
		reach = math.Sqrt(squaredKm[blendSize]) + 1e-6
	}
	for i, d := range squaredKm[:b.count] {
		b.wide[i] = square(1 - math.Sqrt(d)/reach)
		b.close[i] = b.wide[i] / (d + softeningKm2)
	}
}

// of interpolates values, which hold one for each position. It is NaN when all nearby are.
func (b *blend) of(values []float64) float64 { return b.mean(&b.close, values) }

// wideOf is like of, but averages over the neighbourhood.
func (b *blend) wideOf(values []float64) float64 { return b.mean(&b.wide, values) }

func (b *blend) mean(weights *[blendSize + 2]float64, values []float64) float64 {
	var sum, total float64
	for i, weight := range weights[:b.count] {
		if value := values[b.index[i]]; isFinite(value) {
			sum += weight * value
			total += weight
		}
	}
	return sum / total
}

// indexIn returns the place of a station in an ascending list, or −1.
func indexIn(stations []int, s int) int {
	if i, ok := slices.BinarySearch(stations, s); ok {
		return i
	}
	return -1
}

func positionsOf(places []Place) []geostat.LatLon {
	positions := make([]geostat.LatLon, len(places))
	for i, place := range places {
		positions[i] = place.LatLon
	}
	return positions
}
