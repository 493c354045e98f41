package grid

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Habit is how a field's maker usually counts a period that the file leaves out.
type Habit int

// The habits.
const (
	NoHabit   Habit = iota
	FromRun         // from the run's start, as at ECMWF and DWD and in WRF
	SixHourly       // from the last multiple of 6 h, as in NCEP's global models
)

// Unnumbered names a forecast that is outside any ensemble, as ECMWF's control is.
const Unnumbered = "0"

// Field is one quantity of one member at one time, as a file holds it.
type Field struct {
	// Name and Unit are the file's own, such as "2t" and "K".
	Name, Unit string
	// UsualUnit is the unit that goes with the name, for a file that states none.
	UsualUnit string
	// Level and Packing are for people to read, and may be empty.
	Level, Packing string

	Quantity Quantity
	// Unusable says why a field is no member's forecast of a variable, such as
	// "ensemble mean" or "at 850 hPa". Quantity is then empty. With both empty the
	// field is merely unknown, and the user may say what it is.
	Unusable string
	// Doubtful marks an Unusable that is only suspected, and that the user may overrule.
	Doubtful bool
	// Vague marks a quantity whose file does not say at what height it is.
	Vague bool
	// Assumed says what the reader took for granted, where the file could mean something else.
	Assumed []string

	// Run is the model's start in UTC, and zero when the file does not give it.
	Run time.Time
	// Lag is how long before Run this member of a lagged ensemble started.
	Lag time.Duration
	// Epoch is the time from which the file counts its times, if it has one.
	Epoch time.Time
	// Valid is the time of the values, or the end of their period. It is zero when
	// the file does not give it.
	Valid time.Time
	// Period is the length of a sum, mean or extreme. It is zero for an instant, and
	// for a sum over no time.
	Period time.Duration
	// PeriodUnknown marks a sum or an extreme whose file does not say when it began.
	PeriodUnknown bool
	Habit         Habit
	// Member is a number such as "7" or a name, and empty outside an ensemble.
	Member string

	// Geometry is the same pointer for successive fields on the same grid.
	Geometry Geometry
	// Values decodes one value for each point of Geometry, in Unit and NaN when missing.
	// It reuses buffer when that is large enough, and works until the reader's next Next.
	Values func(buffer []float64) ([]float64, error)
}

// Lead returns the time from Run to Valid, or zero when either is unknown.
func (f *Field) Lead() time.Duration {
	if f.Run.IsZero() || f.Valid.IsZero() {
		return 0
	}
	return f.Valid.Sub(f.Run)
}

var perTime = regexp.MustCompile(`^(.+?)(?:\s*(?:/|per )\s*(\d{0,3}) ?(s|sec|second|h|hrs?|hours?|d|day)|[ .](s|h|hr|d|day)[*^]*-1)$`)

// SplitRate takes the unit of a rate, such as "kg m-2 s-1" or "mm/6h", apart.
func SplitRate(unit string) (amount string, per time.Duration, isRate bool) {
	match := perTime.FindStringSubmatch(strings.ToLower(unit))
	if match == nil {
		return unit, 0, false
	}
	per = map[byte]time.Duration{'s': time.Second, 'h': time.Hour, 'd': 24 * time.Hour}[(match[3] + match[4])[0]]
	count, _ := strconv.Atoi(match[2]) // none is 0
	return match[1], per * time.Duration(max(count, 1)), true
}

// Reader yields the fields of a file in their order.
type Reader interface {
	// Next returns io.EOF after the last field.
	Next() (*Field, error)
}
