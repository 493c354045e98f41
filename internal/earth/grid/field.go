package grid

import (
	"time"

	"github.com/fieldcast/fieldcast/calib"
)

// Quantity says what a field is to Fieldcast.
type Quantity string

// The quantities that an import can use. The zero Quantity is any other.
const (
	Temperature   = Quantity(calib.Temperature)   // at screen level, at an instant
	WindSpeed     = Quantity(calib.WindSpeed)     // at 10 m, at an instant
	Precipitation = Quantity(calib.Precipitation) // summed over Field.Period

	WindU         Quantity = "wind_u"         // at 10 m, eastward or along the grid's rows
	WindV         Quantity = "wind_v"         // at right angles to WindU
	Orography     Quantity = "orography"      // the height of the model's ground, in metres
	Geopotential  Quantity = "geopotential"   // of the model's ground, in m²/s²
	CellLatitude  Quantity = "cell_latitude"  // of the cells of an Unlocated mesh
	CellLongitude Quantity = "cell_longitude" // likewise
)

// Variable returns the variable that the quantity is or is a part of, or "".
func (q Quantity) Variable() calib.Variable {
	switch q {
	case Temperature, WindSpeed, Precipitation:
		return calib.Variable(q)
	case WindU, WindV:
		return calib.WindSpeed
	default:
		return ""
	}
}

// Field is one quantity of one member at one time, as a file holds it.
type Field struct {
	// Name and Unit are the file's own, such as "2t" and "K".
	Name, Unit string
	// Level and Packing are for people to read, and may be empty.
	Level, Packing string

	Quantity Quantity
	// Unusable says why a field is no member's forecast of a variable, such as
	// "ensemble mean" or "at 850 hPa". Quantity is then empty. With both empty the
	// field is merely unknown, and the user may say what it is.
	Unusable string

	// Run is the model's start in UTC, and zero when the file does not give it.
	Run time.Time
	// Valid is the time of the values, or the end of their period. It is zero when
	// the file does not give it.
	Valid time.Time
	// Period is the length of a sum, mean or extreme. It is zero for an instant, and
	// for a sum over no time.
	Period time.Duration
	// PeriodUnknown marks a sum whose file does not say when it began.
	PeriodUnknown bool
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

// Reader yields the fields of a file in their order.
type Reader interface {
	// Next returns io.EOF after the last field.
	Next() (*Field, error)
}
