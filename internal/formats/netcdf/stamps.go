package netcdf

import (
	"cmp"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// epochPattern takes a date as UDUNITS does, in lower case.
var epochPattern = regexp.MustCompile(`^(\d{1,4})-(\d\d?)-(\d\d?)` +
	`(?:[ t_]+(\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.\d*)?)?)?)?` +
	`\s*(z|utc|gmt)?\s*(?:([+-]?)(\d\d?):?(\d\d)?)?$`)

// parseEpoch returns seconds since 1970. The mixed calendar is Julian before October 1582.
func parseEpoch(text string, mixed bool) (float64, bool) {
	match := epochPattern.FindStringSubmatch(text)
	if match == nil {
		return 0, false
	}
	var n [11]int
	for i, digits := range match {
		n[i], _ = strconv.Atoi(digits) // what is left out is 0
	}
	zone := 60 * (60*n[9] + n[10])
	if match[8] == "-" {
		zone = -zone
	}
	epoch := time.Date(n[1], time.Month(n[2]), n[3], n[4], n[5], n[6]-zone, 0, time.UTC)
	if mixed && epoch.Before(time.Date(1582, 10, 15, 0, 0, 0, 0, time.UTC)) {
		year := epoch.AddDate(0, -2, 0).Year()
		epoch = epoch.AddDate(0, 0, year/100-year/400-2)
	}
	return float64(epoch.Unix()), n[2] >= 1 && n[2] <= 12 && n[3] >= 1 && n[3] <= 31
}

// hasZone reports whether an epoch gives its own zone.
func hasZone(epoch string) bool {
	match := epochPattern.FindStringSubmatch(epoch)
	return match != nil && match[7]+match[9] != ""
}

var (
	compactStamp = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)[t_ ]?(\d\d)?:?(\d\d)?(?::?\d\d)?z?$`)
	nclStamp     = regexp.MustCompile(`^(\d\d)/(\d\d)/(\d{4}) \((\d\d:\d\d)\)$`)
	// stampUnits finds the units of numbers that spell a date, as ICON's and CDO's do.
	stampUnits = regexp.MustCompile(`%y%m%d|yyyymmdd`)
)

// parseStamp reads a time that is written out, in seconds since 1970. It gives NaN for other text.
func parseStamp(text string) float64 {
	text = nclStamp.ReplaceAllString(strings.ToLower(text), "$3-$1-$2 $4")
	if m := compactStamp.FindStringSubmatch(text); m != nil {
		text = m[1] + "-" + m[2] + "-" + m[3] + " " + cmp.Or(m[4], "0") + ":" + cmp.Or(m[5], "0")
	}
	if seconds, ok := parseEpoch(text, false); ok && math.Abs(seconds) < latestSeconds {
		return seconds
	}
	return math.NaN()
}

// stampOfNumber reads 2024030112, or 20240301.5 with a fraction of the day, to the minute.
func stampOfNumber(value float64) float64 {
	whole, fraction := math.Modf(value)
	return parseStamp(strconv.FormatFloat(whole, 'f', 0, 64)) + 60*math.Round(fraction*24*60)
}

// runInAttributes returns the start that a variable, its time or its file records, or NaN.
func runInAttributes(v *variable, valid *clock) float64 {
	const fixedForecastReference = 3 // wgrib2's other types are of analyses, or of several runs
	if valid != nil && valid.number("reference_time_type") == fixedForecastReference {
		return valid.number("reference_time")
	}
	for _, holder := range []attributes{v.attributes, v.file.attributes} {
		for _, name := range runAttributes {
			if run := parseStamp(holder.text(name)); !math.IsNaN(run) {
				return run
			}
		}
	}
	return math.NaN()
}
