package calib

import "errors"

// errTooLittleHistory, wrapped or not, makes Fit fall back to a simpler method.
var errTooLittleHistory = errors.New("too little history")

// model is a method fitted to one window. It is immutable and safe for concurrent use.
//
// Its exported fields are stored with encoding/gob, so their names and meanings are
// permanent: a model that would answer differently from the same fields needs a new kind.
// Places always have an elevation (0 when no station's is known).
type model interface {
	// kind names the method and its stored form, such as "emos/1". See emptyModel.
	kind() string
	traits() traits
	// smooth writes traits().smoothLen values for place i at out[i*stride:]. They must vary
	// smoothly enough to be interpolated linearly between nearby places.
	smooth(net *network, places []Place, out []float64, stride int)
	// combine finishes the forecast for a new place. It is called for every pixel of a map.
	// It may leave RawMean unset, and must not keep e.members.
	combine(net *network, smooth []float64, place Place, e ensemble) Prediction
	// atStation forecasts from station s's own parameters, or reports that it has none.
	atStation(net *network, s int, e ensemble) (Prediction, bool)
	// parameters returns the fitted values for people to read. None is NaN or infinite.
	parameters(net *network) map[string]any
}

// traits tells the Forecast what a model needs.
type traits struct {
	smoothLen int
	// withVariance, if not nil, is a surface whose parts are the last smooth values. The
	// Forecast fills them in; smooth does not.
	withVariance *surface
	// usesMembers is true when combine reads single members, not only their moments.
	usesMembers bool
	// dependsOnHeight is true when smooth reads the places' elevations.
	dependsOnHeight bool
	// covariates lists those of the places' covariates that combine reads.
	covariates []covariateTerm
}

// ensemble is the current run at one place.
type ensemble struct {
	// members may hold NaN, but not only. It is nil when interpolated for a model that
	// does not use members.
	members        []float64
	mean, variance float64
	// windowMeans holds f̄ for each member, or is nil.
	windowMeans []float64
	// modelElevation is NaN when unknown.
	modelElevation float64
	// interpolated is true when the values come from the stations around.
	interpolated bool
}

// anomaly returns f − f̄ and f̄ of the ensemble's mean, from the members that have both. They
// are NaN when none has.
func (e ensemble) anomaly() (anomaly, windowMean float64) {
	count := 0.0
	for k, mean := range e.windowMeans {
		if difference := e.members[k] - mean; isFinite(difference) {
			anomaly, windowMean, count = anomaly+difference, windowMean+mean, count+1
		}
	}
	return anomaly / count, windowMean / count
}

// emptyModel returns a model of a stored kind to decode into, or nil.
func emptyModel(kind string) model {
	for _, empty := range []model{new(adaptiveModel), new(autoModel), new(scaledModel), new(additiveModel), new(factorModel)} {
		if empty.kind() == kind {
			return empty
		}
	}
	return emptyPooledModel(kind)
}
