package api

import "time"

// ScenarioOptions are the choices that POST /v1/scenarios and POST /v1/area share.
type ScenarioOptions struct {
	Model    string    `json:"model,omitempty" doc:"May be left out when there is only one"`
	Variable string    `json:"variable,omitempty"`
	Run      string    `json:"run,omitempty" doc:"latest (the default), 2004021300 or RFC 3339"`
	Lead     *float64  `json:"lead,omitempty" doc:"Hours. By default, every lead"`
	Leads    []float64 `json:"leads,omitempty" doc:"Several leads, in place of lead"`
	Time     string    `json:"time,omitempty" doc:"A valid time, in place of lead"`
	Unit     string    `json:"unit,omitempty"`
	Draws    int       `json:"draws,omitempty" minimum:"1" maximum:"10000" doc:"How many scenarios to draw"`
	Seed     int64     `json:"seed,omitempty" doc:"Equal requests with equal seeds give equal answers"`
}

// AreaRequest is the body of POST /v1/area.
type AreaRequest struct {
	Geometry map[string]any `json:"geometry" doc:"GeoJSON: a polygon, a line or points, or features of them"`
	ScenarioOptions
	Q     []float64 `json:"q,omitempty" doc:"Probabilities of the quantiles"`
	Below []float64 `json:"below,omitempty"`
	Above []float64 `json:"above,omitempty"`
}

// Area is the reply of POST /v1/area.
type Area struct {
	ForecastSource
	Places    int            `json:"places" doc:"How many places stand for the geometry"`
	SpacingKm float64        `json:"spacing_km,omitempty" doc:"How far apart they lie along lines and in polygons"`
	Draws     int            `json:"draws"`
	Seed      int64          `json:"seed"`
	Forecasts []AreaForecast `json:"forecasts" nullable:"false"`
	AllLeads  AreaStatistics `json:"all_leads" doc:"Over every place and lead together"`
	Warnings  []string       `json:"warnings" nullable:"false"`
}

// AreaForecast is an area's forecast at one lead.
type AreaForecast struct {
	Time        time.Time `json:"time"`
	LeadHours   float64   `json:"lead_hours"`
	PeriodHours float64   `json:"period_hours,omitempty" doc:"The period of a sum or an extreme, which ends at the time"`
	Date        string    `json:"date,omitempty" doc:"The date on which a day or a night starts"`
	Issued      time.Time `json:"issued"`
	AreaStatistics
}

// AreaStatistics holds the quantiles of an area's minimum, maximum and mean.
type AreaStatistics struct {
	Min           []Quantile    `json:"min" nullable:"false"`
	Max           []Quantile    `json:"max" nullable:"false"`
	Mean          []Quantile    `json:"mean" nullable:"false"`
	Probabilities []Probability `json:"probabilities" nullable:"false" doc:"The chance that each threshold is passed anywhere"`
}

// ScenariosRequest is the body of POST /v1/scenarios.
type ScenariosRequest struct {
	Places []Place `json:"places" minItems:"1" maxItems:"2000" nullable:"false"`
	ScenarioOptions
}

// Scenarios is the reply of POST /v1/scenarios.
type Scenarios struct {
	ForecastSource
	Draws     int                `json:"draws"`
	Seed      int64              `json:"seed"`
	Places    []ScenarioPlace    `json:"places" nullable:"false" doc:"In the order of the request"`
	Forecasts []ScenarioForecast `json:"forecasts" nullable:"false"`
	Warnings  []string           `json:"warnings" nullable:"false"`
}

// ScenarioPlace is a place with the elevation that was used.
type ScenarioPlace struct {
	ID string `json:"id,omitempty"`
	Location
}

// ScenarioForecast holds the draws of one lead.
type ScenarioForecast struct {
	Time        time.Time   `json:"time"`
	LeadHours   float64     `json:"lead_hours"`
	PeriodHours float64     `json:"period_hours,omitempty" doc:"The period of a sum or an extreme, which ends at the time"`
	Date        string      `json:"date,omitempty" doc:"The date on which a day or a night starts"`
	Issued      time.Time   `json:"issued"`
	Values      [][]float64 `json:"values" nullable:"false" doc:"values[draw][place]. A draw's index is the same scenario in every lead"`
}
