// Package weather says what each variable is. Every other package asks it, and none has a
// default: a variable without a row cannot be read, fitted or drawn.
package weather

import (
	"fmt"
	"slices"
	"time"
)

// Variable names a weather quantity. Its values are always in its dimension's own unit.
type Variable string

// Spec is a variable's row in the table.
type Spec struct {
	Name Variable
	// Title is for people, and CFName is the standard name of the CF conventions.
	Title, CFName string
	Dimension     Dimension
	Over          Aggregate
	Form          Form
	// LapseRate is the usual change for each metre of height.
	LapseRate float64
	Limits    Limits
	Look      Look

	// Of is the variable that this one is an extreme or a sum of, if any.
	Of Variable
	// Hours is the part of each local day that a daily variable covers, and zero for any other.
	Hours Hours
	// Steps names the ingredient that holds a model's own extremes over its steps, if any.
	Steps Variable
	// Ingredient marks a variable that is stored to make others from, and is never published.
	Ingredient bool
	// AtMost and AtLeast name the variables that bound this one at the same place and time.
	AtMost, AtLeast Variable
}

// Dimension says which units apply. Its value is the symbol of the unit that is stored.
type Dimension string

// The dimensions.
const (
	Degrees Dimension = "°C"
	Speed   Dimension = "m/s"
	Depth   Dimension = "mm"
)

// Aggregate says how a value stands for the period that ends at its time.
type Aggregate int

// The aggregates. An Instant has no period.
const (
	Instant Aggregate = iota
	Sum
	Min
	Max
)

func (a Aggregate) String() string { return [...]string{"instant", "sum", "minimum", "maximum"}[a] }

// Form says how a variable's errors behave, which decides its distribution and its fit.
type Form int

// The forms.
const (
	Additive     Form = iota + 1 // any sign, with errors that add
	Scaled                       // never negative, with errors that grow with the value
	Intermittent                 // as Scaled, but often exactly zero
)

// Hours is a span of local clock time, counted from the midnight that begins its date. It leaves
// out From and takes in To.
type Hours struct{ From, To int }

// Limits holds a variable's possible values, and the thresholds of the checks.
type Limits struct {
	// Least and Most lie just beyond the world's records.
	Least, Most float64
	// A sensor is stuck after StuckDays equal values while the forecast moved by StuckRange.
	StuckDays  int
	StuckRange float64
	// Outlier is the least departure that is ever doubted, on the scale of errors.
	Outlier float64
}

// Allow reports whether a value is possible. NaN is not.
func (l Limits) Allow(value float64) bool { return value >= l.Least && value <= l.Most }

// Look says how a variable is drawn. Its numbers are in the variable's own unit.
type Look struct {
	Colormap string
	// Low and High are the ends of the fixed scale, and HighStdDev the top of that for uncertainty.
	Low, High, HighStdDev float64
	// LeastHigh is the lowest top of a scale that is fitted to a run and starts at zero.
	LeastHigh float64
	// Threshold is the default of a probability: of a value at or Below it, or else above.
	Threshold float64
	Below     bool
	// Thresholds are the choices to offer.
	Thresholds []float64
}

// Daily reports whether the variable has one value for each local day or night.
func (s Spec) Daily() bool { return s.Hours != Hours{} }

// StoredAs returns the variable under which a model's values over a period are stored: extremes
// over less than the variable's own hours are an ingredient of it. Zero is a period not stated.
func (s Spec) StoredAs(period time.Duration) Variable {
	shortest := time.Duration(s.Hours.To-s.Hours.From-1) * time.Hour // when the clocks go forward
	if s.Steps != "" && period > 0 && period < shortest {
		return s.Steps
	}
	return s.Name
}

// Lookup returns a variable's row, or an error that lists the variables.
func Lookup(name Variable) (Spec, error) {
	for i := range table {
		if table[i].Name == name {
			return table[i], nil
		}
	}
	return Spec{}, fmt.Errorf("%q is not a variable: use one of %v", name, Variables())
}

// Of returns the row of a variable that has passed [Lookup]. It panics for any other.
func Of(name Variable) *Spec {
	for i := range table {
		if table[i].Name == name {
			return &table[i]
		}
	}
	panic(fmt.Sprintf("weather: the variable %q has no row", name))
}

// Specs returns every row, ingredients included.
func Specs() []Spec { return slices.Clone(table) }

// Variables lists the variables that can be published, in the table's order.
func Variables() []Variable {
	var names []Variable
	for _, spec := range table {
		if !spec.Ingredient {
			names = append(names, spec.Name)
		}
	}
	return names
}

// Add appends a row to the table. It is for a test's init function, since it takes no lock.
func Add(spec Spec) { table = append(table, spec) }
