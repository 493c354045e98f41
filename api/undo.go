package api

import "time"

// Undone says what a deletion or an exclusion did.
type Undone struct {
	What string `json:"what" doc:"What was deleted, excluded or brought back, in words."`

	Ensembles        int64 `json:"ensembles,omitempty" doc:"Imported leads."`
	Forecasts        int64 `json:"forecasts,omitempty" doc:"Published forecasts."`
	StationForecasts int64 `json:"station_forecasts,omitempty" doc:"A deleted station's imported forecasts."`
	Observations     int64 `json:"observations,omitempty"`

	Refitted int         `json:"refitted" doc:"How many forecasts were published anew."`
	Latest   []LatestRun `json:"latest" doc:"The series whose latest run has changed."`
	Warnings []string    `json:"warnings"`
}

// LatestRun is the run that a variable of a model is served from.
type LatestRun struct {
	Model    string    `json:"model"`
	Variable string    `json:"variable"`
	Run      time.Time `json:"run,omitzero" doc:"Left out when there is none."`
}

// Exclusions lists the observations that are kept but not used.
type Exclusions struct {
	Exclusions []Exclusion `json:"exclusions"`
}

// Exclusion is a period in which some of a station's variables are not used.
type Exclusion struct {
	Station   string    `json:"station"`
	Variables []string  `json:"variables"`
	From      time.Time `json:"from,omitzero" doc:"Left out when it has no start."`
	To        time.Time `json:"to,omitzero" doc:"Its last second. Left out when it has no end."`
}
