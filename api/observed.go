package api

import "time"

// Observed is the reply of GET /v1/observed: what the stations reported for one forecast's time.
type Observed struct {
	ForecastSource
	Time        time.Time         `json:"time" doc:"The valid time"`
	LeadHours   float64           `json:"lead_hours"`
	PeriodHours float64           `json:"period_hours,omitempty" doc:"The period that ends at the valid time"`
	Stations    []ObservedStation `json:"stations" nullable:"false" doc:"Those with an observation, in the order of their ids"`
}

// ObservedStation sets one station's observation beside its forecast.
type ObservedStation struct {
	ID       string   `json:"id"`
	Name     string   `json:"name,omitempty"`
	Lat      float64  `json:"lat"`
	Lon      float64  `json:"lon"`
	Observed float64  `json:"observed"`
	Mean     *float64 `json:"mean,omitempty" doc:"The station's forecast. Absent when the forecast was made without the station"`
	Error    *float64 `json:"error,omitempty" doc:"The mean less the observation"`
}
