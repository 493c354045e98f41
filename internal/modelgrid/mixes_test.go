package modelgrid_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/internal/ingest"
)

const (
	mixMembers, mixSteps = 2, 4
	mixStepHours         = 3
)

// mix is one set of values, with the dice that choose how it is written.
type mix struct {
	*rand.Rand
	// celsius and rain go by member and step. Rain is each step's own, in mm.
	celsius, rain [mixMembers][mixSteps]float64
}

func newMix(seed uint64) *mix {
	m := &mix{Rand: rand.New(rand.NewPCG(seed, 14))}
	for member := range mixMembers {
		for step := range mixSteps {
			m.celsius[member][step] = float64(m.IntN(60)-20) / 2
			// Rain eases in the middle, so that the steps' own sums do not happen to look like totals.
			m.rain[member][step] = []float64{4, 1, 2, 0.5}[step] + float64(m.IntN(2))/2
		}
	}
	return m
}

func pick[T any](m *mix, choices ...T) T { return choices[m.IntN(len(choices))] }

// since returns a member's rain up to the end of a step, from the last start of a bucket of some
// steps, and the hour of that start.
func (m *mix) since(member, step, bucket int) (sum float64, start int) {
	first := step / bucket * bucket
	for _, amount := range m.rain[member][first : step+1] {
		sum += amount
	}
	return sum, first * mixStepHours
}

func (m *mix) clean() (lines []string) {
	for step := range mixSteps {
		lead := (step + 1) * mixStepHours
		lines = append(lines,
			fmt.Sprintf("temperature +%d %g %g", lead, m.celsius[0][step], m.celsius[1][step]),
			fmt.Sprintf("precipitation +%d/%d %g %g", lead, mixStepHours, m.rain[0][step], m.rain[1][step]))
	}
	slices.Sort(lines)
	return lines
}

func (m *mix) cdl() string {
	const points = 5 * 4
	members := pick(m, "number", "sample", "ens", "realization", "perturbation", "Mitglied")
	var variables, data strings.Builder
	add := func(name, attributes string, value func(member, step int) float64) {
		fmt.Fprintf(&variables, "float %s(%s, t, lat, lon); %s\n", name, members, strings.ReplaceAll(attributes, "@", name+":"))
		var texts []string
		for i := range mixMembers * mixSteps {
			texts = append(texts, slices.Repeat([]string{fmt.Sprint(value(i/mixSteps, i%mixSteps))}, points)...)
		}
		if m.IntN(4) == 0 {
			texts[0] = pick(m, "-9999", "1e20", "_") // far from the station
		}
		fmt.Fprintf(&data, "%s = %s;\n", name, strings.Join(texts, ","))
	}
	type scale struct {
		attribute      string
		factor, offset float64
	}
	unit := pick(m, scale{`@units = "K";`, 1, 273.15}, scale{`@units = "degF";`, 1.8, 32}, scale{`@units = "degC"; @scale_factor = 0.1f;`, 10, 0}, scale{"", 1, 273.15})
	add(pick(m, "t2m", "T_2M", "tas", "air_temperature_2m", `\2m_temperature`, "TMP_2maboveground"), unit.attribute,
		func(member, step int) float64 { return m.celsius[member][step]*unit.factor + unit.offset })
	decoy := pick(m,
		[2]string{"t850", ""}, [2]string{"air_temperature_0m", ""}, [2]string{"temperature_100m", ""}, [2]string{"t2m_spread", ""},
		[2]string{"ts", `@long_name = "Skin temperature";`}, [2]string{"t", `@GRIB_typeOfLevel = "surface";`},
		[2]string{"t2m_daily", `@cell_methods = "time: mean";`}, [2]string{"ta", `@long_name = "Temperature at 850 hPa";`})
	add(decoy[0], `@units = "K"; @standard_name = "air_temperature";`+decoy[1], func(int, int) float64 { return 300 })

	sums := func(bucket int, factor float64) func(int, int) float64 {
		return func(member, step int) float64 {
			sum, _ := m.since(member, step, bucket)
			return sum * factor
		}
	}
	switch m.IntN(7) {
	case 0: // ECMWF's name, whatever the values are
		add("tp", `@units = "m";`, sums(pick(m, 1, 2, mixSteps), 0.001))
	case 1: // nothing is said
		add("precip", `@units = "mm";`, sums(pick(m, 1, 2, mixSteps), 1))
	case 2:
		add("APCP_surface", `@units = "kg/m^2";`, sums(pick(m, 1, 2, mixSteps), 1))
	case 3:
		add("precipitation", `@units = "in"; @long_name = "Precipitation accumulated since the start of the forecast";`, sums(mixSteps, 1/25.4))
	case 4:
		add("pr", `@units = "mm/h"; @comment = "Average rate since the previous forecast step";`, sums(1, 1.0/mixStepHours))
	case 5:
		add("RAINC", `@units = "mm";`, sums(mixSteps, 0.2))
		add("RAINNC", `@units = "mm";`, sums(mixSteps, 0.8))
	case 6:
		add("total_precipitation_3hr", "", sums(1, 0.001))
		add("convective_precipitation", `@units = "m";`, sums(mixSteps, 0.0005))
	}
	times := pick(m,
		[2]string{`int time; time:units = "days since 2025-03-01"; int step(t); step:units = "minutes";`, "time = 0; step = 180, 360, 540, 720;"},
		[2]string{`int init; init:units = "days since 2025-02-28"; float lead_time(t); lead_time:long_name = "lead in days";`, "init = 1; lead_time = 0.125, 0.25, 0.375, 0.5;"},
		[2]string{`int time(t); time:units = "hours since 2025-02-28 19:00 -05:00"; :START_DATE = "2025-03-01_00:00:00";`, "time = 3, 6, 9, 12;"},
		[2]string{`double time(t); time:units = "day as %Y%m%d.%f"; int forecast_period(t); forecast_period:units = "hours";`,
			"time = 20250301.125, 20250301.25, 20250301.375, 20250301.5; forecast_period = 3, 6, 9, 12;"})
	return fmt.Sprintf("dimensions: %s = %d; t = %d; lat = 4; lon = 5;\nvariables: float lat(lat); float lon(lon);\n%s%s\ndata: lat = 49, 48.5, 48, 47.5; lon = %s;\n%s%s",
		members, mixMembers, mixSteps, &variables, times[0], pick(m, "8, 9, 10, 11, 12", "0, 5, 10, 350, 355"), &data, times[1])
}

