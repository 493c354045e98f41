package netcdf

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
)

// spellings holds each quantity's CF standard names, the names that also give its height,
// and those that do not.
var spellings = []struct {
	quantity              grid.Quantity
	standard, exact, bare string
}{
	{grid.Temperature, "air_temperature",
		"t2m 2t t2 t_2m tas tmp2m temp2m temperature_2m 2m_temperature air_temperature_2m tmp_2maboveground",
		"t temp tmp air temperature air_temperature temperature_height_above_ground temperature_height_above_ground_ens"},
	{grid.WindSpeed, "wind_speed",
		"si10 10si ws10 ws10m sp_10m sfcwind wind_speed_10m 10m_wind_speed wind_10maboveground", "ws wspd wind windspeed wind_speed"},
	{grid.WindU, "eastward_wind x_wind grid_eastward_wind",
		"u10 10u u10m u_10m uas ugrd10m x_wind_10m 10m_u_component_of_wind ugrd_10maboveground", "u ugrd uwnd u-component_of_wind_height_above_ground u-component_of_wind_height_above_ground_ens"},
	{grid.WindV, "northward_wind y_wind grid_northward_wind",
		"v10 10v v10m v_10m vas vgrd10m y_wind_10m 10m_v_component_of_wind vgrd_10maboveground", "v vgrd vwnd v-component_of_wind_height_above_ground v-component_of_wind_height_above_ground_ens"},
	{grid.Precipitation, "precipitation_amount lwe_thickness_of_precipitation_amount",
		"tp tot_prec apcp apcpsfc apcp_surface total_precipitation precipitation_amount_acc", "precip precipitation precipitation_amount prcp"},
	{grid.Geopotential, "surface_geopotential geopotential", "fis surface_geopotential geopotential_at_surface", "z"},
}

// quantityOf also reports whether the variable's name settles its height.
func quantityOf(v *variable) (quantity grid.Quantity, exact bool) {
	name, standard := strings.ToLower(v.name), v.lower("standard_name")
	if standard == "unknown" {
		standard = ""
	}
	for _, s := range spellings {
		if among(name, s.exact) {
			return s.quantity, true
		}
	}
	if isHeight(v) || name == "z" && among(v.lower("units"), "m meter meters metre metres") {
		return grid.Orography, false
	}
	for _, s := range spellings {
		if among(standard, s.standard) || standard == "" && among(name, s.bare) {
			return s.quantity, false
		}
	}
	return "", false
}

var (
	overMembers = regexp.MustCompile(`(?:realization|number|member|ensemble): (\w+)|ens(?:emble)?[ _](mean|spread|standard)`)
	overTime    = regexp.MustCompile(`(?:time\d*|step|forecast_period): (?:\w+: )*(mean|maximum|minimum|median|sum)`)
	// otherKind finds the names of things that share a standard name with what is wanted.
	otherKind = regexp.MustCompile(`\b(?:max|min)(?:imum)?\b|dew ?point|gust|skin|soil`)
	sinceRun  = regexp.MustCompile(`_acc$|^tot_prec$`)
)

// statistic says why a variable is not a member's own instant or sum, or gives "".
func statistic(v *variable, quantity grid.Quantity) string {
	described := strings.ReplaceAll(strings.ToLower(v.name), "_", " ") + " " + v.lower("long_name")
	methods := v.lower("cell_methods")
	if match := overMembers.FindStringSubmatch(methods + " " + described); match != nil && match[1] != "point" {
		return "ensemble " + strings.Replace(match[1]+match[2], "standard", "standard deviation", 1)
	}
	if dataType := v.lower("GRIB_dataType"); dataType == "em" || dataType == "es" {
		return "ensemble mean or spread"
	}
	if quantity == grid.Precipitation {
		if units := v.lower("units"); strings.HasSuffix(units, "/s") || strings.Contains(strings.ReplaceAll(units, "*", ""), "s-1") {
			return "a rate, not an amount"
		}
		return ""
	}
	if quantity.Variable() == "" {
		return ""
	}
	if match := overTime.FindStringSubmatch(methods); match != nil {
		return match[1] + " over time"
	}
	if step := v.lower("GRIB_stepType"); among(step, "avg max min") {
		return step + " over time"
	}
	if word := otherKind.FindString(described); word != "" {
		return fmt.Sprintf("described as %q", word)
	}
	return ""
}

// summedFromRun reports whether precipitation without bounds is known to count from the run's
// start, as ECMWF's, DWD's and MET Norway's do.
func summedFromRun(v *variable) bool {
	name := strings.ToLower(v.name)
	return sinceRun.MatchString(name) || name == "tp" && (v.lower("units") == "m" || among(v.lower("GRIB_centre"), "ecmf edzw"))
}

// describeLevel also reports whether a quantity at that level is the one near the ground.
func describeLevel(level *variable, value float64, quantity grid.Quantity, exact bool) (text string, usable bool) {
	text = strings.TrimSpace(fmt.Sprintf("%.7g %s", value, level.text("units")))
	metres := among(level.lower("units"), "m meter meters metre metres") && level.lower("positive") != "down"
	if !metres && !among(level.lower("units"), "pa hpa mb mbar millibar millibars") {
		text = level.name + " " + text
	}
	if exact && level.length() == 1 {
		return text, true
	}
	switch quantity {
	case grid.Temperature:
		return text, metres && value >= 1 && value <= 3
	case grid.WindSpeed, grid.WindU, grid.WindV:
		return text, metres && value == 10
	case "":
		return text, level.length() == 1 || metres && value <= 10
	}
	// Merged files give the screen's height to every variable, the ground's own too.
	return text, metres && (value == 0 || value <= 10 && len(level.dims) == 0) && level.lower("standard_name") != "altitude"
}

// unitOf falls back on what ecCodes recorded.
func unitOf(v *variable) string { return cmp.Or(v.text("units"), v.text("GRIB_units")) }
