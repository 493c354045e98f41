package api

import "time"

// ForecastSource says what an answer was made from.
type ForecastSource struct {
	Model      string    `json:"model"`
	Variable   string    `json:"variable"`
	Unit       string    `json:"unit"`
	Method     string    `json:"method" doc:"The method of the first lead; each lead names its own"`
	Run        time.Time `json:"run"`
	Calibrated bool      `json:"calibrated" doc:"False when any lead is raw, or a fallback from too little history"`
	Stale      bool      `json:"stale,omitempty" doc:"True when the latest run was asked for and is old"`
	Simulated  bool      `json:"simulated,omitempty" doc:"True when the data is not real weather"`
}

// Quantiles is the forecast for one place or station.
type Quantiles struct {
	ForecastSource
	PlaceForecast
}

// PlaceForecast is one place's forecasts, by lead.
type PlaceForecast struct {
	ID        string     `json:"id,omitempty" doc:"The station's id, or the one that the request gave the place"`
	Name      string     `json:"name,omitempty" doc:"The station's name"`
	Location  Location   `json:"location"`
	Forecasts []Forecast `json:"forecasts" nullable:"false"`
	Warnings  []string   `json:"warnings" nullable:"false"`
}

// Location is where a forecast is for.
type Location struct {
	Lat             float64  `json:"lat"`
	Lon             float64  `json:"lon"`
	Elevation       *float64 `json:"elevation" doc:"Metres; null when nothing tells"`
	ElevationSource string   `json:"elevation_source" doc:"request, station, terrain, model, stations (those around) or none"`
}

// Forecast is the predictive distribution at one lead.
type Forecast struct {
	Time          time.Time     `json:"time" doc:"The valid time"`
	LeadHours     float64       `json:"lead_hours"`
	PeriodHours   float64       `json:"period_hours,omitempty" doc:"The period of a sum or an extreme, which ends at the valid time"`
	Date          string        `json:"date,omitempty" doc:"The date on which a day or a night starts, in the model's time zone"`
	Issued        time.Time     `json:"issued" doc:"Nothing observed after this was used"`
	Interpolated  bool          `json:"interpolated,omitempty" doc:"True when the forecast lies between two fitted ones"`
	Method        string        `json:"method"`
	Calibrated    bool          `json:"calibrated"`
	Revision      int           `json:"revision"`
	Mean          float64       `json:"mean"`
	StdDev        float64       `json:"sd"`
	KrigingStdDev float64       `json:"kriging_sd" doc:"The part of sd that comes from having no station here"`
	RawMean       *float64      `json:"raw_mean,omitempty" doc:"The mean of the uncalibrated members"`
	Quantiles     []Quantile    `json:"quantiles" nullable:"false"`
	Probabilities []Probability `json:"probabilities" nullable:"false"`
	Members       []Member      `json:"members,omitempty" nullable:"false" doc:"The uncalibrated members, when asked for"`
}

// Quantile is the value that is not exceeded with probability P.
type Quantile struct {
	P     float64 `json:"p"`
	Value float64 `json:"value"`
}

// Probability is the chance of a value at or below Below, or else above Above.
type Probability struct {
	Below *float64 `json:"below,omitempty"`
	Above *float64 `json:"above,omitempty"`
	P     float64  `json:"p"`
}

// Member is one member of the raw ensemble.
type Member struct {
	Name  string  `json:"name"`
	Value float64 `json:"value"`
}

// Place is somewhere to forecast for.
type Place struct {
	ID        string   `json:"id,omitempty" maxLength:"200" doc:"Returned with the place's forecast"`
	Lat       float64  `json:"lat" minimum:"-90" maximum:"90"`
	Lon       float64  `json:"lon" minimum:"-1080" maximum:"1080"`
	Elevation *float64 `json:"elevation,omitempty" nullable:"true" minimum:"-500" maximum:"9000" doc:"Metres; by default the terrain's"`
}

// QuantilesRequest is the body of POST /v1/quantiles. Its options may be given in the query instead.
type QuantilesRequest struct {
	Places   []Place   `json:"places" minItems:"1" maxItems:"10000" nullable:"false"`
	Model    string    `json:"model,omitempty"`
	Variable string    `json:"variable,omitempty"`
	Run      string    `json:"run,omitempty"`
	Lead     *float64  `json:"lead,omitempty" doc:"Hours"`
	Time     string    `json:"time,omitempty"`
	Q        []float64 `json:"q,omitempty"`
	Below    []float64 `json:"below,omitempty"`
	Above    []float64 `json:"above,omitempty"`
	Unit     string    `json:"unit,omitempty"`
	Members  bool      `json:"members,omitempty"`
	Step     *float64  `json:"step,omitempty" doc:"Hours between forecasts"`
	Timezone string    `json:"timezone,omitempty" maxLength:"100"`
}

// QuantilesBatch is the reply of POST /v1/quantiles.
type QuantilesBatch struct {
	ForecastSource
	Places   []PlaceForecast `json:"places" nullable:"false" doc:"In the order of the request"`
	Warnings []string        `json:"warnings" nullable:"false" doc:"Those that hold for every place"`
}
