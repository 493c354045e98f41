package tables_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/ingest"
)

// The made-up weather of one station, an hour apart. Every unit gives these back to two decimals.
var (
	mixStart   = time.Date(2024, 1, 15, 21, 0, 0, 0, time.UTC)
	mixDegrees = []float64{-5, 0, 2.5, 10, -7.5}
	mixSpeeds  = []float64{5, 2.5, 0, 10, 7.5}
	mixDepths  = []float64{0, 1.5, 0, 0.5, 2}
)

// mix is a table that is being put together from random choices.
type mix struct {
	*rand.Rand
	given
	notes   []string
	columns []mixColumn
}

type mixColumn struct {
	name, unit string
	cell       func(row int) string
}

func oneOf[T any](m *mix, choices ...T) T { return choices[m.IntN(len(choices))] }

func (m *mix) add(name string, cell func(row int) string) {
	m.columns = append(m.columns, mixColumn{name: name, cell: cell})
}

func constant(cell string) func(int) string { return func(int) string { return cell } }

// addTimes writes the times in a zone, and says so somewhere.
func (m *mix) addTimes() {
	type zone struct {
		words string
		hours int
	}
	chosen := oneOf(m, zone{"UTC", 0}, zone{"UTC+02:00", 2}, zone{"GMT-7", -7}, zone{"Pacific Standard Time", -8}, zone{"Europe/Berlin", 1},
		zone{"MEZ", 1}, zone{"JST", 9}, zone{"local time", 3}, zone{"CST", 8})
	suffix := ""
	switch m.IntN(4) {
	case 0:
		suffix = " (" + chosen.words + ")"
	case 1:
		m.notes = append(m.notes, oneOf(m, "All times are in ", "Time zone: ", "# Zeitzone = ")+chosen.words)
	case 2:
		m.add("timezone", constant(chosen.words))
	default:
		m.Timezone = fmt.Sprintf("%+03d:00", chosen.hours)
	}
	as := func(layout string) func(int) string {
		return func(row int) string { return mixStart.Add(time.Duration(row+chosen.hours) * time.Hour).Format(layout) }
	}
	switch m.IntN(4) {
	case 0:
		m.add(oneOf(m, "valid_time", "Zeitstempel", "Date/Time", "fecha_hora")+suffix, as(oneOf(m, "2006-01-02 15:04", "200601021504", "02.01.2006 15:04")))
	case 1:
		m.add("date", as("2006-01-02"))
		m.add("hhmm"+suffix, func(row int) string { return strings.TrimLeft(as("15")(row)+"0", "0") + "0" })
	case 2:
		m.add("Datum", as("20060102"))
		m.add("Stunde"+suffix, as("15"))
	default:
		m.add("year", as("2006"))
		m.add("doy", as("002"))
		m.add("hour"+suffix, as("15"))
	}
}

type mixUnit struct {
	words          string
	factor, offset float64
}

// addValues writes values in a unit, and says so somewhere. Suffixes are those of the members.
func (m *mix) addValues(name string, unit mixUnit, values []float64, suffixes ...string) {
	place := m.IntN(5)
	for member, suffix := range suffixes {
		column := mixColumn{name: name + suffix, cell: func(row int) string {
			return fmt.Sprintf("%.8g", math.Round((values[row]*float64(member+1)*unit.factor+unit.offset)*1e9)/1e9)
		}}
		switch place {
		case 0:
			column.name += " [" + unit.words + "]"
		case 1:
			column.unit = unit.words
		case 2:
			m.notes = append(m.notes, fmt.Sprintf("%s = as measured (in %s)", column.name, unit.words))
		case 3:
			m.notes = append(m.notes, fmt.Sprintf("%s in %s", name, unit.words))
		}
		m.columns = append(m.columns, column)
	}
	if place == 4 {
		m.Unit = append(m.Unit, unit.words)
	}
}

