package tables

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// qualifier is what a word says of the values whose name it is part of.
type qualifier int

const (
	filler qualifier = iota + 1
	minimum
	maximum
	mean
	sum
	total // a sum, or perhaps a running total
	running
	daily
	rate
	water
	tenths
	degrees
	percent
	strange // a unit that cannot be converted
	flagWord
	unitWord
	forecasted
	aspect  // makes a name another quantity's, but may be an aside in prose
	another // not the variable at all
)

// part says which share of a sum some values are.
type part int

const (
	whole part = iota
	mainPart
	liquidPart
	frozenPart
)

// measure is what words say of some values, beside their variable.
type measure struct {
	unit units.Unit
	// strangeUnit is text that stands where a unit should, and is none.
	strangeUnit string
	period      time.Duration
	// ends is how long after its date begins a daily value's period ends, if not at midnight.
	ends time.Duration
	// says has a bit for each qualifier that was met.
	says     uint32
	part     part
	observed bool
	// metres is the height above the ground, and level a bare number that may be one or a pressure.
	metres, level float64
	// other says why the values are not the variable's, and unknown gives a word that was not understood.
	other, unknown string
	// loose is set for more than a plain name with a height, a period and a unit.
	loose bool
}

func (m measure) has(said qualifier) bool { return m.says&(1<<said) != 0 }

// term is a word's entry in the lexicon.
type term struct {
	role      role
	weak      bool
	part      part
	says      qualifier
	short     string
	ownPeriod weather.Hours
}

// lexicon is made at its first use, when the table of variables is complete.
var lexicon = sync.OnceValue(func() map[string]term {
	terms := map[string]term{}
	enter := func(entry roleNames, like term) {
		like.role = entry.role
		for name := range strings.FieldsSeq(entry.names) {
			like.weak = like.weak || name == "|"
			terms[name] = like
		}
	}
	for says, words := range qualifiers {
		enter(roleNames{names: words}, term{says: says})
	}
	for _, entry := range valueNames {
		enter(entry, term{})
	}
	for _, entry := range parts {
		enter(entry.roleNames, term{part: entry.part})
	}
	for word := range strings.FieldsSeq(qualifiers[forecasted]) {
		terms[word] = term{role: roleValue, says: forecasted}
	}
	for name, words := range shorthands {
		terms[name] = term{short: words}
	}
	for _, spec := range weather.Specs() {
		entry := term{role: role(spec.Name)}
		if spec.Of != "" {
			entry = term{role: role(spec.Of), says: statistics[spec.Over]}
		}
		if spec.Daily() && spec.Hours.To-spec.Hours.From != 24 {
			entry.ownPeriod = spec.Hours
		}
		terms[compactName(string(spec.Name))] = entry
	}
	return terms
})

var statistics = map[weather.Aggregate]qualifier{weather.Min: minimum, weather.Max: maximum, weather.Sum: sum}

// word is a run of letters, or a number.
type word struct {
	text string
	// aside numbers the brackets, or the part after a comma, that the word is in, from 1.
	aside int
	// spaced says that a space follows.
	spaced bool
}

var wordOrMark = regexp.MustCompile(`\pL+|\d+(?:\.\d+)?|[(\[,)\]° ]`)

func splitWords(text string) (words []word) {
	const most = 120
	aside, asides := 0, 0
	for _, found := range wordOrMark.FindAllString(fold(units.Plain(text)), most) {
		switch found {
		case "(", "[", ",":
			asides++
			aside = asides
		case ")", "]":
			aside = 0
		case " ":
			if len(words) > 0 {
				words[len(words)-1].spaced = true
			}
		case "°":
			words = append(words, word{text: "deg", aside: aside})
		default:
			words = append(words, word{text: found, aside: aside})
		}
	}
	return words
}

// splitCompound parts a word such as tempmax or Niederschlagshöhe into known ones, or gives nil.
// To keep chance out, only the last may be a unit, and only the first very short.
func splitCompound(text string, startsName bool) []word {
	const longest = 60
	for end := min(len(text)-1, longest); end > 0; end-- {
		head, rest := text[:end], text[end:]
		known, isTerm := lexicon()[head]
		isWord := isTerm && (end >= 3 || startsName && known.role != "")
		endsAmount := !startsName && (head == "m" || head == "h")
		if !isWord && !endsAmount {
			continue
		}
		for _, rest := range []string{rest, strings.TrimPrefix(rest, "s")} {
			_, isUnit := findUnit(rest, "")
			if _, isTerm := lexicon()[rest]; isUnit || isTerm && len(rest) >= 3 {
				return []word{{text: head}, {text: rest}}
			}
		}
		if len(text) > longest {
			return nil
		}
		if pieces := splitCompound(strings.TrimPrefix(rest, "s"), false); pieces != nil && len(pieces[0].text) >= 3 {
			return append([]word{{text: head}}, pieces...)
		}
	}
	return nil
}

// findUnit reads a unit of the variable, or of any when that is "".
func findUnit(text string, variable weather.Variable) (units.Unit, bool) {
	for _, candidate := range unitVariables() {
		dimension := weather.Of(candidate).Dimension
		if variable != "" && weather.Of(variable).Dimension != dimension {
			continue
		}
		if unit, known := units.Find(dimension, text); known {
			unit.Variable = candidate
			return unit, true
		}
	}
	return units.Unit{}, false
}

// unitVariables lists the first variable of each dimension.
var unitVariables = sync.OnceValue(func() (first []weather.Variable) {
	for _, spec := range weather.Specs() {
		if !slices.ContainsFunc(first, func(other weather.Variable) bool { return sameDimension(other, spec.Name) }) {
			first = append(first, spec.Name)
		}
	}
	return first
})

func sameDimension(a, b weather.Variable) bool {
	return weather.Of(a).Dimension == weather.Of(b).Dimension
}
