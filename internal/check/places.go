package check

import (
	"fmt"
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/relief"
	"github.com/fieldcast/fieldcast/internal/numerics/sample"
	"github.com/fieldcast/fieldcast/internal/weather/sensor"
)

const metresPerFoot = 0.3048

// ground is the lowest and highest terrain around a station, sea floor included. It is NaN
// where no terrain is imported.
type ground struct{ low, high float64 }

func placeFinding(kind, station, detail string) api.Finding {
	remedy := "Correct its " + kind + " and import the stations again"
	return api.Finding{Kind: kind, Station: station, Detail: detail, Remedy: remedy}
}

// judgePlaces finds the positions and elevations that cannot be right, whatever was observed.
func judgePlaces(n *network, terrain []ground) (findings []api.Finding) {
	if detail := n.mirroredWhole(); detail != "" {
		return []api.Finding{{Kind: Position, Detail: detail, Remedy: "Correct the positions and import the stations again"}}
	}
	inFeet := n.inFeet(terrain)
	if inFeet {
		findings = append(findings, api.Finding{
			Kind: Elevation, Detail: "the stations' elevations are about 3.3 times the height of the ground: they are likely in feet",
			Remedy: "If so, import the stations again with their elevations in metres, or in a column named elev_ft",
		})
	}
	spacing := n.spacing()
	for s, station := range n.stations {
		if detail := n.wrongPosition(s, terrain[s], spacing); detail != "" {
			findings = append(findings, placeFinding(Position, station.ID, detail))
		} else if detail := n.wrongElevation(s, terrain[s]); detail != "" && !inFeet {
			findings = append(findings, placeFinding(Elevation, station.ID, detail))
		}
	}
	return gather(findings, len(n.stations))
}

// mirror is a usual slip in writing a position.
type mirror struct {
	words string
	undo  func(geostat.LatLon) geostat.LatLon
}

var mirrors = []mirror{
	{"latitude and longitude exchanged", func(p geostat.LatLon) geostat.LatLon {
		if math.Abs(p.Lon) > 90 {
			return p
		}
		return geostat.LatLon{Lat: p.Lon, Lon: p.Lat}
	}},
	{"the other sign of longitude", func(p geostat.LatLon) geostat.LatLon { return geostat.LatLon{Lat: p.Lat, Lon: -p.Lon} }},
	{"the other sign of latitude", func(p geostat.LatLon) geostat.LatLon { return geostat.LatLon{Lat: -p.Lat, Lon: p.Lon} }},
}

// mirroredWhole finds a network that stands in the sea or in the air, and would not if mirrored.
func (n *network) mirroredWhole() string {
	offGround := func(undo func(geostat.LatLon) geostat.LatLon) (count int) {
		for _, station := range n.stations {
			// Buoys and platforms are at sea by right.
			if !(station.Elevation <= 15) && relief.OffTheGround(undo(station.LatLon), station.Elevation) {
				count++
			}
		}
		return count
	}
	stored := offGround(func(p geostat.LatLon) geostat.LatLon { return p })
	if stored < 3 || 4*stored < len(n.stations) {
		return ""
	}
	for _, m := range mirrors {
		if 10*offGround(m.undo) < stored {
			return fmt.Sprintf("%d of the %d stations lie in the sea or above the ground, and would not with %s", stored, len(n.stations), m.words)
		}
	}
	return ""
}

func (n *network) wrongPosition(s int, terrain ground, spacing float64) string {
	station := n.stations[s]
	where := fmt.Sprintf("its position, %g, %g,", station.Lat, station.Lon)
	if station.LatLon == (geostat.LatLon{}) && n.apart(s, spacing) > 0 {
		return where + " looks like a code for a missing one"
	}
	if km := n.apart(s, spacing); km > 0 {
		for _, m := range mirrors {
			mended := m.undo(station.LatLon)
			nearest := n.stations[n.nearest(mended, s)[0]]
			if left := geostat.ChordKm(mended, nearest.LatLon); left < km/4 && left < 3*spacing+50 {
				return fmt.Sprintf("%s is %.0f km from any other station, and would be among them with %s", where, km, m.words)
			}
		}
	}
	if station.Elevation > 100 && (terrain.high < -20 || math.IsNaN(terrain.high) && n.apart(s, spacing) > 0 && openSea(station.LatLon)) {
		return fmt.Sprintf("%s is in the open sea, though its elevation is %.0f m", where, station.Elevation)
	}
	return ""
}

