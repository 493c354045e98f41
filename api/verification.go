package api

import "time"

// Scores are means over cases. A case is one forecast at one station that was then observed.
type Scores struct {
	Cases       int      `json:"cases"`
	CRPS        float64  `json:"crps" doc:"Continuous ranked probability score; lower is better"`
	RawCRPS     float64  `json:"raw_crps" doc:"The raw ensemble's CRPS on the same cases"`
	Skill       *float64 `json:"skill,omitempty" doc:"1 − crps/raw_crps. Absent when raw_crps is 0"`
	MAE         float64  `json:"mae" doc:"Mean absolute error of the median"`
	Bias        float64  `json:"bias" doc:"The forecast's mean less the observation"`
	Width81     float64  `json:"width81" doc:"Width of the central 81% interval"`
	Coverage81  float64  `json:"coverage81" doc:"Share of observations in that interval, from 0 to 1. One on a point mass, such as no rain, counts by the share of the mass that is inside"`
	Width905    float64  `json:"width905" doc:"Width of the central 90.5% interval"`
	Coverage905 float64  `json:"coverage905" doc:"Share of observations in that interval"`
}

// SkillInterval is a confidence interval from resampling blocks of consecutive days.
type SkillInterval struct {
	Level float64 `json:"level" example:"0.95"`
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
}

// LeadScores are the scores at one lead.
type LeadScores struct {
	LeadHours float64 `json:"lead_hours"`
	Scores
}

// DayScores are the scores of the forecasts valid on one day.
type DayScores struct {
	Date string `json:"date" format:"date" doc:"In UTC"`
	Scores
}

// StationScores are the scores at one station.
type StationScores struct {
	Station string  `json:"station"`
	Name    string  `json:"name,omitempty"`
	Lat     float64 `json:"lat"`
	Lon     float64 `json:"lon"`
	Scores
}

// ScoreDetails break a set of scores down.
type ScoreDetails struct {
	SkillInterval *SkillInterval  `json:"skill_interval,omitempty" doc:"Absent with fewer than 8 days"`
	PITHistogram  []float64       `json:"pit_histogram,omitempty" doc:"Share of observations in each tenth of the forecast distribution; 0.1 each when calibrated"`
	RankHistogram []float64       `json:"rank_histogram,omitempty" doc:"Share of observations at each rank among the raw members, lowest first"`
	ByLead        []LeadScores    `json:"by_lead" nullable:"false"`
	ByDay         []DayScores     `json:"by_day" nullable:"false"`
	ByStation     []StationScores `json:"by_station" nullable:"false"`
}

// MethodCases counts the cases that one method forecast.
type MethodCases struct {
	Method string `json:"method"`
	Cases  int    `json:"cases"`
}

// UpdateScores are the scores of the updates that were issued so many hours before their valid time.
type UpdateScores struct {
	HoursAhead    int     `json:"hours_ahead" doc:"Rounded up"`
	Cases         int     `json:"cases"`
	CRPS          float64 `json:"crps"`
	UnrevisedCRPS float64 `json:"unrevised_crps" doc:"That of the same cases without the update"`
	Coverage81    float64 `json:"coverage81"`
}

// Verification scores what was published against what was then observed.
type Verification struct {
	Model     string        `json:"model"`
	Variable  string        `json:"variable"`
	Unit      string        `json:"unit"`
	Simulated bool          `json:"simulated,omitempty" doc:"True when the data is made up"`
	From      time.Time     `json:"from,omitzero" doc:"The first valid time scored"`
	To        time.Time     `json:"to,omitzero" doc:"The last valid time scored"`
	Overall   *Scores       `json:"overall,omitempty" doc:"Absent when nothing was scored"`
	Raw       *Scores       `json:"raw,omitempty" doc:"The raw ensemble on the same cases"`
	Methods   []MethodCases `json:"methods" nullable:"false" doc:"The methods that were published, fallbacks included"`
	ScoreDetails
	Updates  []UpdateScores `json:"updates" nullable:"false" doc:"The updates from the newest observations, which count in no other score"`
	Warnings []string       `json:"warnings" nullable:"false"`
}
