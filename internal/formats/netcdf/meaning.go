package netcdf

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// meaning is what a variable's name and attributes say that it is.
type meaning struct {
	quantity grid.Quantity
	// placed is set when they put the quantity at its usual height, and level says where else.
	placed bool
	level  string
	// statistic is CF's method over time, and period how long that took, if they say.
	statistic string
	period    time.Duration
	// unusable and doubtful are as in grid.Field.
	unusable string
	doubtful bool
	member   string
}

// name is a variable's name, taken apart.
type name struct {
	// words is all of it in lower case, parted by spaces.
	words, stem string
	// numbers holds those that have no unit.
	numbers           []float64
	statistic, member string
}

var (
	// nclName finds the product template and the type of level in a name such as TMP_P1_L103_GLL0.
	nclName      = regexp.MustCompile(`_p(\d+)_l(\d+)_g[a-z]{2}\d`)
	nclTemplates = map[string]string{"2": "ensemble mean", "12": "ensemble mean", "5": "probability", "9": "probability", "6": "percentile", "10": "percentile"}
	nclLevels    = map[string]string{"1": "surface", "103": "above ground"}

	word         = regexp.MustCompile(`\d+(?:[.pd]5m)?|\pL+`)
	halfMetre    = regexp.MustCompile(`(\d)[.pd]5m`)
	inMetres     = regexp.MustCompile(`\b(\d+(?:\.\d+)?)[ -]?(?:m|metres?|meters?|maboveground)(?:$|[ ,)](?:$|[^s]|s[^-*^]))`)
	inHours      = regexp.MustCompile(`(?:^|[^\d.+-])(\d+)[ -]?(?:h|hr|hrs|hours?|hourly)\b`)
	memberInName = regexp.MustCompile(`\b(?:member|mem|mbr|ens) 0*(\d+)\b`)
	qualifier    = regexp.MustCompile(`[\d.]+ (?:m|metres?|meters?|maboveground|h|hr|hrs|hours?|hourly|hpa|mb)\b|(?:height )?above ?ground|\b(?:isobaric|aloft|pl|ml)\b`)
	overMembers  = regexp.MustCompile(`(?:realization|number|member|ensemble): (\w+)|ens(?:emble)? ?(mean|average|median|spread|standard|max|min)`)
	overTime     = regexp.MustCompile(`(?:time\d*|step|forecast_period): (?:\w+: )*(\w+)`)
	statedInText = regexp.MustCompile(`(?:^|[^\d ] |[^\w ])(max(?:imum)?|min(?:imum)?)\b|(?:daily|day|hourly|hour|weekly|monthly|time)[ -](mean|average)`)
)

func parseName(text string) (n name) {
	text = strings.ToLower(text)
	if match := nclName.FindStringSubmatch(text); match != nil {
		text = strings.Replace(text, match[0], " "+nclTemplates[match[1]], 1) + " " + cmp.Or(nclLevels[match[2]], "aloft")
	}
	n.words = halfMetre.ReplaceAllString(strings.Join(word.FindAllString(text, -1), " "), "$1.5 m")
	if match := memberInName.FindStringSubmatch(n.words); match != nil {
		n.member = match[1]
	}
	for rest := range strings.FieldsSeq(qualifier.ReplaceAllString(memberInName.ReplaceAllString(n.words, ""), "")) {
		switch {
		case rest[0] <= '9':
			number, _ := strconv.ParseFloat(rest, 64) // it is all digits
			n.numbers = append(n.numbers, number)
		case among(rest, fillers):
		case statisticWords[rest] != "" && statisticWords[rest] != "point":
			n.statistic = statisticWords[rest]
		default:
			n.stem += rest
		}
	}
	return n
}

// meaningOf reads a variable's name and attributes. Its coordinates have their say later.
func meaningOf(v *variable) meaning {
	n := parseName(v.name)
	m := meaning{member: n.member}
	byName := m.identify(v, n)
	if short := v.text("GRIB_shortName"); m.quantity == "" && short != "" {
		n = parseName(short)
		byName = m.identify(v, n)
	}
	if !byName {
		n.numbers = slices.DeleteFunc(n.numbers, func(number float64) bool { return number < 20 }) // as in air_temperature_1
	}
	described := n.words + " ; " + strings.ReplaceAll(v.lower("long_name")+" ; "+v.lower("standard_name"), "_", " ")
	for _, r := range refinements {
		if m.quantity == r.from && r.word.MatchString(described) {
			m.quantity = r.to
		}
	}
	m.readPeriod(v, &n)
	m.readLevel(v, n)
	if !m.quantity.IsGround() {
		if reason := otherKind(v, n, described); reason != "" {
			m.unusable, m.doubtful = reason, false
		}
		m.readStatistic(v, n)
	}
	return m
}

