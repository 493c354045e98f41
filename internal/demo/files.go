package demo

import (
	"bufio"
	"fmt"
	"math"
	"os"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/formats/geotiff"
	"github.com/fieldcast/fieldcast/internal/formats/netcdf"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

func (s *simulation) writeStations(file *os.File) error {
	out := bufio.NewWriter(file)
	fmt.Fprintln(out, "station,name,lat,lon,elevation")
	for i, at := range s.stations {
		fmt.Fprintf(out, "%s,Simulated station %d,%g,%g,%g\n", at.id, i+1, at.Lat, at.Lon, at.height)
	}
	return out.Flush()
}

func (s *simulation) writeTerrain(file *os.File) error {
	const step = 1.0 / pixelsPerDegree
	west := math.Floor(s.Extent.West/step-2) * step
	north := math.Ceil(s.Extent.North/step+2) * step
	lons := grid.Steps(west, step, int((s.Extent.East-west)/step)+4)
	lats := grid.Steps(north, -step, int((north-s.Extent.South)/step)+4)
	layout := geotiff.Layout{
		Columns: len(lons), Rows: len(lats), West: west - step/2, North: north + step/2, LonStep: step, LatStep: step,
		Bands: []geotiff.OutputBand{{Name: "elevation", Unit: "m"}},
	}
	return geotiff.Write(file, layout, func(int) (heights []float32, _ error) {
		for _, lat := range lats {
			for _, lon := range lons {
				heights = append(heights, float32(terrainAt(geostat.LatLon{Lat: lat, Lon: lon})))
			}
		}
		return heights, nil
	})
}

func (s *simulation) biases(variable weather.Variable) []float64 {
	field := regionalBias(variable)
	biases := make([]float64, len(s.stations))
	for i, at := range s.stations {
		biases[i] = field.at(at.LatLon)
	}
	return biases
}

// observe returns each station's report, of which one in fifty is NaN.
func (s *simulation) observe(variable weather.Variable, t time.Time, biases []float64) []float64 {
	state := weatherAt(variable, t)
	now := momentAt(t)
	random := randomFor(noiseStream, fieldOf(variable), t, 0)
	reports := make([]float64, len(s.stations))
	for i := range s.stations {
		at := &s.stations[i]
		reports[i] = now.observed(variable, state.at(at.LatLon), at, biases[i], random.NormFloat64())
		if random.IntN(50) == 0 {
			reports[i] = math.NaN()
		}
	}
	return reports
}

func (s *simulation) writeObservations(file *os.File, variable weather.Variable, step time.Duration) error {
	out := bufio.NewWriter(file)
	biases := s.biases(variable)
	fmt.Fprintf(out, "station,time,%s\n", variable)
	for t := s.Runs()[0].Add(step); !t.After(s.Now); t = t.Add(step) {
		text := t.Format(time.RFC3339)
		for i, value := range s.observe(variable, t, biases) {
			if !math.IsNaN(value) {
				fmt.Fprintf(out, "%s,%s,%g\n", s.stations[i].id, text, math.Round(10*value)/10)
			}
		}
	}
	return out.Flush()
}

// sharedState is the weather as all of a run's members have it, before their own errors.
func (w World) sharedState(variable weather.Variable, run time.Time, lead time.Duration) waves {
	return append(weatherAt(variable, run.Add(lead)), w.forecastError(variable, run, lead, 0)...)
}

// memberFields returns a source of a run's fields, for the members of each lead in turn.
func (s *simulation) memberFields(variable weather.Variable, run time.Time, members int) func(part int) ([]float32, error) {
	shared := make([]float64, len(s.orography))
	values := make([]float32, len(s.orography))
	state := slices.Clone(shared)
	return func(part int) ([]float32, error) {
		lead := s.Leads[part/members]
		member := part%members + 1
		if member == 1 {
			clear(shared)
			s.sharedState(variable, run, lead).addTo(shared, s.lons, s.lats)
		}
		copy(state, shared)
		s.forecastError(variable, run, lead, member).addTo(state, s.lons, s.lats)
		now := momentAt(run.Add(lead))
		for i := range values {
			values[i] = float32(now.modelled(variable, state[i], s.lats[i/len(s.lons)], s.orography[i]))
		}
		return values, nil
	}
}

// writeRun writes the first members of one run as CF NetCDF, with the model's orography.
func (s *simulation) writeRun(file *os.File, variable weather.Variable, run time.Time, members int) error {
	described := func(name, standardName, unit string, dimensions ...string) netcdf.Variable {
		return netcdf.Variable{Name: name, Dimensions: dimensions, Attributes: []netcdf.Attribute{{Name: "standard_name", Value: standardName}, {Name: "units", Value: unit}}}
	}
	dataset := netcdf.Dataset{Attributes: []netcdf.Attribute{{Name: "title", Value: "Simulated ensemble"}}}
	axis := func(name, unit string, values []float64) {
		coordinate := described(name, name, unit, name)
		coordinate.Doubles = values
		dataset.Dimensions = append(dataset.Dimensions, netcdf.Dimension{Name: name, Length: len(values)})
		dataset.Variables = append(dataset.Variables, coordinate)
	}
	hours := make([]float64, len(s.Leads))
	sinceRun := "hours since " + run.Format(time.DateTime)
	for i, lead := range s.Leads {
		hours[i] = lead.Hours()
	}
	axis("forecast_reference_time", sinceRun, []float64{0})
	axis("time", sinceRun, hours)
	axis("realization", "1", grid.Steps(1, 1, members))
	axis("latitude", "degrees_north", s.lats)
	axis("longitude", "degrees_east", s.lons)

	orography := described("orography", "surface_altitude", "m", "latitude", "longitude")
	orography.Doubles = s.orography
	forecast := described(string(variable), weather.Of(variable).CFName, units.Own(variable).Name,
		"forecast_reference_time", "time", "realization", "latitude", "longitude")
	forecast.Floats = s.memberFields(variable, run, members)
	dataset.Variables = append(dataset.Variables, orography, forecast)
	return netcdf.Write(file, dataset)
}