// apart returns how many km a station lies from the next, or 0 if that is nothing unusual.
func (n *network) apart(s int, spacing float64) float64 {
	if near := n.neighbours(s); len(near) >= 2 && n.km(s, near[0]) > max(3*spacing, 150) {
		return n.km(s, near[0])
	}
	return 0
}

// ceilingAround is relief.Ceiling for a position and the half degree on each side of it.
func ceilingAround(at geostat.LatLon) (metres float64, land bool) {
	for _, north := range []float64{-0.5, 0, 0.5} {
		for _, east := range []float64{-0.5, 0, 0.5} {
			beside := geostat.LatLon{Lat: min(max(at.Lat+north, -90), 90), Lon: min(max(at.Lon+east, -180), 180)}
			ceiling, isLand := relief.Ceiling(beside)
			metres = max(metres, ceiling)
			land = land || isLand
		}
	}
	return metres, land
}

func openSea(at geostat.LatLon) bool {
	_, land := ceilingAround(at)
	return !land
}

func (n *network) wrongElevation(s int, terrain ground) string {
	station := n.stations[s]
	its := fmt.Sprintf("its elevation is %.0f m, but ", station.Elevation)
	if !math.IsNaN(terrain.high) {
		low, high := max(terrain.low, 0), max(terrain.high, 0)
		// The rougher the terrain, the more its cells miss of peaks and valleys.
		slack := 300 + (high-low)/3
		if station.Elevation > high+slack || station.Elevation < max(terrain.low, -150)-slack {
			return its + fmt.Sprintf("the terrain around it lies between %.0f and %.0f m", low, high)
		}
		return ""
	}
	switch ceiling, land := ceilingAround(station.LatLon); {
	case station.Elevation < -450 || station.Elevation > 8850:
		return its + "no land lies so"
	case land && station.Elevation > ceiling+500:
		return its + fmt.Sprintf("the land around it stays under about %.0f m", ceiling)
	case math.Abs(station.Elevation-station.ModelElevation) > 800+min(station.ModelElevation, 1200):
		return its + fmt.Sprintf("the model's ground there is at %.0f m", station.ModelElevation)
	}
	return ""
}

// inFeet reports whether the network's elevations fit the ground only once read as feet.
func (n *network) inFeet(terrain []ground) bool {
	var ratios []float64
	above, aboveInFeet := 0, 0
	for s, station := range n.stations {
		height := (terrain[s].low + terrain[s].high) / 2
		if math.IsNaN(height) {
			height = station.ModelElevation
		}
		if height > 50 && !math.IsNaN(station.Elevation) {
			ratios = append(ratios, station.Elevation/height)
		}
		if ceiling, land := relief.Ceiling(station.LatLon); land && station.Elevation > ceiling {
			above++
			if station.Elevation*metresPerFoot > ceiling {
				aboveInFeet++
			}
		}
	}
	if len(ratios) >= 3 {
		ratio := sensor.Median(ratios) * metresPerFoot
		return ratio > 0.65 && ratio < 1.4
	}
	return above >= 3 && 7*above >= len(n.stations) && 10*aboveInFeet <= above
}

// groundOf returns the range of the heights, which may hold NaN.
func groundOf(heights []float64) ground {
	if heights = sample.Present(heights); len(heights) == 0 {
		return ground{math.NaN(), math.NaN()}
	}
	return ground{slices.Min(heights), slices.Max(heights)}
}
