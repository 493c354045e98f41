package sources

import (
	"slices"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// names holds the fields or columns that make up each variable at a provider.
type names map[weather.Variable][]string

// ECMWF's names change with the length of a step: any of those parted by a bar will do.
var ecmwfNames = names{
	weather.Temperature:         {"2t"},
	weather.DewPoint:            {"2d"},
	weather.WindSpeed:           {"10u", "10v"},
	weather.WindGust:            {"10fg|10fg3|10fg6"},
	weather.Precipitation:       {"tp"},
	weather.TemperatureMax:      {"mx2t3|mx2t6"},
	weather.TemperatureMin:      {"mn2t3|mn2t6"},
	weather.TemperatureNightMin: {"mn2t3|mn2t6"},
}

var gefsNames = names{
	weather.Temperature:         {"TMP:2 m above ground"},
	weather.DewPoint:            {"DPT:2 m above ground"},
	weather.WindSpeed:           {"UGRD:10 m above ground", "VGRD:10 m above ground"},
	weather.WindGust:            {"GUST:surface"},
	weather.Precipitation:       {"APCP:surface"},
	weather.TemperatureMax:      {"TMAX:2 m above ground"},
	weather.TemperatureMin:      {"TMIN:2 m above ground"},
	weather.TemperatureNightMin: {"TMIN:2 m above ground"},
}

var iconNames = names{
	weather.Temperature:   {"T_2M"},
	weather.DewPoint:      {"TD_2M"},
	weather.WindSpeed:     {"U_10M", "V_10M"},
	weather.WindGust:      {"VMAX_10M"},
	weather.Precipitation: {"TOT_PREC"},
}

var iemNames = names{
	weather.Temperature:   {"tmpf"},
	weather.DewPoint:      {"dwpf"},
	weather.WindSpeed:     {"sknt"},
	weather.WindGust:      {"gust"},
	weather.Precipitation: {"p01i"},
}

// dwdProduct is where the DWD has a variable: in files of hours, and in today's of ten minutes.
type dwdProduct struct {
	hours, minutes dwdFiles
	// averaged marks an hourly value that is the mean of the hour.
	averaged bool
}

// dwdFiles is a folder, the code in its files' names, and a column of those.
type dwdFiles struct{ folder, code, column string }

var dwdProducts = map[weather.Variable]dwdProduct{
	weather.Temperature:   {hours: dwdFiles{"air_temperature", "TU", "TT_TU"}, minutes: dwdFiles{"air_temperature", "TU", "TT_10"}},
	weather.DewPoint:      {hours: dwdFiles{"dew_point", "TD", "TD"}, minutes: dwdFiles{"air_temperature", "TU", "TD_10"}},
	weather.WindSpeed:     {hours: dwdFiles{"wind", "FF", "F"}, minutes: dwdFiles{"wind", "wind", "FF_10"}, averaged: true},
	weather.WindGust:      {hours: dwdFiles{"extreme_wind", "FX", "FX_911"}, minutes: dwdFiles{"extreme_wind", "extrema_wind", "FX_10"}},
	weather.Precipitation: {hours: dwdFiles{"precipitation", "RR", "R1"}, minutes: dwdFiles{"precipitation", "nieder", "RWS_10"}},
}

// has reports whether the source's provider has a variable under that name.
func (s *Source) has(variable weather.Variable) bool {
	switch s.Type {
	case typeIEM:
		return iemNames[variable] != nil
	case typeDWD:
		return dwdProducts[variable] != dwdProduct{}
	case typeECMWF, typeGEFS, typeURL:
		return len(s.layout(nil).parameters(variable)) > 0
	}
	return true
}

// fetchedFor lists what is fetched for a variable: itself, and what it is an extreme or a sum
// of, as far as the provider has them.
func (s *Source) fetchedFor(variable weather.Variable) []weather.Variable {
	all := []weather.Variable{variable}
	if of := weather.Of(variable).Of; of != "" && (s.Type != typeURL || s.hasPlaceholder("parameter")) {
		all = append(all, of)
	}
	return slices.DeleteFunc(all, func(v weather.Variable) bool { return !s.has(v) })
}

// fetched lists what is fetched for all the source's variables.
func (s *Source) fetched() []weather.Variable {
	var all []weather.Variable
	for _, variable := range s.Variables {
		all = append(all, s.fetchedFor(variable)...)
	}
	return slices.Compact(slices.Sorted(slices.Values(all)))
}

// isSum reports whether a variable is summed over the model's accumulation period.
func isSum(variable weather.Variable) bool {
	spec := weather.Of(variable)
	return spec.Over == weather.Sum && !spec.Daily()
}

func (s *Source) fetchesSums() bool { return slices.ContainsFunc(s.fetched(), isSum) }
