package tables

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// phrase reads the words of a name from left to right.
type phrase struct {
	meaning
	// hint is the variable whose units apply, if the name's own is overruled or absent.
	hint  weather.Variable
	words []word
	// begun is set after the first word, and lastUnread after one that was not understood.
	begun, lastUnread bool
	// unread holds the words of each aside that were not understood.
	unread map[int][]string
}

// describe reads a name or a description of values, such as "Max. air temp. at 2 m (0.1 °C)".
// The result has the role that the words name, whatever else they say.
func describe(text string, hint weather.Variable) meaning {
	p := phrase{hint: hint, words: splitWords(text), unread: map[int][]string{}}
	for ; len(p.words) > 0; p.begun = true {
		aside := p.words[0].aside
		before := len(p.unread[aside])
		taken := p.step()
		p.words, p.lastUnread = p.words[taken:], len(p.unread[aside]) > before
	}
	for _, aside := range slices.Sorted(maps.Keys(p.unread)) {
		words := strings.Join(p.unread[aside], " ")
		isRemark := len(p.unread[aside]) > 2 && !strings.Contains(text, " per ") || strings.ContainsAny(words, "0123456789")
		switch {
		case aside > 0 && p.strangeUnit != "":
		case aside > 0 && p.unit.Name != "":
			p.loose = true
		case aside > 0 && !isRemark:
			_, inside := cutBrackets(text)
			p.strangeUnit = cmp.Or(inside, words)
		default:
			p.unknown = cmp.Or(p.unknown, words)
		}
	}
	p.resolve()
	return p.meaning
}

func (p *phrase) variable() weather.Variable { return cmp.Or(p.hint, p.role.variable()) }

// longest returns how many of the next words make the longest text that is accepted.
func (p *phrase) longest(accept func(joined string) bool) (count int) {
	const most = 6
	joined := ""
	for i, next := range p.words[:min(len(p.words), most)] {
		if next.aside != p.words[0].aside {
			break
		}
		if joined += next.text; accept(joined) {
			count = i + 1
		}
	}
	return count
}

// step takes in the next words, and returns how many. It may instead rewrite them.
func (p *phrase) step() int {
	var known term
	var unit units.Unit
	first := p.words[0]
	termWords := p.longest(func(joined string) bool {
		found, ok := lexicon()[joined]
		if ok {
			known = found
		}
		return ok
	})
	unitWords := p.longest(func(joined string) bool {
		found, ok := findUnit(joined, p.variable())
		if ok {
			unit = found
		}
		return ok
	})
	switch {
	case first.text == "in" && unitWords <= 1 && p.inIsPreposition():
		return 1
	case unitWords > termWords:
		p.takeUnit(unit)
		return unitWords
	case termWords <= 1 && p.takeAmount():
		return 2
	case known.short != "":
		p.rewrite(p.withUnitOfNumber(termWords), splitWords(known.short))
		return 0
	case termWords > 0:
		p.take(known, first.text)
		return p.withUnitOfNumber(termWords)
	}
	if pieces := splitCompound(first.text, true); pieces != nil {
		p.rewrite(1, pieces)
		return 0
	}
	if number, err := strconv.ParseFloat(first.text, 64); err == nil && slices.Contains(usualLevels, number) {
		p.level = number
	}
	p.unread[first.aside] = append(p.unread[first.aside], first.text)
	return 1
}

// takeUnit tells a unit from an amount, and from a unit with a factor that is not understood.
func (p *phrase) takeUnit(unit units.Unit) {
	factor := ""
	if unread := p.unread[p.words[0].aside]; len(unread) > 0 && p.lastUnread {
		factor = strings.Join(unread[max(len(unread)-2, 0):], " ")
	}
	switch {
	case !strangeFactor.MatchString(factor):
		p.unit = unit
	case p.unit.Name == "":
		p.strangeUnit = factor + " " + unit.Symbol
	}
}

var strangeFactor = regexp.MustCompile(`(^| )(10+|0\.\d+)( x| [1-3])?$`)

// withUnitOfNumber adds to a name that ends in a number the letter that completes it, as in ws10m or rr24h.
func (p *phrase) withUnitOfNumber(count int) int {
	last, rest := p.words[count-1], p.words[count:]
	if last.text[0] > '9' || last.spaced || len(rest) == 0 || rest[0].aside != last.aside {
		return count
	}
	if rest[0].text == "h" || rest[0].text == "m" && (len(rest) == 1 || rest[1].text != "s") {
		return count + 1
	}
	return count
}

// usualLevels are the heights in metres and the pressures in hPa at which models give values.
var usualLevels = []float64{50, 80, 100, 120, 150, 180, 200, 250, 300, 400, 500, 600, 700, 850, 925, 950, 1000}

func (p *phrase) rewrite(count int, words []word) {
	for i := range words {
		words[i].aside = p.words[0].aside
	}
	p.words = append(words, p.words[count:]...)
}

// inIsPreposition tells the word from inches, and from indoors.
func (p *phrase) inIsPreposition() bool {
	return p.begun && len(p.words) > 1 && p.words[1].aside == p.words[0].aside && (p.words[0].spaced || lexicon()[p.words[1].text].says == filler)
}