// grib returns a file's script for each member.
func (m *mix) grib(numbered bool) (scripts []string) {
	bucket, inMinutes := pick(m, 1, 2, mixSteps), m.IntN(2) == 0
	type part struct {
		number, process int
		share           float64
	}
	parts := pick(m, []part{{8, 1, 1}}, []part{{52, 1, 1}, {53, 1, 0.3}}, []part{{7, 0, 1}}, []part{{9, 1, 0.6}, {10, 1, 0.4}}, []part{{65, 1, 0.6}, {53, 1, 0.2}, {75, 1, 0.2}})
	for member := range mixMembers {
		instant, interval := "productDefinitionTemplateNumber=0", "productDefinitionTemplateNumber=8"
		if numbered {
			instant, interval = fmt.Sprint("productDefinitionTemplateNumber=1; number=", member), fmt.Sprint("productDefinitionTemplateNumber=11; number=", member)
		}
		var lines, sums []string
		for step := range mixSteps {
			lead := (step + 1) * mixStepHours
			when := fmt.Sprint("indicatorOfUnitOfTimeRange=1; forecastTime=", lead)
			if inMinutes {
				when = fmt.Sprint("indicatorOfUnitOfTimeRange=0; forecastTime=", 60*lead)
			}
			const level = "%s; parameterCategory=0; parameterNumber=0; typeOfFirstFixedSurface=%d; scaleFactorOfFirstFixedSurface=0; scaledValueOfFirstFixedSurface=%d; %s => %g"
			lines = append(lines, fmt.Sprintf(level, instant, 103, 2, when, m.celsius[member][step]+273.15), fmt.Sprintf(level, instant, pick(m, 1, 103), pick(m, 0, 80), when, 300.0))
			sum, start := m.since(member, step, bucket)
			for _, p := range parts {
				value := sum * p.share
				if p.process == 0 {
					value /= float64(lead-start) * 3600
				}
				sums = append(sums, fmt.Sprintf("%s; parameterCategory=1; parameterNumber=%d; typeOfFirstFixedSurface=1; typeOfStatisticalProcessing=%d; "+
					"indicatorOfUnitOfTimeRange=1; forecastTime=%d; indicatorOfUnitForTimeRange=1; lengthOfTimeRange=%d => %g", interval, p.number, p.process, start, lead-start, value))
			}
		}
		m.Shuffle(len(sums), func(i, j int) { sums[i], sums[j] = sums[j], sums[i] })
		scripts = append(scripts, strings.Join(append(lines, sums...), "\n"))
	}
	return scripts
}

func TestAnyMixOfLayoutsIsReadRightlyOrRefused(t *testing.T) {
	t.Parallel()
	const mixes = 60
	s, refusals := newSite(t, "A,48,10"), 0
	for seed := range uint64(mixes) {
		m, l, model := newMix(seed), layout{}, fmt.Sprint("m", seed)
		if seed%5 != 0 {
			l.Files = []layoutFile{{CDL: m.cdl()}}
		} else {
			numbered := m.IntN(2) == 0
			l.MemberFromName = m.IntN(3) > 0
			for member, script := range m.grib(numbered) {
				l.Files = append(l.Files, layoutFile{Name: fmt.Sprintf("mem%02d.grib2", member), GRIB: script})
			}
		}
		_, err := l.run(t, s, model)
		if _, isInput := errors.AsType[*ingest.InputError](err); isInput && strings.Contains(err.Error(), " --") {
			refusals++
		} else if got := s.stored(model, "A"); err != nil || !slices.Equal(got, m.clean()) {
			t.Errorf("seed %d: %v\nstored %q\nwant   %q\nfrom %.500v", seed, err, got, m.clean(), l.Files)
		}
	}
	if t.Logf("%d of %d were refused", refusals, mixes); refusals > mixes/3 {
		t.Error("that is too many")
	}
}
