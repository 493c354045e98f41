package api

import "time"

// Status tells whether the forecasts are being kept current.
type Status struct {
	State     string           `json:"state" enum:"fresh,waiting,stale,failed" doc:"The worst state of any part. With no forecasts at all it is waiting."`
	Version   string           `json:"version"`
	Time      time.Time        `json:"time"`
	Workers   int              `json:"workers" doc:"How many workers are connected."`
	Forecasts []ForecastStatus `json:"forecasts"`
	Sources   []SourceStatus   `json:"sources"`
	Findings  []Finding        `json:"findings" doc:"What looks wrong in the stored data: see /v1/check."`
}

// SourceStatus is the state of one configured source of data.
type SourceStatus struct {
	Name      string          `json:"name"`
	Kind      string          `json:"kind"`
	State     string          `json:"state" enum:"fresh,waiting,stale,failed"`
	Reasons   []string        `json:"reasons" doc:"All that keeps it from being fresh."`
	PolledAt  time.Time       `json:"polled_at"`
	FetchedAt time.Time       `json:"fetched_at,omitzero" doc:"When data last arrived."`
	Progress  *SourceProgress `json:"progress,omitempty" doc:"How far a long download has come."`
	Missing   []string        `json:"missing,omitempty" doc:"What the provider does not have, or has damaged."`
}

// SourceProgress counts the parts of a download: leads of runs, requests for observations, or tiles.
type SourceProgress struct {
	Done          int   `json:"done"`
	Total         int   `json:"total"`
	Bytes         int64 `json:"bytes"`
	ExpectedBytes int64 `json:"expected_bytes,omitempty"`
}

// ForecastStatus is the state of one variable of one model.
type ForecastStatus struct {
	Model       string    `json:"model"`
	Variable    string    `json:"variable"`
	State       string    `json:"state" enum:"fresh,waiting,stale,failed"`
	Reasons     []string  `json:"reasons" doc:"All that keeps it from being fresh."`
	LatestRun   time.Time `json:"latest_run,omitzero"`
	AgeHours    *float64  `json:"age_hours,omitempty" doc:"The time since the start of the latest run."`
	RefreshedAt time.Time `json:"refreshed_at,omitzero" doc:"When the last daily refresh began."`
	Held        []Hold    `json:"held,omitempty" doc:"Runs newer than the latest that the gate holds back."`
}

// Hold is a held run with its remedy.
type Hold struct {
	HeldRun
	Remedy string `json:"remedy" doc:"How to remove or release it."`
}

// CalibrationRequest selects the forecasts to fit and publish.
type CalibrationRequest struct {
	Model    string `json:"model,omitempty" doc:"May be left out when there is one."`
	Variable string `json:"variable,omitempty" doc:"By default, all of the model's."`
	Run      string `json:"run,omitempty" doc:"One run. By default, or as latest, the newest that has data."`
	From     string `json:"from,omitempty" doc:"The first of a range of runs."`
	To       string `json:"to,omitempty" doc:"The last of a range of runs."`
	Method   string `json:"method,omitempty" doc:"By default, the model's own."`
	Release  bool   `json:"release,omitempty" doc:"Vouch for the named run, which the gate holds for its values or its missing leads."`
}

// Calibration is the progress of a request.
type Calibration struct {
	ID          int64             `json:"id"`
	StatusURL   string            `json:"status_url"`
	State       string            `json:"state" enum:"queued,running,done,failed" doc:"Failed means finished, with at least one failure."`
	Model       string            `json:"model"`
	Method      string            `json:"method,omitempty"`
	RequestedAt time.Time         `json:"requested_at"`
	Forecasts   []CalibrationLead `json:"forecasts"`
	Warnings    []string          `json:"warnings"`
}

// CalibrationLead is the progress of one forecast of a request.
type CalibrationLead struct {
	Variable  string    `json:"variable"`
	Run       time.Time `json:"run"`
	LeadHours float64   `json:"lead_hours"`
	State     string    `json:"state" enum:"waiting,published,unchanged,failed"`
	Reason    string    `json:"reason,omitempty" doc:"Why it failed, or why its run is held."`
}
