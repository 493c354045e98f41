package api

import "time"

// Weather is the reply of GET /v1/forecast: all that a weather page needs for one place.
type Weather struct {
	Model      string            `json:"model"`
	Run        time.Time         `json:"run" doc:"The newest of the series' runs"`
	Timezone   string            `json:"timezone" doc:"The zone that times are written in"`
	Location   Location          `json:"location"`
	Calibrated bool              `json:"calibrated" doc:"False when any series is not calibrated"`
	Stale      bool              `json:"stale,omitempty" doc:"True when any series is stale"`
	Simulated  bool              `json:"simulated,omitempty" doc:"True when the data is not real weather"`
	Series     map[string]Series `json:"series" doc:"By variable"`
	Warnings   []string          `json:"warnings" nullable:"false"`
}

// Series is one variable's forecasts, in the order of their times.
type Series struct {
	Unit       string     `json:"unit"`
	Run        time.Time  `json:"run"`
	Calibrated bool       `json:"calibrated"`
	Stale      bool       `json:"stale,omitempty"`
	Forecasts  []Forecast `json:"forecasts" nullable:"false"`
}
