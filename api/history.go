package api

import "time"

// StationHistory sets a station's published forecasts beside what it observed.
type StationHistory struct {
	Station   string        `json:"station"`
	Name      string        `json:"name,omitempty"`
	Model     string        `json:"model"`
	Variable  string        `json:"variable"`
	Unit      string        `json:"unit"`
	Simulated bool          `json:"simulated,omitempty" doc:"True when the data is made up"`
	History   []HistoryTime `json:"history" nullable:"false" doc:"Oldest first"`
	Warnings  []string      `json:"warnings" nullable:"false"`
}

// HistoryTime is one time with an observation, forecasts, or both.
type HistoryTime struct {
	Time        time.Time        `json:"time"`
	PeriodHours float64          `json:"period_hours,omitempty" doc:"The accumulation period that ends at this time"`
	Observed    *float64         `json:"observed,omitempty" doc:"Absent when nothing was observed"`
	Flag        *ObservationFlag `json:"flag,omitempty" doc:"Present when the checks of a later forecast doubted the observation. It is scored all the same"`
	Forecasts   []PastForecast   `json:"forecasts" nullable:"false" doc:"The shortest lead first"`
}

// ObservationFlag says why an observation is doubted.
type ObservationFlag struct {
	Reason string `json:"reason" example:"outlier" doc:"impossible, stuck or outlier; more may be added"`
	Detail string `json:"detail"`
}

// PastForecast is what one published forecast said at a station.
type PastForecast struct {
	Run        time.Time  `json:"run"`
	LeadHours  float64    `json:"lead_hours"`
	Method     string     `json:"method"`
	Calibrated bool       `json:"calibrated"`
	Mean       float64    `json:"mean"`
	SD         float64    `json:"sd"`
	Quantiles  []Quantile `json:"quantiles" nullable:"false" doc:"At 0.05, 0.1, 0.25, 0.5, 0.75, 0.9 and 0.95"`
	RawMean    float64    `json:"raw_mean"`
	RawMin     float64    `json:"raw_min" doc:"The lowest raw member"`
	RawMax     float64    `json:"raw_max" doc:"The highest raw member"`
	CRPS       *float64   `json:"crps,omitempty" doc:"Absent until the forecast is scored"`
	RawCRPS    *float64   `json:"raw_crps,omitempty"`
}
