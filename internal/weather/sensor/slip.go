package sensor

import (
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// Side is one of the two things that are compared.
type Side string

// The sides.
const (
	Observations Side = "observations"
	Forecasts    Side = "forecasts"
)

// Slip is the mistake of storing one side's values in another unit than the variable's own.
type Slip struct {
	Side Side
	// Unit is what --unit takes, as a shell's word. Words is the unit in a sentence.
	Unit, Words string
	// A stored value is the true one times Factor, plus Offset.
	Factor, Offset float64
	// odds settles between slips that explain as much.
	odds float64
}

var (
	unitWords = map[string]string{
		"degF": "Fahrenheit (°F)", "K": "kelvin", "kn": "knots", "in": "inches", "m": "metres", "cm": "centimetres",
	}
	// rareUnits lie close to a commoner one.
	rareUnits = map[string]bool{"mph": true, "cm": true}
)

// Slips lists the mistakes that one side of a variable may hold.
func Slips(spec *weather.Spec, side Side) []Slip {
	all := units.Of(spec.Name)
	tenths := Slip{Side: side, Unit: "'0.1 " + all[0].Name + "'", Words: "tenths of " + all[0].Symbol, Factor: 10, odds: 1}
	if side == Forecasts {
		tenths.odds = 0.7
	}
	slips := []Slip{tenths}
	for _, unit := range all[1:] {
		slip := Slip{Side: side, Unit: unit.Name, Words: unit.Symbol, Factor: unit.DifferenceFromOwn(1), Offset: unit.FromOwn(0), odds: 1}
		if words, named := unitWords[unit.Name]; named {
			slip.Words = words
		}
		if rareUnits[unit.Name] {
			slip.odds = 0.7
		}
		slips = append(slips, slip)
		if side == Forecasts && slip.Factor < 0.01 {
			// Grids often hold their values in the variable's own unit under this one's label.
			words := all[0].Symbol + " that were read as " + slip.Words
			slips = append(slips, Slip{Side: side, Unit: all[0].Name, Words: words, Factor: 1 / slip.Factor, odds: 0.9})
		}
	}
	return slips
}

// Tenths reports whether the slip is that of a missing decimal point.
func (s Slip) Tenths() bool { return s.Factor == 10 }

// Undo returns the true value of a stored one.
func (s Slip) Undo(value float64) float64 { return (value - s.Offset) / s.Factor }

// Remedy says how to store the values rightly.
func (s Slip) Remedy() string {
	return "import them again with --unit " + s.Unit
}

func (s Slip) mend(sample Sample) Sample {
	if s.Side == Observations {
		sample.Observed = s.Undo(sample.Observed)
	} else {
		sample.Expected = s.Undo(sample.Expected)
	}
	return sample
}

// EitherSide lists the mistakes of both sides, for judging a whole network.
func EitherSide(spec *weather.Spec) []Slip {
	return append(Slips(spec, Observations), Slips(spec, Forecasts)...)
}
