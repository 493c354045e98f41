package grid

import (
	"math"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// Quantity says what a field is to Fieldcast: a variable, a part from which one is made, or a
// fact about the grid. The zero Quantity is any other.
type Quantity string

// The variables that the readers know by name or code. Any other variable is a Quantity too.
const (
	Temperature    = Quantity(weather.Temperature)
	DewPoint       = Quantity(weather.DewPoint)
	TemperatureMin = Quantity(weather.TemperatureMin)
	TemperatureMax = Quantity(weather.TemperatureMax)
	WindSpeed      = Quantity(weather.WindSpeed)
	WindGust       = Quantity(weather.WindGust)
	Precipitation  = Quantity(weather.Precipitation)
)

// The parts. Their names are stored.
const (
	WindU    Quantity = "wind_u" // eastward, or along the grid's rows
	WindV    Quantity = "wind_v" // at right angles to WindU
	GustU    Quantity = "gust_u"
	GustV    Quantity = "gust_v"
	Humidity Quantity = "relative_humidity" // stored in percent

	MeanRate       Quantity = "precipitation_rate" // stored, like those below, as an amount of water
	LargeScale     Quantity = "large_scale_precipitation"
	Convective     Quantity = "convective_precipitation"
	Shallow        Quantity = "shallow_convective_precipitation"
	Rain           Quantity = "rain"
	Snow           Quantity = "snow"
	LargeScaleRain Quantity = "large_scale_rain"
	LargeScaleSnow Quantity = "large_scale_snow"
	ConvectiveRain Quantity = "convective_rain"
	ConvectiveSnow Quantity = "convective_snow"
	Graupel        Quantity = "graupel"
	Hail           Quantity = "hail"
	FreezingRain   Quantity = "freezing_rain"
	IcePellets     Quantity = "ice_pellets"
)

// The facts about a grid.
const (
	Orography     Quantity = "orography"      // the height of the model's ground, in metres
	Geopotential  Quantity = "geopotential"   // of the model's ground, in m²/s²
	CellLatitude  Quantity = "cell_latitude"  // of the cells of an Unlocated mesh
	CellLongitude Quantity = "cell_longitude" // likewise
)

// Recipe makes a variable from parts.
type Recipe struct {
	Makes weather.Variable
	// Needs lists what it takes, and Adds what also counts in a model that has it.
	Needs, Adds []Quantity
	// Join folds the next part's value into the result so far. It is nil where parts are added.
	Join func(result, next float64) float64
}

// Recipes lists the ways to make a variable, the best first.
var Recipes = []Recipe{
	{Makes: weather.WindSpeed, Needs: []Quantity{WindU, WindV}, Join: length},
	{Makes: weather.WindGust, Needs: []Quantity{GustU, GustV}, Join: length},
	{Makes: weather.DewPoint, Needs: []Quantity{Temperature, Humidity}, Join: weather.DewPointOf},
	{Makes: weather.Precipitation, Needs: []Quantity{MeanRate}},
	{Makes: weather.Precipitation, Needs: []Quantity{LargeScale, Convective}, Adds: []Quantity{Shallow}},
	{Makes: weather.Precipitation, Needs: []Quantity{Rain, Snow}, Adds: []Quantity{Graupel, Hail, FreezingRain, IcePellets}},
	{Makes: weather.Precipitation, Needs: []Quantity{LargeScaleRain, LargeScaleSnow}, Adds: []Quantity{ConvectiveRain, ConvectiveSnow, Graupel, Hail}},
}

func length(u, v float64) float64 { return math.Sqrt(u*u + v*v) }

// partOf holds the variable that each part goes into.
var partOf = func() map[Quantity]weather.Variable {
	variables := map[Quantity]weather.Variable{}
	for _, recipe := range Recipes {
		for _, parts := range [][]Quantity{recipe.Needs, recipe.Adds} {
			for _, part := range parts {
				if _, err := weather.Lookup(weather.Variable(part)); err != nil {
					variables[part] = recipe.Makes
				}
			}
		}
	}
	return variables
}()

// Variable returns the variable that the quantity is or is a part of, or "".
func (q Quantity) Variable() weather.Variable {
	if variable, isPart := partOf[q]; isPart || q == "" {
		return variable
	}
	spec, _ := weather.Lookup(weather.Variable(q)) // empty for what is no variable
	return spec.Name
}

// IsPart reports whether the quantity only serves to make a variable.
func (q Quantity) IsPart() bool { return partOf[q] != "" }

// IsGround reports whether the quantity gives the height of the model's ground.
func (q Quantity) IsGround() bool { return q == Orography || q == Geopotential }

// IsBasic reports whether the quantity is one that every import wants. A fault in any other
// leaves it out with a warning, unless it was asked for.
func (q Quantity) IsBasic() bool {
	return q == Temperature || q == WindSpeed || q == WindU || q == WindV || q == Precipitation || q.IsGround()
}

// Over says how the quantity stands for its period.
func (q Quantity) Over() weather.Aggregate {
	if variable := q.Variable(); variable != "" {
		return weather.Of(variable).Over
	}
	return weather.Instant
}

// Taken returns what a statistic over time of the quantity is, or "" if it is of no use.
func (q Quantity) Taken(over weather.Aggregate) Quantity {
	switch {
	case q.Over() == over:
		return q
	case q == Temperature && over == weather.Min:
		return TemperatureMin
	case q == Temperature && over == weather.Max:
		return TemperatureMax
	}
	return ""
}

// Height is where above the ground stations measure a quantity.
type Height int

// The heights.
const (
	Ground Height = iota
	Screen
	Mast
)

// Height follows from the variable's dimension.
func (q Quantity) Height() Height {
	if variable := q.Variable(); variable != "" {
		return map[weather.Dimension]Height{weather.Degrees: Screen, weather.Speed: Mast}[weather.Of(variable).Dimension]
	}
	return Ground
}

// Includes reports whether a height in metres above the ground is this one.
func (h Height) Includes(metres float64) bool {
	return h == Ground && metres == 0 || h == Screen && metres >= 1 && metres <= 3 || h == Mast && metres == 10
}
