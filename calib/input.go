package calib

import (
	"time"

	"github.com/fieldcast/fieldcast/geostat"
)

// Place is somewhere to forecast for.
type Place struct {
	geostat.LatLon
	// Elevation is in metres, and NaN when unknown.
	Elevation float64
	// Covariates holds one value for each of Input.Covariates, NaN when unknown.
	Covariates []float64
}

// Covariate describes a property of places that may explain their local mean.
type Covariate struct {
	Name string
	// Class is true when the values are category codes, not amounts.
	Class bool
}

// Station is a place with a record of forecasts and observations.
type Station struct {
	ID string
	Place
	// ModelElevation is the height of the model's ground in metres, NaN when unknown.
	ModelElevation float64
}

// Day is one run's ensemble at the stations for one lead, and what was then observed.
// Missing values are NaN.
type Day struct {
	Run time.Time
	// Members holds member k at station s at index s*len(Input.Members)+k.
	Members []float64
	// Observed holds one value a station. It is nil when nothing was observed.
	Observed []float64
	// ObservedAt holds the time of each observation. Nil means the valid time.
	ObservedAt []time.Time
}

// Input is all that a fit may learn from. Fit does not change it.
type Input struct {
	Variable Variable
	Lead     time.Duration
	// WindowDays is the length of the training window. Zero means 30.
	WindowDays int
	// Members names the ensemble's members.
	Members []string
	// Groups gives each member a group number; members of a group are exchangeable.
	// When nil, numbered members form one group and named ones stand alone.
	Groups []int
	// Parts names, for each member of a blend, the model that it comes from. [Auto] learns one
	// weight for each part. It is nil for a single model. No group may span two parts.
	Parts      []string
	Covariates []Covariate
	Stations   []Station
	// Current is the run to calibrate. Its observations are never read.
	Current Day
	// History holds other runs for the same lead, in any order. Only those of the
	// current run's hour are used, and nothing observed after the current run's start.
	// [Auto] learns from all of them, and the other methods from those valid within the window.
	History []Day
	// Past may add to what [Auto] learns from, in any order: runs before the window in brief, and
	// related forecasts for any run, the current one included.
	Past []Summary
}

// Local is the ensemble at one place, taken from the model's grid.
type Local struct {
	// Members holds one value for each of Input.Members, NaN when missing.
	Members []float64
	// WindowMeans holds each member's mean over the training window (the paper's f̄),
	// or its group's. It is nil while the grid's history is too short.
	WindowMeans []float64
	// ModelElevation is the height of the model's ground in metres, NaN when unknown.
	ModelElevation float64
}

// Prediction is the forecast for one place.
type Prediction struct {
	Distribution Distribution
	// KrigingStdDev is the part of the uncertainty that comes from having no station here.
	KrigingStdDev float64
	// LocalMean is the paper's ȳ and LocalStdDev its ξ. They are NaN for a method without them.
	LocalMean, LocalStdDev float64
	// RawMean is the mean of the uncalibrated members.
	RawMean float64
}
