package table

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/width"
)

// IsMissing reports whether a cell is one of the usual words or marks for no value.
func IsMissing(cell string) bool {
	if cell == "" || isDigit(cell[len(cell)-1]) {
		return cell == ""
	}
	switch strings.ToLower(cell) {
	case "na", "n/a", "n.a.", "#n/a", "#na", "#nv", "<na>", "nan", "-nan", "nat", "m", "mm", "null", "nil", "none", "missing", "nd", "n.d.", "mq", "s/d", "k.a.", "nodata", `\n`:
		return true
	}
	return strings.Trim(cell, "-–—./*?") == ""
}

var (
	signs = strings.NewReplacer("−", "-", "–", "-", "\u202f", " ", "\u2009", " ", "’", "'")
	// grouped matches thousands: the first separator, and a decimal part with its mark.
	grouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([ ',.])\d{3}(?:[ ',.]\d{3})*?(?:([.,])\d+)?$`)
)

// Number reads a quantity that stays below a thousand, such as a temperature, in which a
// lone comma or point can only be the decimal mark.
func Number(cell string) (float64, error) {
	if number, ok := plainNumber(cell); ok {
		return number, nil
	}
	text := width.Fold.String(signs.Replace(cell))
	if number, ok := plainNumber(strings.Replace(text, ",", ".", 1)); ok {
		return number, nil
	}
	if match := grouped.FindStringSubmatch(text); match != nil && match[1] != match[2] {
		if number, ok := plainNumber(strings.Replace(strings.ReplaceAll(text, match[1], ""), ",", ".", 1)); ok {
			return number, nil
		}
	}
	return 0, fmt.Errorf("%.40q is not a number", cell)
}

// plainNumber is strconv.ParseFloat without infinities, NaN and hexadecimal.
func plainNumber(text string) (float64, bool) {
	for i := range len(text) {
		if b := text[i]; !isDigit(b) && b != '.' && b != '-' && b != '+' && b != 'e' && b != 'E' {
			return 0, false
		}
	}
	number, err := strconv.ParseFloat(text, 64)
	return number, err == nil
}

// LargeNumber reads a quantity that may pass a thousand, such as an elevation. The
// table's decimal mark, '.' or ',', or 0 when unknown, decides what 1,314 is.
func LargeNumber(cell string, mark byte) (float64, error) {
	match := grouped.FindStringSubmatch(signs.Replace(cell))
	switch {
	case match == nil || match[2] != "" || match[1] != "," && match[1] != ".":
	case mark == 0:
		return 0, fmt.Errorf("%q may have a decimal mark or a thousands separator: say which mark the file uses with --decimal point or --decimal comma", cell)
	case match[1][0] != mark:
		return Number(strings.ReplaceAll(cell, match[1], ""))
	}
	return Number(cell)
}

// DecimalMark returns the mark in a quantity that stays below a thousand, or 0.
func DecimalMark(cell string) byte {
	if at := strings.LastIndexAny(cell, ".,"); at >= 0 && at+1 < len(cell) && isDigit(cell[at+1]) {
		return cell[at]
	}
	return 0
}

// CutUnit parts a cell such as "12.5 °C" into its number and what follows.
func CutUnit(cell string) (number, unit string) {
	end := strings.IndexFunc(cell, func(r rune) bool { return !strings.ContainsRune("0123456789+-−., ", r) })
	if end <= 0 {
		return cell, ""
	}
	return strings.TrimSpace(cell[:end]), cell[end:]
}

var angle = regexp.MustCompile(`^([NSEW]?) *\+?(-?)(\d+(?:[.,]\d+)?) *[°º:]?(?: *\b(\d+(?:[.,]\d+)?) *['′’:]?(?: *\b(\d+(?:[.,]\d+)?) *(?:"|″|”|'')?)?)? *([NSEW]?)$`)

var packedAngle = regexp.MustCompile(`^(\d{2,3})[- ]?(\d\d)[- ]?(\d\d) *([NSEW])$`)

// Degrees reads a decimal angle, or one such as 47°36'N or 473600N. Hemispheres is "NS" or "EW".
func Degrees(cell, hemispheres string) (float64, error) {
	if number, err := Number(cell); err == nil {
		return number, nil
	}
	match := angle.FindStringSubmatch(packedAngle.ReplaceAllString(strings.ToUpper(strings.ReplaceAll(cell, "−", "-")), "$1 $2 $3$4"))
	if match == nil {
		return 0, fmt.Errorf("%.40q is not a number of degrees", cell)
	}
	letter := match[1] + match[6]
	if len(letter) > 1 || !strings.Contains(hemispheres, letter) || letter != "" && match[2] != "" {
		return 0, fmt.Errorf("%q needs either a sign or one of %c and %c: are latitude and longitude swapped?", cell, hemispheres[0], hemispheres[1]) //nolint:staticcheck // a question
	}
	degrees := 0.0
	for i, part := range match[3:6] {
		number, _ := Number(part) // an absent part counts as 0
		if i > 0 && number >= 60 {
			return 0, fmt.Errorf("%q has more than 59 minutes or seconds", cell)
		}
		degrees += number / math.Pow(60, float64(i))
	}
	if match[2] != "" || letter == hemispheres[1:] {
		degrees = -degrees
	}
	return degrees, nil
}

// MaxDuration bounds leads and periods.
const MaxDuration = 400 * 24 * time.Hour

var (
	isoDuration   = regexp.MustCompile(`^p(?:(\d+)d)?(?:t(?:(\d+)h)?(?:(\d+)m)?(?:(\d+)s)?)?$`)
	clockDuration = regexp.MustCompile(`^(?:(\d+) days?,? *)?(?:(\d+):([0-5]\d)(?::([0-5]\d))?)?$`)
)

// DurationUnit returns the length of "h", "minutes" and the like.
func DurationUnit(name string) (time.Duration, bool) {
	switch strings.ToLower(name) {
	case "s", "sec", "secs", "second", "seconds":
		return time.Second, true
	case "m", "min", "mins", "mn", "minute", "minutes", "minuten", "minutos", "minuti", "minuter", "minutter":
		return time.Minute, true
	case "h", "hr", "hrs", "hour", "hours", "std", "stunde", "stunden", "heure", "heures", "hora", "horas", "ore", "uur", "t", "timer", "timmar":
		return time.Hour, true
	case "d", "day", "days", "tag", "tage", "jour", "jours", "dia", "dias":
		return 24 * time.Hour, true
	}
	return 0, false
}

// Duration reads a number of units, or "48h", "T+48", "PT48H" or "2 days 00:00:00", to
// the nearest second.
func Duration(cell string, unit time.Duration) (time.Duration, error) {
	text := strings.TrimPrefix(strings.TrimPrefix(strings.ToLower(cell), "t+"), "f")
	amount, suffix := CutUnit(text)
	own, hasUnit := DurationUnit(suffix)
	if hasUnit {
		unit = own
	}
	seconds, err := Number(amount)
	seconds *= unit.Seconds()
	if err != nil || suffix != "" && !hasUnit {
		match := isoDuration.FindStringSubmatch(text)
		if match == nil {
			match = clockDuration.FindStringSubmatch(text)
		}
		if match == nil || strings.Join(match[1:], "") == "" {
			return 0, fmt.Errorf("%.40q is not a length of time such as 48, 48h or 90min", cell)
		}
		seconds = 0
		for i, length := range []float64{86400, 3600, 60, 1} {
			count, _ := Number(match[i+1]) // an absent part counts as 0
			seconds += count * length
		}
	}
	if seconds < 0 || seconds > MaxDuration.Seconds() {
		return 0, fmt.Errorf("%.40q is not between 0 and %.0f hours", cell, MaxDuration.Hours())
	}
	return time.Duration(math.Round(seconds)) * time.Second, nil
}
