package job

import (
	"fmt"
	"math"

	"github.com/fieldcast/fieldcast/internal/lists"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// Reading says how one variable was read from a file.
type Reading struct {
	Variable    weather.Variable `json:"variable"`
	From        string           `json:"from" doc:"The column or field."`
	Unit        string           `json:"unit" doc:"The unit in which the file was read."`
	UnitBasis   Basis            `json:"unit_basis" doc:"stated (by the file), given (as an option) or assumed."`
	PeriodHours float64          `json:"period_hours,omitempty"`

	Values int64   `json:"values"`
	Least  float64 `json:"least" doc:"In the variable's own unit."`
	Most   float64 `json:"most" doc:"In the variable's own unit."`
}

// Basis says on whose word a fact about a file rests.
type Basis string

// The bases.
const (
	Stated  Basis = "stated"  // by the file, or its provider's documentation
	Given   Basis = "given"   // by an option
	Assumed Basis = "assumed" // by default, or from the values
)

// Reading returns the file's record of what like describes, which it adds if it is new.
func (f *FileReport) Reading(like Reading) *Reading {
	for _, known := range f.Readings {
		like.Values, like.Least, like.Most = known.Values, known.Least, known.Most
		if *known == like {
			return known
		}
	}
	like.Values, like.Least, like.Most = 0, 0, 0
	f.Readings = append(f.Readings, &like)
	return &like
}

// LeaveOut records, once, something that was not stored, and why.
func (f *FileReport) LeaveOut(format string, args ...any) {
	f.LeftOut = lists.AppendNew(f.LeftOut, fmt.Sprintf(format, args...))
}

// Include counts a value in the variable's own unit, unless it is NaN or infinite.
func (r *Reading) Include(value float64) {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return
	}
	if value < r.Least || r.Values == 0 {
		r.Least = value
	}
	if value > r.Most || r.Values == 0 {
		r.Most = value
	}
	r.Values++
}

func (r *Reading) String() string {
	text := string(r.Variable)
	if r.PeriodHours > 0 {
		text += fmt.Sprintf(" over %.4g h", r.PeriodHours)
	}
	text += fmt.Sprintf(": from %s, in %s (%s)", r.From, r.Unit, r.UnitBasis)
	if r.Values == 0 {
		return text + ", no values"
	}
	return text + fmt.Sprintf(", %.4g to %.4g %s", r.Least, r.Most, units.Own(r.Variable).Symbol)
}
