package tables

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/fieldcast/fieldcast/internal/formats/table"
)

// meaning is what a column's name says.
type meaning struct {
	role role
	// rank orders the names of one role, lowest first. It is chosenRank for the user's choice.
	rank int
	weak bool

	measure
	// about is the role of the values that a flag or a unit is for, or that the column's would
	// have but for what else its name says.
	about role

	// step is the unit of a lead or a period.
	step time.Duration
	feet bool
	// reversed marks degrees south or west, and piece the minutes, seconds or hemisphere of an angle.
	reversed bool
	piece    string
	// What follows qualifies a time.
	utc, local, epoch bool
	zone              table.StatedZone
	order             string
}

const chosenRank = -1

func (m meaning) chosen() bool { return m.rank == chosenRank }

var columnName = func() map[string]meaning {
	byName := map[string]meaning{}
	for _, entry := range columnNames {
		weak := false
		for rank, name := range strings.Fields(entry.names) {
			weak = weak || name == "|"
			byName[name] = meaning{role: entry.role, rank: rank, weak: weak}
		}
	}
	return byName
}()

var spelledOut = strings.NewReplacer("â°", "°", "º", "°", "ä", "ae", "ö", "oe", "ü", "ue", "ß", "ss", "ø", "o", "æ", "ae", "ł", "l", "ı", "i",
	"℃", "c", "℉", "f", "²", "2", "¹", "1", "（", "(", "）", ")")

// fold takes the accents off the Latin letters of text in lower case.
func fold(text string) string {
	return strings.Map(func(r rune) rune {
		if r >= 0xc0 && r < 0x250 {
			r, _ = utf8.DecodeRuneInString(norm.NFD.String(string(r)))
		}
		return r
	}, spelledOut.Replace(text))
}

// compactName keeps a name's letters and digits, in lower case.
func compactName(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return -1
	}, fold(strings.ToLower(name)))
}

var bracketed = regexp.MustCompile(`^(.*?)\s*[(\[]([^()\[\]]*)[)\]]$`)

// cutBrackets parts "m1 (K)" into its name and what is in its last brackets.
func cutBrackets(name string) (bare, inside string) {
	if match := bracketed.FindStringSubmatch(name); match != nil {
		return match[1], strings.TrimSpace(match[2])
	}
	return name, ""
}

// bareName leaves out all from the first bracket on.
func bareName(name string) string {
	if at := strings.IndexAny(name, "(["); at > 0 {
		return strings.TrimSpace(name[:at])
	}
	return name
}

// understand reads a column's name. It gives no role to values of which the name says anything
// that is not understood, or that makes them another quantity.
func understand(name string) meaning {
	const longestName = 300
	if len(name) > longestName {
		return meaning{}
	}
	if found := understandColumn(name); found.role != "" {
		return found
	}
	// JSON gives a nested key with its parents: station.lat
	if at := strings.LastIndexByte(name, '.'); at > 0 && containers[compactName(name[:at])] {
		return understand(name[at+1:])
	}
	return usable(describe(name, ""))
}

var containers = map[string]bool{"station": true, "location": true, "position": true, "coordinates": true, "coord": true, "values": true, "data": true, "meta": true, "metadata": true}

// usable turns a description into the meaning of a column.
func usable(m meaning) meaning {
	if m.has(aspect) {
		m.other = cmp.Or(m.other, "its name makes it another quantity")
	}
	switch {
	case m.unknown != "" || m.other != "":
		m.role, m.about = "", m.role
	case m.has(flagWord):
		m.role, m.about = roleFlag, m.role
	case m.has(unitWord) && m.unit.Name == "":
		m.role, m.about = roleUnit, m.role
	case m.strangeUnit != "":
		m.role, m.about = "", m.role
	}
	return m
}

// whyNot says why a column that is about a variable has no role.
func (m meaning) whyNot() string {
	switch {
	case m.other != "":
		return m.other
	case m.strangeUnit != "":
		return fmt.Sprintf("the unit %q is not understood", m.strangeUnit)
	}
	return fmt.Sprintf("%q is not understood", m.unknown)
}

var datePattern = regexp.MustCompile(`(?i)(?:in )?\b(?:(dd|tt|jj).?mm.?(?:yy|jj|aa)|(mm).?dd.?yy|(?:yy|jj|aa)+.mm.(?:dd|tt|jj))\w*(?: format)?(?: hh\S*)?`)

// understandColumn reads the name of a column that holds no values: a usual one, followed by
// what may qualify it.
func understandColumn(name string) meaning {
	zones, rest := table.ZonesIn(name, false)
	if zones == nil {
		rest = name
	}
	rest = cmp.Or(strings.TrimSpace(datePattern.ReplaceAllString(rest, "")), rest)
	found := understandKey(compactName(rest))
	if found.role == "" { // what follows in brackets may be a description, but not an unknown unit
		if found = understandKey(compactName(bareName(rest))); found.role.needsUnit() || found.role.isAngle() && strangeAngle.MatchString(rest) {
			return meaning{}
		}
	}
	switch {
	case zones != nil && compactName(rest) == "":
		found = meaning{role: roleTime, rank: len(columnName), weak: true}
	case zones != nil && !found.role.isTime():
		return understandKey(compactName(name))
	}
	found.readTimeWords(name)
	return found
}

