package table

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
)

// reading is a date and time as written, not yet checked against the calendar.
type reading struct {
	year, month, day, hour, minute, second int

	offset    time.Duration
	hasOffset bool
}

// wall returns the reading as if it were UTC. The day's end may be written 24:00.
func (r reading) wall() (time.Time, bool) {
	date := time.Date(r.year, time.Month(r.month), r.day, 0, 0, 0, 0, time.UTC)
	seconds := r.hour*3600 + r.minute*60 + r.second
	if int(date.Month()) != r.month || date.Day() != r.day || r.minute > 59 || r.second > 60 || seconds > 86400 {
		return time.Time{}, false
	}
	return date.Add(time.Duration(seconds) * time.Second), true
}

// compact reads YYYYMMDD with up to three more pairs of digits.
func compact(text string) reading {
	text += "000000"
	return reading{
		year: digits(text[:4]), month: digits(text[4:6]), day: digits(text[6:8]),
		hour: digits(text[8:10]), minute: digits(text[10:12]), second: digits(text[12:14]),
	}
}

func cutDigits(text string) (run, rest string) {
	end := 0
	for end < len(text) && isDigit(text[end]) {
		end++
	}
	return text[:end], text[end:]
}

// cutNumericDate takes three numbers parted by dots, slashes or dashes off the front.
func cutNumericDate(cell string) (parts [3]string, rest string, ok bool) {
	rest = cell
	for i := range parts {
		if i > 0 {
			if rest == "" || rest[0] != cell[len(parts[0])] || strings.IndexByte("./-", rest[0]) < 0 {
				return parts, "", false
			}
			rest = strings.TrimPrefix(rest[1:], " ")
		}
		if parts[i], rest = cutDigits(rest); len(parts[i]) == 0 || len(parts[i]) == 3 || len(parts[i]) > 4 {
			return parts, "", false
		}
	}
	return parts, rest, true
}

// orderedDate gives the zero reading, which is no date, when the parts cannot be in that order.
func orderedDate(parts [3]string, order string) reading {
	year := parts[strings.IndexByte(order, 'y')]
	month, day := parts[strings.IndexByte(order, 'm')], parts[strings.IndexByte(order, 'd')]
	if len(year) == 1 || len(month) > 2 || len(day) > 2 {
		return reading{}
	}
	return reading{year: fullYear(year), month: digits(month), day: digits(day)}
}

// fullYear reads two digits as POSIX does: 69 to 99 are in the 1900s.
func fullYear(text string) int {
	switch year := digits(text); {
	case len(text) > 2:
		return year
	case year >= 69:
		return 1900 + year
	default:
		return 2000 + year
	}
}

var (
	weekday    = `(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?`
	dayFirst   = regexp.MustCompile(`(?i)^` + weekday + `(\d\d?)(?:st|nd|rd|th|\.)?[- /]?(\pL{3,10})\.?[- /,]*(\d{4}|\d\d)\b(.*)$`)
	monthFirst = regexp.MustCompile(`(?i)^` + weekday + `(\pL{3,10})\.?[- /](\d\d?)(?:st|nd|rd|th)?[- /,]+(\d{4})\b(.*)$`)
	timeOfDay  = regexp.MustCompile(`^(\d\d?)(?:[:.H]?(\d\d)(?:[:.]?(\d\d)([.,]\d+)?)?)? *(?:([AP])(?:\.? ?M\.?|$))? *(.*)$`)
)

// monthStarts gives how each month's name may begin, in the languages of western Europe.
var monthStarts = [12]string{
	"jan jän ene gen", "feb fév fev", "mar mär mrz mrt maa", "apr avr abr", "may mai mei mag maj", "jun juin giu",
	"jul juil lug", "aug aoû aou ago", "sep set", "oct okt ott out", "nov", "dec dez déc dic des",
}

func monthNumber(name string) int {
	for i, starts := range monthStarts {
		for start := range strings.FieldsSeq(starts) {
			if strings.HasPrefix(strings.ToLower(name), start) {
				return i + 1
			}
		}
	}
	return 0
}

func (c *Clock) parse(cell string) (reading, error) {
	found, rest, err := c.parseDate(cell)
	if err != nil {
		return found, err
	}
	if rest = strings.TrimLeft(rest, " ,_Tt"); rest == "" {
		return found, nil
	}
	if c.SerialDates != 0 && strings.HasPrefix(rest, "0.") { // a sheet's time of day is a fraction
		if fraction, ok := plainNumber(rest); ok {
			found.setSeconds(fraction * 86400)
			return found, nil
		}
	}
	zone := rest
	if isDigit(rest[0]) {
		zone = found.setTime(strings.ToUpper(strings.ReplaceAll(rest, "\u202f", " ")))
	}
	if zone == "" {
		return found, nil
	}
	if found.offset, found.hasOffset = c.offsetOf(zone, found); !found.hasOffset {
		return found, fmt.Errorf("%.40q ends in %.20q, which is not an offset: write one such as +01:00, or name the zone with --timezone", cell, zone)
	}
	return found, nil
}