var lengths = map[string]float64{"m": 1, "meter": 1, "meters": 1, "metre": 1, "metres": 1, "cm": 0.01, "ft": metresAFoot, "feet": metresAFoot}

// takeAmount reads a number with its unit: a height, a pressure or a period.
func (p *phrase) takeAmount() bool {
	number, err := table.Number(p.words[0].text)
	if err != nil || len(p.words) < 2 || p.words[1].aside != p.words[0].aside {
		return false
	}
	unit := p.words[1].text
	if pieces := splitCompound(unit, false); len(unit) > 2 && len(pieces) > 1 && lexicon()[unit] == (term{}) && !isAmountUnit(unit) { // as in 2mtemp
		p.words = slices.Concat(p.words[:1], pieces, p.words[2:])
		unit = pieces[0].text
	}
	step, isPeriod := table.DurationUnit(unit)
	switch {
	case lengths[unit] != 0:
		p.metres = number * lengths[unit]
	case unit == "hpa" || unit == "mb" || unit == "mbar":
		p.other = fmt.Sprintf("at %g hPa", number)
	case isPeriod && number*step.Hours() <= table.MaxDuration.Hours():
		p.period = time.Duration(number * float64(step)).Round(time.Minute)
	default:
		return false
	}
	return true
}

func isAmountUnit(text string) bool {
	_, isPeriod := table.DurationUnit(text)
	return isPeriod || lengths[text] != 0
}

func (p *phrase) take(known term, text string) {
	p.says |= 1 << known.says
	switch known.says {
	case another:
		if text == "water" && p.variable() != "" && weather.Of(p.variable()).Over == weather.Sum {
			p.says |= 1 << water
			break
		}
		p.other = cmp.Or(p.other, fmt.Sprintf("its name says %q", text))
	case strange:
		p.strangeUnit = text
	case daily:
		p.period = 24 * time.Hour
	}
	p.loose = p.loose || known.says != 0 && known.says != minimum && known.says != maximum && !slices.Contains([]string{"air", "at"}, text)
	if hours := known.ownPeriod; hours != (weather.Hours{}) {
		p.period, p.ends = time.Duration(hours.To-hours.From)*time.Hour, time.Duration(hours.To)*time.Hour
	}
	p.part = max(p.part, known.part)
	p.observed = p.observed || known.role == roleObservation
	before, now := p.role.variable(), known.role.variable()
	switch {
	case known.role == "", now == "" && known.role != roleHumidity && p.role != "":
	case before == "" && p.role != roleHumidity:
		p.role, p.weak = known.role, known.weak
	case before == "" || now == "" || weather.Of(before).Dimension != weather.Of(now).Dimension:
		if known.role != p.role {
			p.unknown = text
		}
	default: // of "wind gust" and "dew point temperature", the rarer word counts
		p.weak = p.weak && known.weak
		if !isBasic(now) || known.role.isComponent() {
			p.role = known.role
		}
	}
}

// resolve applies the statistic, the height and the period to the variable.
func (p *phrase) resolve() {
	variable := p.variable()
	if variable == "" {
		return
	}
	spec := weather.Of(variable)
	isHumidity := p.role == roleHumidity
	switch {
	case p.has(percent) && !isHumidity:
		p.strangeUnit = "%"
	case p.has(degrees) && p.unit.Name == "" && spec.Dimension != weather.Degrees:
		p.strangeUnit = "°"
	case p.unit.Name != "" && weather.Of(p.unit.Variable).Dimension != spec.Dimension:
		p.strangeUnit, p.unit = p.unit.Symbol, units.Unit{}
	}
	if p.metres > 0 && spec.Over != weather.Sum && (p.metres < 1 || p.metres > 15) {
		p.other = fmt.Sprintf("at %g m", p.metres)
	}
	if p.role.variable() == "" {
		return
	}
	spec = weather.Of(p.role.variable())
	for over, statistic := range statistics {
		if !p.has(statistic) || over == spec.Over {
			continue
		}
		if extreme := aggregateOf(spec.Name, over); extreme != "" && !p.role.isComponent() && (!p.has(minimum) || !p.has(maximum)) {
			p.role = role(extreme)
		} else {
			p.other = cmp.Or(p.other, "not a variable as a minimum, a maximum or a sum")
		}
	}
	switch over := weather.Of(p.role.variable()).Over; {
	case over == weather.Instant && p.period > time.Hour:
		p.other = cmp.Or(p.other, fmt.Sprintf("a mean over %g h", p.period.Hours()))
	case over != weather.Sum && (p.has(rate) || p.has(running) || p.has(total)):
		p.other = cmp.Or(p.other, "a rate or a total")
	}
}

// aggregateOf returns the variable that holds another's values over a period, or "".
func aggregateOf(variable weather.Variable, over weather.Aggregate) weather.Variable {
	if weather.Of(variable).Over == over {
		return variable
	}
	for _, spec := range weather.Specs() {
		if spec.Of == variable && spec.Over == over && !spec.Ingredient {
			return spec.Name
		}
	}
	return ""
}
