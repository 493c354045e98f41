// Package params holds sets of query parameters that several routes embed. huma reads only
// exported embedded types, and here exporting them promises nothing.
package params

import "cmp"

// Choice picks forecasts, and the unit to answer in. Every field may be empty.
type Choice struct {
	Model    string    `query:"model" doc:"May be left out when there is only one"`
	Variable string    `query:"variable" doc:"One that /v1/models lists. By default the first there"`
	Run      string    `query:"run" doc:"latest (the default), 2004021300 or RFC 3339"`
	Lead     []float64 `query:"lead" doc:"Hours after the run. By default, the model's own leads"`
	Time     string    `query:"time" doc:"A valid time, in place of lead. For a sum or an extreme, any time in its period, or the date of a day or night"`
	Unit     string    `query:"unit" doc:"Of the reply and the thresholds: degC, degF, K; m/s, km/h, kn, mph; mm, cm, m, in"`
}

// Or fills each empty field from another choice.
func (c Choice) Or(other Choice) Choice {
	return Choice{
		Model: cmp.Or(c.Model, other.Model), Variable: cmp.Or(c.Variable, other.Variable), Run: cmp.Or(c.Run, other.Run),
		Lead: listOr(c.Lead, other.Lead), Time: cmp.Or(c.Time, other.Time), Unit: cmp.Or(c.Unit, other.Unit),
	}
}

// Statistics says what is wanted of a distribution.
type Statistics struct {
	Q     []float64 `query:"q" doc:"Probabilities of the quantiles. By default 0.1,0.25,0.5,0.75,0.9"`
	Below []float64 `query:"below" doc:"Thresholds: the chance of a value at or below each"`
	Above []float64 `query:"above" doc:"Thresholds: the chance of a value above each"`
}

// Or fills each empty field from other statistics.
func (s Statistics) Or(other Statistics) Statistics {
	return Statistics{Q: listOr(s.Q, other.Q), Below: listOr(s.Below, other.Below), Above: listOr(s.Above, other.Above)}
}

func listOr(list, other []float64) []float64 {
	if len(list) == 0 {
		return other
	}
	return list
}

// Forecast holds the parameters of the routes that give point forecasts.
type Forecast struct {
	Choice
	Statistics
	Step     Optional[float64] `query:"step" doc:"Hours between forecasts, counted from the run's start, in place of lead. Sums and extremes keep their own periods"`
	Timezone string            `query:"timezone" maxLength:"100" doc:"A name such as Europe/Berlin, or an offset. Times are written in it, and read in it if they have no offset. By default UTC"`
	Members  bool              `query:"members" doc:"Add the raw ensemble's members"`
	Format   string            `query:"format" enum:"json,csv" doc:"By default, json"`
}

// EDRFormat is the parameter that OGC clients add to every request for metadata.
type EDRFormat struct {
	Format string `query:"f" enum:"json,JSON,application/json"`
}

// EDRPosition holds the parameters of an EDR position query.
type EDRPosition struct {
	Coords     string   `query:"coords" required:"true" maxLength:"10000" example:"POINT(11.1 47.6)" doc:"A POINT, or a MULTIPOINT of up to 100, in WKT: longitude, then latitude"`
	Elevation  string   `query:"z" doc:"The height of the ground in metres. By default the terrain's"`
	Parameters []string `query:"parameter-name" doc:"Such as temperature_mean or temperature_q90. By default, all that the collection lists"`
	DateTime   string   `query:"datetime" doc:"A valid time, or an interval first/last with .. for an open end"`
	CRS        string   `query:"crs" doc:"Only CRS84"`
	Format     string   `query:"f" doc:"Only CoverageJSON"`
}
