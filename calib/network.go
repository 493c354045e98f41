package calib

import (
	"math"
	"slices"
	"sync"
	"time"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// network is the stations with the current run at them. It is part of the stored format.
type network struct {
	Variable   Variable
	Run        time.Time
	Lead       time.Duration
	WindowDays int
	Members    []string
	Groups     memberGroups
	Covariates []Covariate
	Stations   []Station
	// Current holds the run's members, laid out as Day.Members.
	Current []float64
	// StationMeans holds f̄ of group g at station s at s*Groups.Count+g, or NaN.
	StationMeans []float64

	// form is the variable's, kept at hand for every pixel of a map.
	form weather.Form
	// places holds the stations' places, each with an elevation.
	places []Place
	// heights interpolates the elevations that are known; it is nil when none is.
	heights      *neighbours
	knownHeights []float64
	// layouts keeps what sites returned, since most surfaces stand on the same stations.
	layouts      []siteLayout
	layoutsMutex sync.Mutex
}

type siteLayout struct {
	stations  []int
	patchSize int
	sites     *geostat.Network
}

func newNetwork(in *Input) *network {
	net := &network{
		Variable: in.Variable, Run: in.Current.Run.UTC(), Lead: in.Lead, WindowDays: in.WindowDays,
		Members:    slices.Clone(in.Members),
		Covariates: slices.Clone(in.Covariates), Stations: slices.Clone(in.Stations),
		Current: make([]float64, len(in.Stations)*len(in.Members)),
	}
	net.Groups.Of, net.Groups.Count = weather.GroupMembers(in.Members, in.Groups)
	if net.WindowDays == 0 {
		net.WindowDays = defaultWindowDays
	}
	for i := range net.Current {
		net.Current[i] = math.NaN()
	}
	copy(net.Current, withoutFillValues(in.Current.Members, net.spec().Limits))
	for s := range net.Stations {
		net.Stations[s].Covariates = slices.Clone(net.Stations[s].Covariates)
	}
	net.resolveElevations()
	return net
}

// isPlausible is false for NaN, and for a number that no elevation can be, such as the codes
// −9999 and 1e20 for "missing".
func isPlausible(x float64) bool { return math.Abs(x) < 9000 }

// withoutFillValues returns the values, or a copy in which the codes for "missing" are NaN. A
// number as large as those codes is kept only if the variable can reach it.
func withoutFillValues(values []float64, limits weather.Limits) []float64 {
	clean, copied := values, false
	for i, value := range values {
		if isPlausible(value) || math.IsNaN(value) || limits.Allow(value) {
			continue
		}
		if !copied {
			clean, copied = slices.Clone(values), true
		}
		clean[i] = math.NaN()
	}
	return clean
}

// resolveElevations gives each station its own elevation, else the model's ground, else
// that of the stations around.
func (n *network) resolveElevations() {
	n.places = make([]Place, len(n.Stations))
	var known []geostat.LatLon
	for s, station := range n.Stations {
		n.places[s] = station.Place
		if !isPlausible(station.Elevation) {
			n.places[s].Elevation = station.ModelElevation
		}
		if isPlausible(n.places[s].Elevation) {
			known = append(known, station.LatLon)
			n.knownHeights = append(n.knownHeights, n.places[s].Elevation)
		}
	}
	if len(known) > 0 {
		n.heights = newNeighbours(known)
	}
	for s := range n.places {
		n.places[s] = n.withElevation(n.places[s])
	}
}

// elevationAround interpolates the stations' elevations. It is NaN when none is known.
func (n *network) elevationAround(at geostat.LatLon) float64 {
	if n.heights == nil {
		return math.NaN()
	}
	var near blend
	n.heights.blend(at, -1, &near)
	return near.of(n.knownHeights)
}

// withElevation gives a place the elevation that the methods use. When no station's is
// known, nothing can be said about height and every place is at 0 m.
func (n *network) withElevation(place Place) Place {
	if n.heights == nil {
		place.Elevation = 0
	} else if !isPlausible(place.Elevation) {
		place.Elevation = n.elevationAround(place.LatLon)
	}
	return place
}

// positions returns where the given stations are.
func (n *network) positions(stations []int) []geostat.LatLon {
	positions := make([]geostat.LatLon, len(stations))
	for i, s := range stations {
		positions[i] = n.places[s].LatLon
	}
	return positions
}

// sites returns the given stations as a network for kriging.
func (n *network) sites(stations []int, patchSize int) (*geostat.Network, error) {
	n.layoutsMutex.Lock()
	defer n.layoutsMutex.Unlock()
	for _, known := range n.layouts {
		if known.patchSize == patchSize && slices.Equal(known.stations, stations) {
			return known.sites, nil
		}
	}
	sites := make([]geostat.Site, len(stations))
	for i, s := range stations {
		sites[i] = siteOf(n.places[s])
	}
	made, err := geostat.NewNetwork(sites, patchSize)
	if err == nil {
		n.layouts = append(n.layouts, siteLayout{stations, patchSize, made})
	}
	return made, err
}

// row returns station s's members from values laid out as Day.Members.
func (n *network) row(values []float64, s int) []float64 {
	m := len(n.Members)
	return values[s*m : (s+1)*m : (s+1)*m]
}

// groupMeansAt returns station s's f̄ by group, or nil when its history is too short.
func (n *network) groupMeansAt(s int) []float64 {
	means := n.StationMeans[s*n.Groups.Count : (s+1)*n.Groups.Count]
	if !isFinite(means[0]) {
		return nil
	}
	return means
}

// localAt returns station s's own ensemble, as a grid would give it.
func (n *network) localAt(s int) *Local {
	local := &Local{Members: n.row(n.Current, s), ModelElevation: n.Stations[s].ModelElevation}
	if means := n.groupMeansAt(s); means != nil {
		local.WindowMeans = n.Groups.expand(means)
	}
	return local
}
