package grib

import (
	"cmp"
	"fmt"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// The originating centres whose local conventions matter here.
const (
	ncep  = 7
	jma   = 34
	dwd   = 78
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
	difference   process = 4
	// otherProcess is also that of edition 1's values that are valid between two times.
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
	switch {
	case p.derived != "" && (p.quantity.Variable() != "" || p.quantity == ""):
		field.Unusable = p.derived
	case p.quantity == "":
		field.Unusable = "another quantity"
	case !p.atItsLevel():
		field.Unusable = "at " + p.levelName()
	case p.quantity.Over() == weather.Sum:
		p.describeSum(field)
	default:
		p.describeState(field)
	}
	if name := nearSurfaceNames[cmp.Or(field.Quantity, p.quantity)]; name != "" && p.hours == 0 && p.atItsLevel() {
		field.Name = name
	}
	return field
}

// describeSum gives its meaning to an amount or a rate.
func (p *product) describeSum(field *grid.Field) {
	if p.isRate && p.process != accumulation {
		field.Unit += perSecond
	}
	switch {
	case p.process == accumulation, p.process == average && p.isRate:
		field.Quantity = p.quantity
	case p.process == instant && p.isRate:
		field.Unusable = "a rate at an instant"
	case p.process == instant: // as ECMWF codes a sum from the start
		field.Quantity = p.quantity
		field.Period = p.lead
	default:
		field.Unusable = p.statisticName()
	}
}

// describeState gives its meaning to a value at an instant, or to an extreme of such values.
func (p *product) describeState(field *grid.Field) {
	isExtreme := p.quantity.Over() != weather.Instant
	switch {
	case p.process == instant:
		field.Quantity = p.quantity
		field.Period = p.hours * time.Hour
		field.PeriodUnknown = isExtreme && p.hours == 0 && weather.Of(p.quantity.Variable()).Daily()
	case p.process == maximum:
		field.Quantity = p.quantity.Taken(weather.Max)
	case p.process == minimum:
		field.Quantity = p.quantity.Taken(weather.Min)
	case p.process == otherProcess && isExtreme:
		field.Quantity = p.quantity
	}
	if field.Quantity == "" {
		field.Unusable = p.statisticName()
	} else if p.process != instant && p.period == 0 {
		field.Quantity, field.Unusable = "", "an extreme over no time"
	}
}

func (p *product) statisticName() string {
	names := map[process]string{average: "mean", accumulation: "sum", maximum: "maximum", minimum: "minimum"}
	return fmt.Sprintf("%g h %s", p.period.Hours(), cmp.Or(names[p.process], "statistic"))
}

// atItsLevel reports whether the field is where stations measure its quantity.
func (p *product) atItsLevel() bool {
	atGround := p.surface == ground || p.surface == aboveGround && p.level == 0
	switch {
	case p.levelImplied, atGround && atGroundToo[p.quantity]:
		return true
	case p.quantity.IsGround():
		// ECMWF keeps the ground's geopotential with the first model level.
		return atGround || p.centre == ecmwf && p.quantity == grid.Geopotential && p.surface == modelLevel && p.level == 1
	case p.quantity.Height() != grid.Ground:
		return p.surface == aboveGround && p.quantity.Height().Includes(p.level)
	}
	// Centres give sums all kinds of level. KNMI marks an intensity as an instant at "456 m".
	return p.surface != aboveGround || p.level <= 10 || p.process != instant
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
