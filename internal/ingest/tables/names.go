package tables

import (
	"cmp"
	"regexp"
	"strings"
	"time"
	"unicode"

	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// meaning is what a column's name says.
type meaning struct {
	role role
	// rank orders the names of one role, lowest first.
	rank int
	weak bool

	unit   units.Unit
	period time.Duration
	// step is the unit of a lead or a period.
	step time.Duration
	feet bool
	// utc, local and epoch qualify a time; zone is one named in brackets.
	utc, local, epoch bool
	zone              string
}

var usualName = func() map[string]meaning {
	byName := map[string]meaning{}
	for _, entry := range usualNames {
		weak := false
		for rank, name := range strings.Fields(entry.names) {
			weak = weak || name == "|"
			byName[name] = meaning{role: entry.role, rank: rank, weak: weak}
		}
	}
	return byName
}()

var spelledOut = strings.NewReplacer("â°", "", "º", "", "ä", "ae", "ö", "oe", "ü", "ue", "é", "e", "ó", "o", "℃", "c", "℉", "f", "²", "2", "¹", "1")

// compactName keeps a name's letters and digits, in lower case.
func compactName(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return -1
	}, spelledOut.Replace(strings.ToLower(name)))
}

var bracketed = regexp.MustCompile(`^(.*?)\s*[(\[]([^()\[\]]*)[)\]]$`)

// cutBrackets parts "m1 (K)" into its name and what is in the brackets.
func cutBrackets(name string) (bare, inside string) {
	if match := bracketed.FindStringSubmatch(name); match != nil {
		return match[1], strings.TrimSpace(match[2])
	}
	return name, ""
}

// understand reads a column's name as a usual one followed by what may qualify it, such
// as a unit. It gives no role to any other, so that temp_max is not a temperature.
func understand(name string, provider table.Provider) meaning {
	if len(name) > 100 {
		return meaning{}
	}
	key := compactName(name)
	key = compactName(cmp.Or(providerNames[string(provider)+"/"+key], fixedNames[key], key))
	if found := understandKey(key); found.role != "" {
		return found
	}
	for _, prefix := range []string{"observed", "obs"} {
		if rest, cut := strings.CutPrefix(key, prefix); cut && understandKey(rest).role.variable() != "" {
			return understandKey(rest)
		}
	}
	// What follows a time or an id in brackets is a zone or a description.
	bare, inside := cutBrackets(name)
	if found := understandKey(compactName(bare)); inside != "" && !found.role.holdsValues() && !found.role.needsUnit() {
		found.zone = inside
		return found
	}
	// JSON gives a nested key with its parents: station.lat
	if at := strings.LastIndexByte(name, '.'); at > 0 && containers[compactName(name[:at])] {
		return understand(name[at+1:], provider)
	}
	return meaning{}
}

var containers = map[string]bool{"station": true, "location": true, "position": true, "coordinates": true, "coord": true, "values": true, "data": true}

func (r role) needsUnit() bool {
	return r == roleElevation || r == roleModelElevation || r == roleLead || r == rolePeriod
}

func understandKey(key string) meaning {
	for end := len(key); end > 0; end-- {
		if found, known := usualName[key[:end]]; known && found.qualify(key[end:]) {
			found.local = found.local || strings.HasPrefix(key, "local")
			found.utc = found.utc || strings.HasPrefix(key, "utc")
			found.epoch = found.epoch || strings.HasPrefix(key, "epoch") || strings.HasPrefix(key, "unix")
			return found
		}
	}
	return meaning{}
}

var (
	valueQualifier  = regexp.MustCompile(`^(?:(?:at)?(?:2|10)m(?:eters?|etres?)?)??(?:obs|observed|observation|value)?(?:(\d+)(h|hrs?|hours?|min|d|days?))?(?:in)??([a-z]*[12]?)(?:(\d+)(h|hrs?|hours?))?$`)
	angleQualifier  = regexp.MustCompile(`^(?:dd|dec|decimal)?(?:deg|degrees?|grad)?(?:n|e|north|east)?(?:wgs84)?$`)
	heightQualifier = regexp.MustCompile(`^(?:in)?(?:(ft|feet)|m|meters?|metres?)?(?:a?m?sl|uenn|nn)?$`)
)

// qualify takes in what follows a usual name, and reports whether the role allows it.
func (m *meaning) qualify(rest string) (allowed bool) {
	if rest == "" {
		return true
	}
	switch m.role {
	case roleLat, roleLon:
		return !m.weak && angleQualifier.MatchString(rest)
	case roleElevation, roleModelElevation:
		match := heightQualifier.FindStringSubmatch(rest)
		m.feet = match != nil && match[1] != ""
		return match != nil
	case roleLead, rolePeriod:
		m.step, allowed = table.DurationUnit(strings.TrimPrefix(rest, "in"))
		return allowed
	case roleTime, roleDate, roleHour, roleRun, roleRunDate, roleRunHour, roleValid, roleValidDate, roleValidHour:
		m.utc = rest == "utc" || rest == "gmt" || rest == "z"
		m.local = rest == "local" || rest == "lst" || rest == "localtime"
		m.epoch = rest == "epoch" || rest == "unix"
		return !m.weak && (m.utc || m.local || m.epoch || rest == "iso")
	}
	return m.role.holdsValues() && m.qualifyValue(rest)
}

func (m *meaning) qualifyValue(rest string) (allowed bool) {
	for _, text := range []string{rest, strings.TrimPrefix(rest, "2m"), strings.TrimPrefix(rest, "10m")} {
		match := valueQualifier.FindStringSubmatch(text)
		if match == nil {
			continue
		}
		m.period, m.unit, allowed = 0, units.Unit{}, true
		if period := match[1] + match[2] + match[4] + match[5]; period != "" {
			var err error
			m.period, err = WholeMinutes(period, time.Hour)
			allowed = err == nil && m.role == rolePrecipitation
		}
		if match[3] != "" && allowed {
			m.unit, allowed = findUnit(match[3], m.role.variable())
		}
		if allowed {
			return true
		}
	}
	return false
}

// unitSpellings restores what compactName takes out, and adds what only headers say.
var unitSpellings = map[string]string{
	"ms1": "m/s", "msec": "m/s", "meterspersecond": "m/s", "metrespersecond": "m/s", "kmh1": "km/h", "kmhr": "km/h",
	"kgm2": "mm", "lm2": "mm", "gradc": "degC", "oc": "degC", "centigrade": "degC",
}

// findUnit reads a unit of the variable, or of any when that is "".
func findUnit(text string, variable weather.Variable) (units.Unit, bool) {
	compact := compactName(text)
	for _, candidate := range weather.Variables() {
		for _, spelling := range []string{text, compact, unitSpellings[compact], strings.TrimPrefix(compact, "in")} {
			if unit, err := units.Parse(candidate, spelling); err == nil && spelling != "" && (variable == "" || variable == candidate) {
				return unit, true
			}
		}
	}
	return units.Unit{}, false
}

// meaningAs gives a column the role that the user chose, with what its name's end adds.
func meaningAs(chosen role, name string, provider table.Provider) meaning {
	found := understand(name, provider)
	if found.role != chosen {
		found = meaning{role: chosen, utc: found.utc, local: found.local, epoch: found.epoch, zone: found.zone}
		for at, r := range name {
			tried := found
			if strings.ContainsRune(" _([", r) && tried.qualify(compactName(name[at:])) {
				found = tried
				break
			}
		}
	}
	found.rank, found.weak = -1, false
	return found
}
