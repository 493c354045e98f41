package api

import "time"

// ModelList is the reply of GET /v1/models.
type ModelList struct {
	Models []Model `json:"models" nullable:"false"`
	// Stations tells an empty install from one that only lacks forecasts.
	Stations int `json:"stations" doc:"How many stations are stored"`
}

// Model is a named ensemble system.
type Model struct {
	Name        string          `json:"name"`
	Method      string          `json:"method" doc:"The method that new runs are calibrated with"`
	WindowDays  int             `json:"window_days"`
	Extent      []float64       `json:"extent,omitempty" nullable:"false" doc:"West, south, east, north; east is below west across longitude 180"`
	LatestRun   time.Time       `json:"latest_run,omitzero" doc:"The newest of the variables' latest runs"`
	Variables   []ModelVariable `json:"variables" nullable:"false"`
	Layers      []string        `json:"layers" nullable:"false"`
	Attribution string          `json:"attribution,omitempty"`
	Simulated   bool            `json:"simulated" doc:"True when the data is not real weather"`
}

// ModelVariable is what a model has of one variable. Without a latest run, nothing is published.
type ModelVariable struct {
	Name       string    `json:"name"`
	Unit       string    `json:"unit"`
	Units      []string  `json:"units" nullable:"false" doc:"Every unit that can be asked for"`
	Extent     []float64 `json:"extent,omitempty" nullable:"false" doc:"West, south, east, north of the latest run"`
	LatestRun  time.Time `json:"latest_run,omitzero"`
	LeadHours  []float64 `json:"lead_hours" nullable:"false" doc:"The published leads of the latest run"`
	Calibrated bool      `json:"calibrated" doc:"True when every lead of the latest run is calibrated"`
	Stale      bool      `json:"stale" doc:"True when the latest run is older than the model's settings allow"`
}

// RunList is the reply of GET /v1/models/{model}/runs.
type RunList struct {
	Model string `json:"model"`
	Runs  []Run  `json:"runs" nullable:"false" doc:"Newest first"`
	Total int    `json:"total" doc:"How many runs match, on all pages"`
}

// Run is one start time of one variable.
type Run struct {
	Run      time.Time `json:"run"`
	Variable string    `json:"variable"`
	State    string    `json:"state" doc:"published, partial (some leads are), waiting or failed"`
	Latest   bool      `json:"latest"`
	Leads    []Lead    `json:"leads" nullable:"false"`
}

// Lead is one lead of a run.
type Lead struct {
	LeadHours   float64   `json:"lead_hours"`
	Time        time.Time `json:"time" doc:"The valid time"`
	State       string    `json:"state" doc:"published, waiting or failed"`
	Method      string    `json:"method,omitempty"`
	Calibrated  bool      `json:"calibrated"`
	Revision    int       `json:"revision,omitempty"`
	PublishedAt time.Time `json:"published_at,omitzero"`
	Error       string    `json:"error,omitempty" doc:"Why the last calibration failed. An earlier revision stays published"`
}
