package providertest

import (
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/formats/grib/gribtest"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// The grid covers 46° to 50° N and 8° to 13° E, north to south.
const (
	columns, rows = 11, 9
	regularGrid   = "Ni=11; Nj=9; latitudeOfFirstGridPointInDegrees=50; longitudeOfFirstGridPointInDegrees=8; latitudeOfLastGridPointInDegrees=46;" +
		"longitudeOfLastGridPointInDegrees=13; iDirectionIncrementInDegrees=0.5; jDirectionIncrementInDegrees=0.5"
	triangularGrid = "gridDefinitionTemplateNumber=101; numberOfGridUsed=47; numberOfDataPoints=99"
)

// The fields, by ECMWF's names where it has them.
const (
	temperature   = "2t"
	windU, windV  = "10u", "10v"
	precipitation = "tp"
	dewPoint      = "2d"
	gust          = "10fg"
	high          = "mx2t3"
	ground        = "z"
	cellLat       = "clat"
	cellLon       = "clon"
)

type fieldKey struct {
	run          time.Time
	lead, member int
	name         string
}

// Rain is the mm that a member has in each hour, everywhere.
func Rain(member int) float64 { return 0.5 * float64(member+1) }

// Wind is the speed that a member has everywhere.
func Wind(member int) float64 { return 5 * float64(member+1) }

func sample(value func(geostat.LatLon) float64) (values []float64) {
	for i := range columns * rows {
		values = append(values, value(geostat.LatLon{Lat: 50 - 0.5*float64(i/columns), Lon: 8 + 0.5*float64(i%columns)}))
	}
	return values
}

func constant(value float64) []float64 { return sample(func(geostat.LatLon) float64 { return value }) }

// encode has ecCodes write every field of the ensemble, as its provider codes them.
func (e Ensemble) encode(tb testing.TB) map[fieldKey][]byte {
	var keys []fieldKey
	for _, run := range e.Runs {
		for _, name := range []string{ground, cellLat, cellLon} {
			if name == ground || e.Provider == ICON {
				keys = append(keys, fieldKey{run: run, name: name})
			}
		}
		for _, lead := range e.Leads {
			for member := range Members {
				for _, name := range []string{temperature, dewPoint, windU, windV, precipitation, gust, high} {
					if name == temperature || e.AllVariables && (name != high || e.Provider != ICON) {
						keys = append(keys, fieldKey{run, lead, member, name})
					}
				}
			}
		}
	}
	// ecCodes cannot turn a sum back into an instant.
	order := map[bool]int{true: 1}
	slices.SortStableFunc(keys, func(a, b fieldKey) int { return order[e.hasPeriod(a.name)] - order[e.hasPeriod(b.name)] })
	const mostInAScript = 500 // ecCodes' parser has a limit
	fields := map[fieldKey][]byte{}
	for keys := range slices.Chunk(keys, mostInAScript) {
		rules := new(gribtest.Rules).Set("centre=%d; bitsPerValue=16", map[Provider]int{ECMWF: 98, GEFS: 7, ICON: 78}[e.Provider])
		if e.Provider == ICON {
			rules.Set(triangularGrid)
		} else {
			rules.Set(regularGrid)
		}
		for _, key := range keys {
			e.write(rules, key)
		}
		for i, message := range rules.Messages(tb, "GRIB2") {
			fields[keys[i]] = message
		}
	}
	return fields
}

func (e Ensemble) hasPeriod(name string) bool {
	return name == precipitation || name == high || name == gust && e.Provider != GEFS
}

func celsius(at geostat.LatLon, valid time.Time, member int) float64 {
	return testweather.Member(weather.Temperature, at, valid, member)
}

// observed returns the temperature at each of testweather's stations.
func observed(valid time.Time) (values []float64) {
	for _, row := range strings.Fields(testweather.Observations(weather.Temperature, valid, valid))[1:] {
		value, _ := strconv.ParseFloat(row[strings.LastIndexByte(row, ',')+1:], 64) // it is a number
		values = append(values, value)
	}
	return values
}

func (e Ensemble) write(rules *gribtest.Rules, key fieldKey) {
	template := 1
	if e.Provider == ECMWF && key.member == 0 { // its control is a forecast outside the ensemble
		template = 0
	}
	if e.hasPeriod(key.name) {
		template = 8 + 3*template
	}
	rules.Set("productDefinitionTemplateNumber=%d; dataDate=%s; dataTime=%d; forecastTime=%d", template, key.run.Format("20060102"), 100*key.run.Hour(), key.lead)
	if number := key.member; template == 1 || template == 11 {
		if e.Provider == ICON {
			number++
		}
		rules.Set("perturbationNumber=%d", number)
	}
	parameter := func(category, number, metresUp int) *gribtest.Rules {
		surface := 1
		if metresUp > 0 {
			surface = 103
		}
		return rules.Set("parameterCategory=%d; parameterNumber=%d; typeOfFirstFixedSurface=%d; scaleFactorOfFirstFixedSurface=0; scaledValueOfFirstFixedSurface=%d; bitsPerValue=16",
			category, number, surface, metresUp)
	}
	valid := key.run.Add(time.Duration(key.lead) * time.Hour)
	kelvin := func(warmer float64) []float64 {
		return sample(func(at geostat.LatLon) float64 { return 273.15 + warmer + celsius(at, valid, key.member) })
	}
	switch key.name {
	case temperature:
		parameter(0, 0, 2).Write(kelvin(0))
	case dewPoint:
		parameter(0, 6, 2).Write(kelvin(-3))
	case high:
		start := key.lead - 3
		if e.Provider == GEFS {
			parameter(0, 4, 2)
			start = (key.lead - 1) / 6 * 6
		} else {
			parameter(0, 0, 2)
		}
		rules.Set("stepType='max'; stepRange='%d-%d'", start, key.lead).Write(kelvin(1))
	case gust:
		if e.Provider == GEFS {
			parameter(2, 22, 0)
		} else {
			parameter(2, 22, 10).Set("stepType='max'; stepRange='%d-%d'", key.lead-1, key.lead)
		}
		rules.Write(constant(2 * Wind(key.member)))
	case windU:
		parameter(2, 2, 10).Write(constant(-0.6 * Wind(key.member)))
	case windV:
		parameter(2, 3, 10).Write(constant(0.8 * Wind(key.member)))
	case precipitation:
		start, number, perMM := 0, 52, 1.0
		switch e.Provider {
		case ECMWF:
			number, perMM = 193, 0.001
		case GEFS:
			start, number = (key.lead-1)/6*6, 8
		}
		parameter(1, number, 0).Set("stepType='accum'; stepRange='%d-%d'", start, key.lead).Write(constant(perMM * Rain(key.member) * float64(key.lead-start)))
	case ground:
		number, perMetre := map[Provider]int{ECMWF: 4, GEFS: 5, ICON: 6}[e.Provider], 1.0
		if e.Provider == ECMWF {
			perMetre = 9.80665
		}
		parameter(3, number, 0).Write(sample(func(at geostat.LatLon) float64 { return perMetre * testweather.Elevation(at) }))
	case cellLat:
		parameter(191, 1, 0).Write(sample(func(at geostat.LatLon) float64 { return at.Lat }))
	case cellLon:
		parameter(191, 2, 0).Write(sample(func(at geostat.LatLon) float64 { return at.Lon }))
	}
}