func (m *mix) addWeather(suffixes ...string) {
	m.addValues(oneOf(m, "temperature", "air_temp", "Lufttemperatur", "Température", "temperature_2m"),
		oneOf(m, mixUnit{"°C", 1, 0}, mixUnit{"°F", 1.8, 32}, mixUnit{"0.1 °C", 10, 0}, mixUnit{"Kelvin", 1, 273.15}), mixDegrees, suffixes...)
	m.addValues(oneOf(m, "wind_speed", "Windgeschwindigkeit", "velocidad del viento", "wind_speed_10m"),
		oneOf(m, mixUnit{"m/s", 1, 0}, mixUnit{"km/h", 3.6, 0}, mixUnit{"knots", 3600.0 / 1852, 0}, mixUnit{"0.1 m/s", 10, 0}), mixSpeeds, suffixes...)
	depths := slices.Clone(mixDepths)
	unit := oneOf(m, mixUnit{"mm", 1, 0}, mixUnit{"inches", 1 / 25.4, 0}, mixUnit{"1/10 mm", 10, 0}, mixUnit{"kg m-2 s-1", 1.0 / 3600, 0})
	if m.Cumulative = m.IntN(3) == 0 && unit.factor > 0.01; m.Cumulative {
		for i := 1; i < len(depths); i++ {
			depths[i] += depths[i-1]
		}
	}
	m.addValues(oneOf(m, "precipitation", "Niederschlag", "precip", "neerslag"), unit, depths, suffixes...)
	for range m.IntN(3) {
		name := oneOf(m, "soil_temperature", "wind_speed_100m", "temperature_850hPa", "precipitation_probability", "wind_direction", "temperature_spread")
		if !slices.ContainsFunc(m.columns, func(column mixColumn) bool { return strings.HasPrefix(column.name, name) }) {
			for _, suffix := range suffixes {
				m.add(name+suffix, constant("33"))
			}
		}
	}
}

// write lays the table out, in any order of its rows.
func (m *mix) write() given {
	separator := oneOf(m, ",", ";", "\t")
	line := func(cell func(mixColumn) string) string {
		var cells []string
		for _, column := range m.columns {
			cells = append(cells, cell(column))
		}
		return strings.Join(cells, separator) + "\n"
	}
	m.text = strings.Join(append(slices.Compact(m.notes), ""), "\n") + oneOf(m, "", "", "# ") + line(func(column mixColumn) string { return column.name })
	if slices.ContainsFunc(m.columns, func(column mixColumn) bool { return column.unit != "" }) {
		m.text += line(func(column mixColumn) string { return column.unit })
	}
	for _, row := range oneOf(m, []int{0, 1, 2, 3, 4}, []int{4, 3, 2, 1, 0}, m.Perm(len(mixDepths))) {
		m.text += line(func(column mixColumn) string { return column.cell(row) })
	}
	return m.given
}

func TestRandomMixesGiveTheCleanResultOrARefusal(t *testing.T) {
	d := deskWithStations(t)
	for _, c := range []struct {
		kind     ingest.Kind
		table    string
		stored   func() string
		suffixes []string
	}{
		{ingest.Observations, "observations", d.observations, []string{""}},
		{ingest.Forecasts, "ensembles", d.forecasts, []string{"_m1", "_m2"}},
	} {
		// The first sum of a running total is not known, so none is compared.
		result := func() string {
			return strings.Join(slices.DeleteFunc(strings.Split(strings.ReplaceAll(c.stored(), "-0.00", "0.00"), "\n"), func(line string) bool {
				return strings.Contains(line, "21:00 precipitation") || strings.Contains(line, "+0 precipitation")
			}), "\n")
		}
		start := func(seed uint64) *mix {
			m := &mix{Rand: rand.New(rand.NewPCG(14, seed))}
			m.Run = mixStart.Format("2006010215")
			m.add("station", constant("007"))
			d.empty(c.table)
			return m
		}
		clean := start(0)
		clean.add("time", func(row int) string { return mixStart.Add(time.Duration(row) * time.Hour).Format(time.RFC3339) })
		for name, values := range map[string][]float64{"temperature": mixDegrees, "wind_speed": mixSpeeds, "precipitation_1h": mixDepths} {
			for member, suffix := range c.suffixes {
				clean.add(name+suffix, func(row int) string { return fmt.Sprint(values[row] * float64(member+1)) })
			}
		}
		d.must(c.kind, clean.write())
		want, read := result(), 0
		const files = 60
		for seed := range uint64(files) {
			m := start(seed + 1)
			m.addTimes()
			m.addWeather(c.suffixes...)
			in := m.write()
			if _, err := d.try(c.kind, in); err == nil {
				read++
				d.equal(fmt.Sprintf("%s with %v, %q and %v", in.text, in.Unit, in.Timezone, in.Cumulative), result(), want)
			} else if !errors.As(err, new(*ingest.InputError)) || !strings.Contains(err.Error(), "--timezone") {
				t.Errorf("%s is refused for another cause than its zone: %v", in.text, err)
			}
		}
		if t.Logf("%s: %d of %d files were read", c.kind, read, files); read < files*2/3 {
			t.Fail()
		}
	}
}