var (
	zoneLike     = regexp.MustCompile(`^[A-Z]{2,4}[TZ]$`)
	strangeAngle = regexp.MustCompile(`(?i)rad\b|radian|0[.,]0*1|1/10|ddmm|dmm`)
)

// readTimeWords takes a zone and the order of a date from anywhere in a time's name.
func (m *meaning) readTimeWords(name string) {
	if !m.role.isTime() {
		return
	}
	zones, _ := table.ZonesIn(name, false)
	_, inside := cutBrackets(name)
	at := slices.IndexFunc(zones, func(zone table.StatedZone) bool { return zone.Zone != nil })
	switch {
	case zones != nil:
		m.zone = zones[max(at, 0)]
	case m.utc:
		m.zone = table.StatedZone{Text: name, Zone: time.UTC}
	case m.local || zoneLike.MatchString(inside) || strings.Contains(compactName(inside), "local"):
		m.zone = table.StatedZone{Text: name}
	}
	m.utc = m.zone.Zone == time.UTC
	m.local = m.zone.Text != "" && !m.utc
	if match := datePattern.FindStringSubmatch(name); match != nil {
		m.order = "ymd"
		if match[1] != "" {
			m.order = "dmy"
		} else if match[2] != "" {
			m.order = "mdy"
		}
	}
}

func understandKey(key string) meaning {
	for end := len(key); end > 0; end-- {
		if found, known := columnName[key[:end]]; known && found.qualify(key[end:]) {
			found.local = found.local || strings.HasPrefix(key, "local")
			found.utc = found.utc || strings.HasPrefix(key, "utc")
			found.epoch = found.epoch || strings.HasPrefix(key, "epoch") || strings.HasPrefix(key, "unix")
			return found
		}
	}
	return meaning{}
}

var (
	angleQualifier = regexp.MustCompile(`^(?:in)?(?:dd|dec|decimal|dezimal)?(?:deg|degrees?|grad|grados|graus|degres|grader)?` +
		`(?:n|e|north|east|nord|ost|est|(s|w|south|west|sued|sud|sur|sul|ouest|oeste|positivewest|westpositive))?(?:wgs84)?$`)
	anglePieces = map[string]string{
		"min": "minutes", "minute": "minutes", "minutes": "minutes", "sec": "seconds", "second": "seconds", "seconds": "seconds",
		"hem": "hemisphere", "hemi": "hemisphere", "hemisphere": "hemisphere", "dir": "hemisphere", "ref": "hemisphere", "ns": "hemisphere", "ew": "hemisphere",
	}
	heightQualifier = regexp.MustCompile(`^(?:in)?(?:(ft|feet|fuss|pieds|pies)|m|meters?|metres?|metros)?(?:a?m?sl|uenn|nn|snm|slm|oh|uem)?$`)
)

// qualify takes in what follows a usual name, and reports whether the role allows it.
func (m *meaning) qualify(rest string) (allowed bool) {
	switch {
	case rest == "":
		return true
	case m.role.isAngle():
		match := angleQualifier.FindStringSubmatch(rest)
		m.reversed, m.piece = match != nil && match[1] != "", anglePieces[rest]
		return !m.weak && (match != nil || m.piece != "")
	case m.role == roleElevation || m.role == roleModelElevation:
		match := heightQualifier.FindStringSubmatch(rest)
		m.feet = match != nil && match[1] != ""
		return match != nil
	case m.role == roleLead || m.role == rolePeriod:
		m.step, allowed = table.DurationUnit(strings.TrimPrefix(rest, "in"))
		return allowed
	case m.role.isTime():
		m.utc = rest == "utc" || rest == "gmt" || rest == "z"
		m.local = slices.Contains([]string{"local", "lst", "localtime", "lokal", "locale", "lt"}, rest)
		m.epoch = rest == "epoch" || rest == "unix"
		return !m.weak && (m.utc || m.local || m.epoch || rest == "iso")
	}
	return false
}

// meaningAs gives a column the role that the user chose, with all else that its name says.
func meaningAs(chosen role, name string) meaning {
	found := understand(name)
	switch {
	case chosen.holdsValues():
		found = describe(name, chosen.variable())
		if found.role.variable() != "" && chosen.variable() != "" && found.role != chosen {
			found.other = cmp.Or(found.other, "its name says "+string(found.role))
		}
		if chosen.variable() != "" || chosen == roleHumidity || found.role.variable() == "" || chosen == roleObservation {
			found.role = chosen
		}
		if asked := describe(string(chosen), ""); chosen.variable() != "" && !chosen.isComponent() {
			found.role, found.period, found.ends = asked.role, cmp.Or(found.period, asked.period), asked.ends
		}
		found.part = whole
	case found.role != chosen:
		found = meaning{role: chosen, utc: found.utc, local: found.local, epoch: found.epoch}
		for at, r := range name {
			tried := found
			if strings.ContainsRune(" _([", r) && tried.qualify(compactName(name[at:])) {
				found = tried
				break
			}
		}
		found.readTimeWords(name)
	}
	found.rank, found.weak, found.piece = chosenRank, false, ""
	return found
}
