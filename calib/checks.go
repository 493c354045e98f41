package calib

import (
	"fmt"
	"slices"
	"time"
)

// FlagReason says why an observation is doubted.
type FlagReason string

// The reasons to doubt an observation.
const (
	FlagImpossible FlagReason = "impossible" // outside what the variable can be
	FlagStuck      FlagReason = "stuck"      // the same value day after day while the weather changed
	FlagOutlier    FlagReason = "outlier"    // far from both the forecast and the neighbours
)

// Flag marks a doubtful observation. Only [Auto] leaves such values out of its training.
type Flag struct {
	Station string
	// Time is the valid time of the forecast that the observation was paired with.
	Time   time.Time
	Value  float64
	Reason FlagReason
	// Detail explains the reason in a sentence.
	Detail string
}

// CheckObservations checks every observation in the input's History that has a forecast
// beside it, whatever its time. It serves to judge the past; a fit checks its own window.
func CheckObservations(in *Input) ([]Flag, error) {
	if err := in.validate(); err != nil {
		return nil, fmt.Errorf("calib: %w", err)
	}
	w := &window{network: newNetwork(in)}
	w.collect(slices.Clone(in.History), time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC))
	return w.checkObservations(), nil
}

// checkObservations marks the window's doubtful pairs and returns their flags.
func (w *window) checkObservations() []Flag {
	var flags []Flag
	for i := range w.pairs {
		if p := &w.pairs[i]; p.observed < -90 {
			p.flagged = true
			flags = append(flags, Flag{w.Stations[p.station].ID, w.days[p.day].Run.Add(w.Lead), p.observed, FlagImpossible, "below any value on record"})
		}
	}
	return flags
}
