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
	Timezone    string          `json:"timezone,omitempty" doc:"The zone of the model's days and nights"`
	BlendOf     []string        `json:"blend_of,omitempty" nullable:"false" doc:"The models that a blend is made of"`
}

// ModelVariable is what a model has of one variable. Without a latest run, nothing is published.
type ModelVariable struct {
	Name       string    `json:"name"`
	Unit       string    `json:"unit"`
	Units      []string  `json:"units" nullable:"false" doc:"Every unit that can be asked for"`
	Extent     []float64 `json:"extent,omitempty" nullable:"false" doc:"West, south, east, north of the latest run"`
	LatestRun  time.Time `json:"latest_run,omitzero"`
	LeadHours  []float64 `json:"lead_hours" nullable:"false" doc:"The model's own published leads in the latest run; for a daily variable, the ends of its days"`
	Calibrated bool      `json:"calibrated" doc:"True when every lead of the latest run is calibrated"`
	Stale      bool      `json:"stale" doc:"True when the latest run is older than the model's settings allow"`

	Title        string      `json:"title"`
	Over         string      `json:"over" doc:"How a value stands for the period that ends at its time: instant, sum, minimum or maximum"`
	Of           string      `json:"of,omitempty" doc:"The variable that this one is an extreme or a sum of"`
	Form         string      `json:"form" doc:"additive (any sign), scaled (never negative) or intermittent (often zero)"`
	AtMost       string      `json:"at_most,omitempty" doc:"The variable that this one never lies above"`
	AtLeast      string      `json:"at_least,omitempty" doc:"The variable that this one never lies below"`
	Daily        bool        `json:"daily" doc:"True when there is one value for each local day or night"`
	Derived      bool        `json:"derived" doc:"True when it is made from another of the model's variables"`
	UnitScales   []UnitScale `json:"unit_scales" nullable:"false" doc:"Each of units, with its conversion"`
	Look         Look        `json:"look"`
	AllLeadHours []float64   `json:"all_lead_hours" nullable:"false" doc:"lead_hours, and the fitted hours between them. Each has its maps"`
	Dates        []string    `json:"dates,omitempty" nullable:"false" doc:"For a daily variable, the local date of each of lead_hours"`
	Held         *HeldRun    `json:"held,omitempty" doc:"The newest run that is kept from becoming the latest"`
}

// UnitScale converts from a variable's own unit: a value in this one is own × factor + offset.
type UnitScale struct {
	Name   string  `json:"name"`
	Symbol string  `json:"symbol"`
	Factor float64 `json:"factor"`
	Offset float64 `json:"offset"`
	System string  `json:"system,omitempty" doc:"metric or us, for the unit that /v1/forecast gives in that system"`
}

// Look says how a variable is drawn. Its numbers are in the variable's own unit.
type Look struct {
	Colormap   string    `json:"colormap"`
	Low        float64   `json:"low" doc:"The bottom of the fixed scale"`
	High       float64   `json:"high" doc:"The top of the fixed scale"`
	HighStdDev float64   `json:"high_sd" doc:"The top of the fixed scale of uncertainty"`
	Threshold  float64   `json:"threshold" doc:"The default threshold of a probability"`
	Below      bool      `json:"below" doc:"True when that is the chance of a value at or below it, and false for one above"`
	Thresholds []float64 `json:"thresholds" nullable:"false" doc:"Thresholds to offer"`
}

// HeldRun is a run that may not become the latest.
type HeldRun struct {
	Run    time.Time `json:"run"`
	Reason string    `json:"reason"`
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
	Held     string    `json:"held,omitempty" doc:"Why the run may not become the latest"`
}

// Lead is one lead of a run.
type Lead struct {
	LeadHours   float64   `json:"lead_hours"`
	Time        time.Time `json:"time" doc:"The valid time"`
	State       string    `json:"state" doc:"published, waiting or failed"`
	Method      string    `json:"method,omitempty"`
	Calibrated  bool      `json:"calibrated"`
	Derived     bool      `json:"derived,omitempty" doc:"True for an hour between the model's leads, and a day or night made from them"`
	PeriodHours float64   `json:"period_hours,omitempty"`
	Date        string    `json:"date,omitempty"`
	Issued      time.Time `json:"issued,omitzero"`
	Revision    int       `json:"revision,omitempty"`
	PublishedAt time.Time `json:"published_at,omitzero"`
	Error       string    `json:"error,omitempty" doc:"Why the last calibration failed. An earlier revision stays published"`
}