// identify finds the quantity, and reports whether the name gave it.
func (m *meaning) identify(v *variable, n name) (byName bool) {
	standard := strings.TrimSuffix(v.lower("standard_name"), "unknown")
	if isHeight(v) || n.words == "z" && among(v.lower("units"), metres) {
		m.quantity = grid.Orography
		m.placed = !among(n.words, "z hgt") || standard == "surface_altitude" || ofGround.MatchString(v.remarks())
		return false
	}
	var named, standardised grid.Quantity
	hasLevel := n.numbers != nil || inMetres.MatchString(n.words) || atSurface.MatchString(n.words)
	_, _, isRate := grid.SplitRate(unitOf(v))
	for _, s := range spellings {
		if among(standard, s.standard) {
			standardised = s.quantity
		}
		if among(n.stem, s.placed) || among(n.stem, s.plain) || (hasLevel || isRate && s.quantity.Over() == weather.Sum) && among(n.stem, s.terse) {
			named, m.placed = s.quantity, among(n.stem, s.placed)
		}
	}
	// A name that says no more than "t" yields to a standard name, which an extreme shares with its variable.
	agrees := standardised == named || standardised != "" && standardised.Taken(named.Over()) == named
	if named != "" && (standard == "" || agrees || m.placed || hasLevel) {
		m.quantity = named
		return true
	}
	m.quantity, m.placed = standardised, standard == "surface_geopotential"
	for _, spec := range weather.Specs() {
		if m.quantity == "" && spec.Of == "" && (v.name == string(spec.Name) && standard == "" || standard != "" && standard == spec.CFName) {
			m.quantity = grid.Quantity(spec.Name)
		}
	}
	return false
}

var endsInNumber = regexp.MustCompile(`\pL\d+$`)

// readPeriod takes from the name's numbers the one that is a period, as in tp6, mx2t3 and 10fg6.
func (m *meaning) readPeriod(v *variable, n *name) {
	last := len(n.numbers) - 1
	if over := m.quantity.Over(); last >= 0 && over == weather.Sum && endsInNumber.MatchString(v.name) || last >= 1 && over != weather.Instant {
		m.period = time.Duration(min(n.numbers[last], 1e5)) * time.Hour
		n.numbers = n.numbers[:last]
	}
	texts := []string{n.words, strings.ToLower(unitOf(v))}
	for _, attribute := range periodAttributes {
		texts = append(texts, v.lower(attribute))
	}
	for _, text := range texts {
		if match := inHours.FindStringSubmatch(text); match != nil && m.period == 0 && len(match[1]) < 5 && !fromRun.MatchString(text) {
			m.period, _ = time.ParseDuration(match[1] + "h") // it is a few digits
		}
	}
}

var atSurface = regexp.MustCompile(`surface|\bsfc\b`)

// readLevel believes the name before the attributes, since ECMWF files 2t under "surface".
func (m *meaning) readLevel(v *variable, n name) {
	var recorded []string
	for _, attribute := range levelAttributes {
		recorded = append(recorded, v.lower(attribute))
	}
	stated, usual := strings.Join(recorded, " ; "), m.quantity.Height()
	height := inMetres.FindStringSubmatch(n.words)
	if height == nil && n.numbers == nil && !m.placed {
		height = inMetres.FindStringSubmatch(stated + " ; " + v.lower("long_name"))
	}
	if level := v.numbers("level"); height == nil && len(level) == 1 && strings.Contains(stated, "above ground") {
		height = []string{"", fmt.Sprint(level[0])}
	}
	switch {
	case m.quantity == "":
	case aloft.MatchString(n.words):
		m.leaveAt("the level " + strconv.Quote(aloft.FindString(n.words)))
	case height != nil && usual != grid.Ground:
		value, _ := strconv.ParseFloat(height[1], 64) // the pattern has found a number
		if m.placed = usual.Includes(value); !m.placed {
			m.leaveAt(height[1] + " m")
		}
	case n.numbers != nil && (usual != grid.Ground || m.quantity.IsGround()):
		if m.placed = usual != grid.Ground && usual.Includes(n.numbers[0]); !m.placed {
			m.leaveAt(fmt.Sprint("level ", n.numbers[0]))
		}
	case m.placed:
	case aloft.MatchString(stated + " ; " + v.lower("long_name")):
		m.leaveAt("the level " + strconv.Quote(aloft.FindString(stated+" ; "+v.lower("long_name"))))
	case usual != grid.Screen:
		m.placed = usual == grid.Ground && atSurface.MatchString(n.words+stated)
	case atSurface.MatchString(stated):
		m.leaveAt("the surface")
	case atSurface.MatchString(n.words) && !strings.Contains(n.words, "air") && !strings.Contains(n.words, "near"):
		m.leaveAt("the surface")
		m.doubtful = true
	}
}

func (m *meaning) leaveAt(level string) {
	m.placed = false
	m.level = level
	m.unusable = "at " + level
}

