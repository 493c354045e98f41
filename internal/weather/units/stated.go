package units

import (
	"fmt"
	"regexp"
	"strings"
	"time"
	"unicode"

	"github.com/fieldcast/fieldcast/internal/weather"
)

var (
	symbols = strings.NewReplacer("℃", " c", "℉", " f", "â°", "°", "º", "°", "²", "2", "¹", "1", "㎜", "mm", "%", " percent ",
		"1/100", " 0.01 ", "1/10", " 0.1 ", "0,01", "0.01", "0,1", "0.1", "10ths", "0.1", "100ths", "0.01",
		"**", "", "*0.", " 0.", "*10", " x10", "* 10", " x10", "×", " x", "/100", " x100")
	abbreviations = strings.NewReplacer("millimeters", "mm", "millimetres", "mm", "millimeter", "mm", "millimetre", "mm", "milimetros", "mm",
		"centimeters", "cm", "centimetres", "cm", "kilometers", "km", "kilometres", "km", "kilometer", "km", "kilometre", "km",
		"meters", "m", "metres", "m", "meter", "m", "metre", "m", "miles", "mi", "mile", "mi", "per", "", "pro", "",
		"seconds", "s", "second", "s", "sekunde", "s", "sekund", "s", "hour", "h", "stunde", "h",
		"degrees", "", "degree", "", "deg", "", "grader", "", "grados", "", "graden", "", "grad", "",
		"ofwaterequivalent", "", "scale", "", "wmounit", "")
	perTen = regexp.MustCompile(`/ ?10( *[)\]]|$)`)
)

// Plain writes text in lower case, with the symbols of units and scales in one form.
func Plain(text string) string {
	text = symbols.Replace(strings.ToLower(text))
	if strings.Contains(text, "10") {
		text = perTen.ReplaceAllString(text, " x10$1")
	}
	return text
}

// compact keeps the letters and numbers of a unit, and abbreviates its words.
func compact(text string) string {
	text = strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return -1
	}, strings.ReplaceAll(Plain(text), "0.", "0p"))
	return abbreviations.Replace(text)
}

func (e entry) spelled(spelling string) bool {
	for known := range strings.FieldsSeq(e.spellings) {
		if known == spelling {
			return true
		}
	}
	return false
}

// scales lists what may stand before or after a unit that is counted in parts.
var scales = []struct {
	parts         float64
	before, after string
}{
	{100, "0p01 hundredthsof hundredths", "x100 x0p01 0p01 hundredths"},
	{10, "0p1 tenthsofan tenthsofa tenthsof tenths tenth zehntel dixiemesde decimasde tienden", "x10 x0p1 0p1 tenths"},
}

// rates lists what may follow the unit of a sum.
var rates = []struct {
	per           time.Duration
	symbol, after string
}{
	{time.Second, "/s", "s s1 sec"}, {time.Minute, "/min", "min min1"}, {time.Hour, "/h", "h h1 hr hr1"}, {24 * time.Hour, "/day", "d d1 day day1"},
}

// Stated reads a unit as files state it: any that Parse knows, one with a scale such as
// "0.1 °C" or "tenths of mm", or for a sum a rate such as "mm/h".
func Stated(variable weather.Variable, text string) (Unit, error) {
	spec, err := weather.Lookup(variable)
	if err != nil {
		return Unit{}, err
	}
	if unit, known := Find(spec.Dimension, text); known && (unit.Per == 0 || spec.Over == weather.Sum) {
		unit.Variable = variable
		return unit, nil
	}
	return Parse(variable, text)
}

// Find is Stated for a dimension. The unit has no variable.
func Find(dimension weather.Dimension, text string) (Unit, bool) {
	spelling := compact(text)
	if unit, known := findScaled(dimension, spelling); known {
		return unit, true
	}
	for _, preposition := range []string{"in", "en", "em"} {
		if rest, cut := strings.CutPrefix(spelling, preposition); cut {
			return findScaled(dimension, rest)
		}
	}
	return Unit{}, false
}

func findScaled(dimension weather.Dimension, spelling string) (Unit, bool) {
	for _, scale := range scales {
		rest, cut := cutAny(spelling, scale.before, strings.CutPrefix)
		if !cut {
			rest, cut = cutAny(spelling, scale.after, strings.CutSuffix)
		}
		if cut {
			unit, known := findRate(dimension, rest)
			return unit.InParts(scale.parts), known
		}
	}
	return findRate(dimension, spelling)
}

func findRate(dimension weather.Dimension, spelling string) (Unit, bool) {
	if unit, known := findPlain(dimension, spelling); known || dimension != weather.Depth {
		return unit, known
	}
	for _, rate := range rates {
		rest, cut := cutAny(spelling, rate.after, strings.CutSuffix)
		if unit, known := findPlain(dimension, rest); cut && known && unit.Name != "m" { // m/s is a speed
			unit.Name, unit.Symbol = unit.Name+rate.symbol, unit.Symbol+rate.symbol
			unit.Per, unit.factor = rate.per, unit.factor*rate.per.Hours()
			return unit, true
		}
	}
	return Unit{}, false
}

func findPlain(dimension weather.Dimension, spelling string) (Unit, bool) {
	for _, entry := range table {
		if entry.dimension == dimension && entry.spelled(spelling) {
			return entry.of(""), true
		}
	}
	own := string(dimension)
	return Unit{Name: own, Symbol: own, factor: 1}, spelling != "" && spelling == compact(own)
}

func cutAny(text, words string, cut func(text, word string) (string, bool)) (string, bool) {
	for word := range strings.FieldsSeq(words) {
		if rest, found := cut(text, word); found {
			return rest, true
		}
	}
	return text, false
}

// InParts returns the unit of which so many parts make this one.
func (u Unit) InParts(parts float64) Unit {
	u.Name, u.Symbol = fmt.Sprintf("%g%s", 1/parts, u.Name), fmt.Sprintf("%g %s", 1/parts, u.Symbol)
	u.factor, u.offset = u.factor*parts, u.offset*parts
	return u
}

// Scaled reports whether the unit is counted in parts.
func (u Unit) Scaled() bool { return strings.HasPrefix(u.Name, "0") }
