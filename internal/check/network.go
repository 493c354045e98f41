package check

import (
	"slices"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/numerics/kdtree"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather/sensor"
)

const (
	// Witnesses are the nearest stations that reported at the time.
	witnessCount   = 8
	witnessReachKm = 250
	neighbourCount = 3 * witnessCount
)

// network is some stations, and who is near whom.
type network struct {
	stations []store.Station
	tree     kdtree.Tree[float64]
	near     [][]int
}

func newNetwork(stations []store.Station) *network {
	points := make([]kdtree.Point[float64], len(stations))
	for s, station := range stations {
		points[s] = kdtree.Point[float64]{At: kdtree.OnSphere(station.Lat, station.Lon, 1), Index: int32(s)}
	}
	return &network{stations: stations, tree: kdtree.New(points), near: make([][]int, len(stations))}
}

func (n *network) km(a, b int) float64 {
	return geostat.ChordKm(n.stations[a].LatLon, n.stations[b].LatLon)
}

// neighbours returns the other stations that are nearest to one, nearest first.
func (n *network) neighbours(station int) []int {
	if n.near[station] == nil {
		n.near[station] = n.nearest(n.stations[station].LatLon, station)
	}
	return n.near[station]
}

func (n *network) nearest(at geostat.LatLon, skip int) []int {
	index := make([]int, neighbourCount+1)
	var squared [neighbourCount + 1]float64
	count := kdtree.Nearest(n.tree, kdtree.OnSphere(at.Lat, at.Lon, 1), index, squared[:])
	return slices.DeleteFunc(index[:count], func(s int) bool { return s == skip })
}

// spacing returns the usual distance in km from a station to the next, or NaN for a lone one.
func (n *network) spacing() float64 {
	var distances []float64
	for station := range n.stations {
		if near := n.neighbours(station); len(near) > 0 {
			distances = append(distances, n.km(station, near[0]))
		}
	}
	return sensor.Median(distances)
}
