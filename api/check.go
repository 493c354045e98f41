package api

import "time"

// Check is what a comparison of the stored observations, forecasts and terrain found.
type Check struct {
	CheckedAt time.Time `json:"checked_at,omitzero"`
	Findings  []Finding `json:"findings" doc:"Those of whole networks come first."`
}

// Finding is one fault of the stored data.
type Finding struct {
	Kind     string    `json:"kind" enum:"unit,time_shift,position,elevation,stuck"`
	Variable string    `json:"variable,omitempty" doc:"Left out when a station's place was judged without its values."`
	Station  string    `json:"station,omitempty" doc:"Left out when the whole network is affected."`
	Model    string    `json:"model,omitempty" doc:"The model whose forecasts are at fault. Left out when the observations are."`
	From     time.Time `json:"from,omitzero" doc:"The first time that is affected."`
	To       time.Time `json:"to,omitzero" doc:"The last time that is affected."`
	Detail   string    `json:"detail"`
	Remedy   string    `json:"remedy"`
}

func (f Finding) String() string {
	if f.Station == "" {
		return f.Detail + ". " + f.Remedy
	}
	return "station " + f.Station + ": " + f.Detail + ". " + f.Remedy
}
