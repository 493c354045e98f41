package grib

import (
	"fmt"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
)

// The originating centres whose local conventions matter here.
const (
	ncep  = 7
	jma   = 34
	ecmwf = 98
)

// surface is a type of level, by edition 2's code table 4.5.
type surface int

const (
	ground      surface = 1
	isobaric    surface = 100
	meanSea     surface = 101
	aboveGround surface = 103
	modelLevel  surface = 105
)

// process is a statistic over time, by edition 2's code table 4.10.
type process int

const (
	instant      process = -1
	average      process = 0
	accumulation process = 1
	maximum      process = 2
	minimum      process = 3
	otherProcess process = 255
)

// negativeMembers is added to the numbers of negatively perturbed members at the centres
// that give both members of a pair the same number.
const negativeMembers = 1000

// product is what the two editions' descriptions of a field have in common.
type product struct {
	parameter
	centre  int
	surface surface
	// level is in metres or pascals.
	level float64

	run          time.Time
	lead, period time.Duration
	process      process

	member string
	// derived names what the field is when it is no single forecast.
	derived string
}

func (p *product) field() *grid.Field {
	field := &grid.Field{
		Name: p.name, Unit: p.unit, Level: p.levelName(), Member: p.member,
		Run: p.run, Valid: p.run.Add(p.lead), Period: p.period,
	}
	if p.quantity == grid.Precipitation && p.process == instant {
		field.Period = p.lead // ECMWF codes a sum from the start as an instant
	}
	if field.Unusable = p.whyUnusable(); field.Unusable == "" {
		field.Quantity = p.quantity
	}
	if name := p.nearSurfaceName(); name != "" {
		field.Name = name
	}
	return field
}

func (p *product) whyUnusable() string {
	switch {
	case p.derived != "" && (p.quantity.Variable() != "" || p.quantity == ""):
		return p.derived
	case p.quantity == "":
		return "another quantity"
	case !p.atItsLevel():
		return "at " + p.levelName()
	case p.quantity == grid.Precipitation && p.process == accumulation:
		return ""
	case p.process == instant && p.quantity == grid.Precipitation && p.isRate:
		return "a rate"
	case p.process == instant:
		return ""
	}
	name, known := map[process]string{average: "mean", accumulation: "sum", maximum: "maximum", minimum: "minimum"}[p.process]
	if !known {
		name = "statistic"
	}
	return fmt.Sprintf("%g h %s", p.period.Hours(), name)
}

// atItsLevel reports whether the field is where stations measure its quantity.
func (p *product) atItsLevel() bool {
	if p.levelImplied {
		return true
	}
	switch p.quantity {
	case grid.Temperature:
		return p.surface == aboveGround && p.level >= 1 && p.level <= 2
	case grid.WindSpeed, grid.WindU, grid.WindV:
		return p.surface == aboveGround && p.level == 10
	case grid.Orography, grid.Geopotential:
		// ECMWF keeps the ground's geopotential with the first model level.
		return p.surface == ground || p.surface == aboveGround && p.level == 0 ||
			p.centre == ecmwf && p.quantity == grid.Geopotential && p.surface == modelLevel && p.level == 1
	default:
		return true
	}
}

func (p *product) nearSurfaceName() string {
	if !p.atItsLevel() {
		return ""
	}
	return map[grid.Quantity]string{
		grid.Temperature: "2t", grid.WindSpeed: "10si", grid.WindU: "10u", grid.WindV: "10v", grid.Orography: "orog",
	}[p.quantity]
}

func (p *product) levelName() string {
	switch p.surface {
	case 0:
		return ""
	case ground:
		return "the surface"
	case isobaric:
		return fmt.Sprintf("%g hPa", p.level/100)
	case meanSea:
		return "mean sea level"
	case aboveGround:
		return fmt.Sprintf("%g m above ground", p.level)
	case modelLevel:
		return fmt.Sprintf("model level %g", p.level)
	default:
		return fmt.Sprintf("level %g of type %d", p.level, max(p.surface, -p.surface))
	}
}

// date refuses what time.Date would carry over into the next month.
func date(year, month, day, hour, minute, second int) (time.Time, error) {
	t := time.Date(year, time.Month(month), day, hour, minute, second, 0, time.UTC)
	if year < 1 || year > 9000 || int(t.Month()) != month || t.Day() != day || minute > 59 || second > 59 {
		return t, corruptf("%04d-%02d-%02d %02d:%02d is not a time", year, month, day, hour, minute)
	}
	return t, nil
}

// timeUnits holds the codes that the editions share (code table 4.4).
var timeUnits = map[int]time.Duration{
	0: time.Minute, 1: time.Hour, 2: 24 * time.Hour, 10: 3 * time.Hour, 11: 6 * time.Hour, 12: 12 * time.Hour,
}

// span marks the product as unusable when the unit has no fixed length or the time is absurd.
func (p *product) span(count int, unit time.Duration) time.Duration {
	const century = 100 * 365 * 24 * time.Hour
	if count != 0 && (unit == 0 || time.Duration(max(count, -count)) > century/unit) {
		p.derived = "timed in months or years"
		return 0
	}
	return time.Duration(count) * unit
}
