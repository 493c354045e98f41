// Package demo simulates an ensemble and a network of stations over real terrain, and
// feeds them to the ordinary import as files.
package demo

import (
	"fmt"
	"math"
	"time"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// The names of the simulated ensemble, of a coarser one, and of their blend.
const (
	Model       = "demo"
	CoarseModel = "demo-coarse"
	Blend       = "demo-blend"
)

// FirstVariables are those that the demo needs before it serves.
var FirstVariables = []weather.Variable{weather.Temperature, weather.WindSpeed, weather.Precipitation}

const (
	day = 24 * time.Hour
	// period is the time between leads, over which precipitation is summed and gusts are taken.
	period = 6 * time.Hour
)

// World describes a simulation. Its weather depends only on the place and the time.
type World struct {
	Model string
	// Extent is the model's grid, of Columns × Rows points.
	Extent            geo.Extent
	Columns, Rows     int
	Stations, Members int
	// Days is the number of runs, one at 00 UTC each day, the last on the day of Now.
	Days int
	// Leads are multiples of 6 h. Extend adds the others up to LastLead.
	Leads    []time.Duration
	LastLead time.Duration
	// HourlyTo is the lead in hours up to which the hours between the leads are fitted.
	HourlyTo int
	// Now is when the observations end.
	Now time.Time

	// errorSeed gives a model errors of its own.
	errorSeed int
}

// Germany returns the demo's world: Germany and the Alps, with a network and an ensemble
// of the size in Scheuerer and Büermann's paper.
func Germany(now time.Time) World {
	return World{
		Model: Model, Extent: geo.NewExtent(5.5, 45.5, 15.5, 55), Columns: 41, Rows: 39,
		Stations: 500, Members: 20, Days: 35, Now: now,
		Leads: []time.Duration{period, 2 * period, 3 * period, day, day + 2*period, 2 * day}, LastLead: 2*day + 2*period, HourlyTo: 48,
	}
}

// coarse returns the same weather as a model with half the resolution and half the members sees it.
func (w World) coarse() World {
	w.Model = CoarseModel
	w.Columns = (w.Columns + 1) / 2
	w.Rows = (w.Rows + 1) / 2
	w.Members /= 2
	w.errorSeed = 1000
	return w
}

// Runs lists the runs, oldest first.
func (w World) Runs() []time.Time {
	runs := make([]time.Time, w.Days)
	for i := range runs {
		runs[i] = w.Now.UTC().Truncate(day).AddDate(0, 0, i+1-w.Days)
	}
	return runs
}

// simulation is a world with its stations and its model's grid laid out.
type simulation struct {
	World
	stations              []station
	lons, lats, orography []float64
}

type station struct {
	id string
	geostat.LatLon
	height, modelHeight float64
	// exposure is a standard normal effect of the immediate surroundings.
	exposure float64
}

func newSimulation(w World) *simulation {
	s := &simulation{
		World: w,
		lons:  grid.Steps(w.Extent.West, (w.Extent.East-w.Extent.West)/float64(w.Columns-1), w.Columns),
		lats:  grid.Steps(w.Extent.South, (w.Extent.North-w.Extent.South)/float64(w.Rows-1), w.Rows),
	}
	for _, lat := range s.lats {
		for _, lon := range s.lons {
			s.orography = append(s.orography, smoothedTerrainAt(geostat.LatLon{Lat: lat, Lon: lon}))
		}
	}
	random := randomFor(stationStream, "", time.Time{}, 0)
	between := func(low, high float64) float64 { return math.Round(1000*(low+random.Float64()*(high-low))) / 1000 }
	for len(s.stations) < w.Stations {
		at := geostat.LatLon{Lat: between(w.Extent.South, w.Extent.North), Lon: between(w.Extent.West, w.Extent.East)}
		if height := math.Round(terrainAt(at)); height > 0 {
			id := fmt.Sprintf("SIM%03d", len(s.stations)+1)
			s.stations = append(s.stations, station{id, at, height, smoothedTerrainAt(at), random.NormFloat64()})
		}
	}
	return s
}