func (c *Clock) parseDate(cell string) (found reading, rest string, err error) {
	if parts, rest, ok := cutNumericDate(cell); ok {
		order := c.Order
		if len(parts[0]) == 4 {
			order = "ymd"
		} else if order == "" {
			return found, "", fmt.Errorf("%.40q is ambiguous: say which number is the day with --date-order dmy or --date-order mdy", cell)
		}
		return orderedDate(parts, order), rest, nil
	}
	run, rest := cutDigits(cell)
	if len(run) >= 8 && len(run) <= 14 && len(run)%2 == 0 {
		if strings.HasPrefix(rest, ".") && strings.Trim(rest, ".0") == "" { // written as a float
			rest = ""
		}
		if len(run) == 10 && len(rest) == 3 && rest[0] == ':' { // the DWD's YYYYMMDDHH:MM
			return compact(run + rest[1:]), "", nil
		}
		if len(run) == 8 || rest == "" || !isDigit(rest[len(rest)-1]) || strings.ContainsAny(rest, "+-") {
			return compact(run), rest, nil
		}
	}
	if len(run) == 5 {
		return c.parseSerial(cell)
	}
	if match := dayFirst.FindStringSubmatch(cell); match != nil {
		return reading{year: fullYear(match[3]), month: monthNumber(match[2]), day: digits(match[1])}, match[4], nil
	}
	if match := monthFirst.FindStringSubmatch(cell); match != nil {
		return reading{year: digits(match[3]), month: monthNumber(match[1]), day: digits(match[2])}, match[4], nil
	}
	return found, "", fmt.Errorf("%.40q is not a time such as 2024-01-31T06:00Z, 2024-01-31 06:00 or 2024013106", cell)
}

// parseSerial reads a spreadsheet's count of days. Only a workbook says where it starts.
func (c *Clock) parseSerial(cell string) (found reading, rest string, err error) {
	number, rest, _ := strings.Cut(cell, " ")
	days, err := Number(number)
	if err != nil || days > 99999 || c.SerialDates == 0 {
		return found, "", fmt.Errorf("%.40q is not a time: if it is a spreadsheet's count of days, format the column as dates, or import the .xlsx itself", cell)
	}
	start := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if c.SerialDates == 1904 {
		start = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	date := start.AddDate(0, 0, int(days))
	found = reading{year: date.Year(), month: int(date.Month()), day: date.Day()}
	found.setSeconds((days - math.Floor(days)) * 86400)
	return found, rest, nil
}

func (r *reading) setSeconds(seconds float64) {
	whole := int(math.Round(seconds))
	r.hour, r.minute, r.second = whole/3600, whole/60%60, whole%60
}

// setTime reads a time of day in upper case, and returns what follows it.
func (r *reading) setTime(text string) string {
	if len(text) == 5 && text[2] == ':' && allDigits(text[:2]) && allDigits(text[3:]) {
		r.hour, r.minute = digits(text[:2]), digits(text[3:])
		return ""
	}
	if len(text) == 3 && allDigits(text) { // HMM
		text = "0" + text
	}
	match := timeOfDay.FindStringSubmatch(text)
	if match == nil {
		return text
	}
	r.hour, r.minute, r.second = digits(match[1]), digits(match[2]), digits(match[3])
	if len(match[4]) > 1 && match[4][1] >= '5' {
		r.second++
	}
	if match[5] != "" && r.hour <= 12 {
		if r.hour %= 12; match[5] == "P" {
			r.hour += 12
		}
	}
	return match[6]
}

// offsetOf reads an offset, or an abbreviation such as CEST that the clock's zone uses
// around that time, or that only one zone has: there are three CSTs.
func (c *Clock) offsetOf(text string, at reading) (time.Duration, bool) {
	if offset, ok := geo.ParseOffset(text); ok {
		return offset, true
	}
	wall, _ := at.wall()
	for _, days := range []int{-1, 1, 182} {
		if name, offset := wall.AddDate(0, 0, days).In(cmp.Or(c.Zone, time.UTC)).Zone(); strings.EqualFold(name, text) {
			return time.Duration(offset) * time.Second, true
		}
	}
	named := zoneNames[strings.ToLower(text)]
	return named.offset, named.offset != 0
}