// otherKind says why a variable is no member's own forecast, or gives "".
func otherKind(v *variable, n name, described string) string {
	if match := overMembers.FindStringSubmatch(v.lower("cell_methods") + " " + described); match != nil && match[1] != "point" {
		return "ensemble " + strings.Replace(match[1]+match[2], "standard", "standard deviation", 1)
	}
	if dataType := v.lower("GRIB_dataType"); among(dataType, "em es ep") {
		return "ensemble statistic"
	}
	if match := ensembleOperator.FindStringSubmatch(v.file.text("history")); match != nil {
		return "ensemble statistic (CDO's ens" + match[1] + ")"
	}
	for _, other := range v.file.variables {
		if rankName.MatchString(other.name) && other.length() == 1 && (len(other.dims) > 0 && other.within(v.dims) || among(other.name, v.text("coordinates"))) {
			return "of one " + strings.ToLower(other.name)
		}
	}
	if found := cmp.Or(otherThing.FindString(strings.ReplaceAll(described, "above ground", "")), otherName.FindString(n.words)); found != "" {
		return fmt.Sprintf("described as %q", found)
	}
	if v.lower("standard_name") == "surface_temperature" && !strings.Contains(n.words, "2") {
		return "at the surface"
	}
	return ""
}

// readStatistic makes an extreme of what may be one, and refuses other statistics over time.
func (m *meaning) readStatistic(v *variable, n name) {
	var methods []string
	for _, match := range overTime.FindAllStringSubmatch(v.lower("cell_methods"), -1) {
		methods = append(methods, match[1])
	}
	for _, attribute := range statisticAttributes {
		methods = append(methods, statisticWords[v.lower(attribute)])
	}
	if v.file.hasWideLeads() {
		methods = append(methods, "mean")
	}
	methods = append(methods, n.statistic)
	if match := statedInText.FindStringSubmatch(v.lower("long_name")); match != nil {
		methods = append(methods, statisticWords[match[1]+match[2]])
	}
	for _, method := range methods {
		if m.statistic == "" || m.statistic == "point" && method != "" {
			m.statistic = method
		}
	}
	if m.statistic == "" || m.statistic == "point" {
		return
	}
	_, _, isRate := grid.SplitRate(unitOf(v))
	over, known := map[string]weather.Aggregate{"maximum": weather.Max, "minimum": weather.Min, "sum": weather.Sum}[m.statistic]
	switch {
	case m.quantity == "" && known:
	case m.quantity.Over() == weather.Sum && m.statistic == "mean" && (n.statistic != "mean" || isRate):
	case known && m.quantity.Taken(over) != "" && !strings.Contains(v.lower("cell_methods"), " over "):
		m.quantity = m.quantity.Taken(over)
	default:
		m.unusable, m.doubtful = cmp.Or(m.unusable, m.statistic+" over time"), false
	}
}

// habitOf says how the maker of a sum or an extreme counts when the file gives no period.
func habitOf(v *variable, over weather.Aggregate) grid.Habit {
	name, centre := strings.ToLower(v.name), cmp.Or(v.lower("GRIB_centre"), v.file.lower("GRIB_centre"))
	switch {
	case over == weather.Sum && fromRun.MatchString(strings.ReplaceAll(name, "_", " ")+" "+v.remarks()):
		return grid.FromRun
	case centre == "kwbc", strings.HasPrefix(name, "apcp"), strings.Contains(v.file.lower("History"), "wgrib2"):
		return grid.SixHourly
	case over != weather.Sum:
		return grid.NoHabit
	case summedFromRun.MatchString(name), centre != "", among(name, "tp cp lsp total_precipitation") && v.lower("units") == "m":
		return grid.FromRun
	}
	return grid.NoHabit
}

// remarks joins a variable's descriptions, in lower case.
func (v *variable) remarks() string {
	return v.lower("long_name") + " ; " + v.lower("description") + " ; " + v.lower("comment")
}

const metres = "m meter meters metre metres"

// describeLevel also reports whether a quantity at a coordinate's level is the one near the ground.
func describeLevel(level *variable, value float64, m meaning) (text string, usable bool) {
	text = strings.TrimSpace(fmt.Sprintf("%.7g %s", value, level.text("units")))
	isHeight := among(level.lower("units"), metres) && level.lower("positive") != "down"
	if !isHeight && !among(level.lower("units"), pressures) {
		text = level.name + " " + text
	}
	switch {
	case m.placed && level.length() == 1:
		return text, true
	case m.quantity == "":
		return text, level.length() == 1 && !among(level.lower("units"), pressures) || isHeight && value <= 10
	case m.quantity.Height() != grid.Ground:
		return text, isHeight && m.quantity.Height().Includes(value)
	}
	// Merged files give the screen's height to every variable, the ground's own too.
	return text, isHeight && (value == 0 || value <= 10 && len(level.dims) == 0) && level.lower("standard_name") != "altitude"
}

const pressures = "pa hpa mb mbar millibar millibars"

var unitInBrackets = regexp.MustCompile(`[\[(]([^\])]+)[\])]$`)

// unitOf falls back on what ecCodes recorded, and then on a unit that ends the long name, as GrADS has it.
func unitOf(v *variable) string {
	unit := cmp.Or(v.text("units"), v.text("unit"), v.text("Units"), v.text("GRIB_units"))
	if match := unitInBrackets.FindStringSubmatch(v.text("long_name")); unit == "" && match != nil {
		amount, _, _ := grid.SplitRate(match[1])
		for _, variable := range weather.Variables() {
			if _, err := units.Parse(variable, amount); err == nil {
				return match[1]
			}
		}
	}
	return unit
}
