package api

import "time"

// Fit is the reply of GET /v1/fits: a published forecast's parameters, in the variable's own unit.
type Fit struct {
	ForecastSource
	LeadHours    float64        `json:"lead_hours"`
	Revision     int            `json:"revision"`
	PublishedAt  time.Time      `json:"published_at"`
	Members      []string       `json:"members" nullable:"false"`
	TrainingRuns []time.Time    `json:"training_runs" nullable:"false"`
	Parameters   map[string]any `json:"parameters" doc:"The fitted values. The keys depend on the method, and those of auto on the release"`
	Stations     []FitStation   `json:"stations" nullable:"false"`
	Flags        []FitFlag      `json:"flags" nullable:"false" doc:"The doubtful observations of the training window"`
	Warnings     []string       `json:"warnings" nullable:"false"`
}

// FitStation is one station's part in a fit.
type FitStation struct {
	ID               string   `json:"id"`
	Lat              float64  `json:"lat"`
	Lon              float64  `json:"lon"`
	Elevation        *float64 `json:"elevation"`
	Pairs            int      `json:"pairs" doc:"Days of the window with both a forecast and an observation"`
	Fitted           bool     `json:"fitted" doc:"True when the station has parameters of its own"`
	Bias             *float64 `json:"bias,omitempty" doc:"The mean of raw forecast minus observation"`
	LocalMean        *float64 `json:"local_mean,omitempty"`
	LocalUncertainty *float64 `json:"local_uncertainty,omitempty"`
}

// FitFlag marks a doubtful observation.
type FitFlag struct {
	Station string    `json:"station"`
	Time    time.Time `json:"time"`
	Value   float64   `json:"value"`
	Reason  string    `json:"reason" doc:"impossible, stuck or outlier"`
	Detail  string    `json:"detail"`
}
