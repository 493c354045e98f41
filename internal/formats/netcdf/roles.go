package netcdf

import (
	"regexp"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/lists"
)

// role is what a coordinate says about the values of other variables.
type role int

const (
	noRole role = iota
	latitudeRole
	longitudeRole
	xRole
	yRole
	memberRole
	runRole
	leadRole
	timeRole
	hindcastRole
	levelRole
	siteIDRole
	siteNameRole
)

func among(word, list string) bool { return slices.Contains(strings.Fields(list), word) }

var (
	degreesNorth  = regexp.MustCompile(`^degrees?[_ ]?n(orth)?$`)
	degreesEast   = regexp.MustCompile(`^degrees?[_ ]?e(ast)?$`)
	memberName    = regexp.MustCompile(`^(number|perturbation_?number|n?ens\d*|ens_?num(ber)?|n?eps[dl]?|ensemble\d*|(\w*_|ens|n)?mem(ber)?s?(_?(id|name|number|index))?|reali[sz]ations?|mbr|m|model)$`)
	runName       = regexp.MustCompile(`^(forecast_reference_time|ref(erence)?_?time\d*|init(ial|iali[sz]ation)?(_?(time|date)\d*(_hours)?)?|(analysis|base|run|issue)_?time|run)$`)
	leadName      = regexp.MustCompile(`^(forecast_(period|hour|time\d*|step)|step|lead(_?time)?(_(hour|day|minute|second)s?)?|(forecast|fcst?)_?(hour|day|lead|horizon)s?|prediction_timedelta|fhr|time_?offset\d*)$`)
	levelName     = regexp.MustCompile(`^(p?lev(el)?s?|pressure(_level)?|isobaric\w*|hybrid|height(_?above_?ground)?_?\d*m?|depth\w*|lv_\w+)$`)
	hindcastName  = regexp.MustCompile(`^(hdate|(hindcast|reforecast)_?(date|time|year)s?|h?years?)$`)
	timeName      = regexp.MustCompile(`^(times?|valid_?time|datetime)$`)
	latitudeName  = regexp.MustCompile(`^((station|site|stn|model|nav)_|x|c)?lat(s|itudes?)?(_0)?$`)
	longitudeName = regexp.MustCompile(`^((station|site|stn|model|nav)_|x|c)?lon(s|g|gitudes?)?(_0)?$`)
	siteIDName    = regexp.MustCompile(`^((station|site|stn|location|wmo|met_office_site)(_?(id|ids|number|code))?|stations|sid|id|icao)$`)
	siteNameName  = regexp.MustCompile(`^((station|site|stn|location|platform)_?)?names?$`)
)

// roleOf goes by CF's standard names and units (chapter 4), and then by the usual names.
func roleOf(v *variable) role {
	standard, units, axis := v.lower("standard_name"), v.lower("units"), v.lower("axis")
	name := strings.ToLower(v.name)
	dated := strings.Contains(units, " since ") || stampUnits.MatchString(units)
	ownAxis := len(v.dims) == 1 && v.dims[0].name == v.name
	switch {
	case standard == "realization", v.lower("_CoordinateAxisType") == "ensemble", len(v.shape()) <= 1 && memberName.MatchString(name):
		return memberRole
	case hindcastName.MatchString(name) && (ownAxis || name == "hdate" && len(v.shape()) <= 1):
		return hindcastRole
	case v.kind.textual() && runName.MatchString(name):
		return runRole
	case v.kind.textual() && timeName.MatchString(name):
		return timeRole
	case v.kind.textual():
	case among(standard, "projection_x_coordinate grid_longitude"), name == "rlon":
		return xRole
	case among(standard, "projection_y_coordinate grid_latitude"), name == "rlat":
		return yRole
	case standard == "latitude", degreesNorth.MatchString(units), latitudeName.MatchString(name):
		return latitudeRole
	case standard == "longitude", degreesEast.MatchString(units), longitudeName.MatchString(name):
		return longitudeRole
	case ownAxis && (axis == "x" || among(name, "x xc easting")):
		return xRole
	case ownAxis && (axis == "y" || among(name, "y yc northing")):
		return yRole
	case dated && leadName.MatchString(name) && !strings.ContainsAny(units, "0123456789%") && !stampUnits.MatchString(units):
		return leadRole // as in "hours since the start"
	case dated && (standard == "forecast_reference_time" || runName.MatchString(name)):
		return runRole
	case dated:
		return timeRole
	case standard == "forecast_period", leadName.MatchString(name), (ownAxis || name == "time") && durationUnit(units) != 0:
		return leadRole
	case ownAxis && (axis == "t" || standard == "time"):
		return timeRole
	case len(v.dims) > 1 || len(v.dims) == 1 && !ownAxis:
	case axis == "z", v.text("positive") != "", among(standard, "height air_pressure model_level_number depth"), levelName.MatchString(name),
		ownAxis && among(units, pressures):
		return levelRole
	}
	return siteRoleOf(v)
}

func siteRoleOf(v *variable) role {
	switch name := strings.ToLower(v.name); {
	case len(v.shape()) > 1:
	case among(v.lower("cf_role"), "timeseries_id station_id"), v.lower("standard_name") == "platform_id", siteIDName.MatchString(name):
		return siteIDRole
	case v.kind.textual() && (v.lower("standard_name") == "platform_name" || siteNameName.MatchString(name)):
		return siteNameRole
	}
	return noRole
}

// dataVariables gives each variable its role, and returns those that hold data.
func (f *File) dataVariables() []*variable {
	describing, cellEdges := map[string]bool{}, map[string]bool{}
	for _, v := range f.variables {
		cellEdges[v.text("bounds")] = true
		for name := range strings.FieldsSeq(v.text("coordinates")) {
			describing[name] = true
		}
	}
	var data []*variable
	for _, v := range f.variables {
		if cellEdges[v.name] || v.length() == 0 {
			continue
		}
		v.role = roleOf(v)
		ownAxis := len(v.dims) == 1 && v.dims[0].name == v.name
		// The ground's height may be a coordinate of a grid and still be its orography.
		coordinate := ownAxis || v.role != noRole || describing[v.name] && (len(v.dims) < 2 || !isHeight(v))
		if !coordinate && !v.kind.textual() {
			data = append(data, v)
		}
	}
	return data
}

// coordinates lists the variables that describe one, the surest first: those along its own
// dimensions, those that it names, and then any that fit.
type coordinates []*variable

func (f *File) coordinatesOf(v *variable) coordinates {
	var found coordinates
	add := func(c *variable) {
		if c != nil && c != v && c.length() > 0 && c.within(v.dims) {
			found = lists.AppendNew(found, c)
		}
	}
	for _, dim := range v.dims {
		add(f.byName[dim.name])
	}
	for name := range strings.FieldsSeq(v.text("coordinates")) {
		add(f.byName[name])
	}
	for _, c := range f.variables {
		// A lone level belongs only to the variables that name it.
		if c.role != noRole && c.role != levelRole || len(c.dims) == 1 && isHeight(c) {
			add(c)
		}
	}
	return found
}

// with returns the first coordinate of a role, or nil.
func (all coordinates) with(r role) *variable {
	return all.first(func(c *variable) bool { return c.role == r })
}

func (all coordinates) first(test func(*variable) bool) *variable {
	if i := slices.IndexFunc(all, test); i >= 0 {
		return all[i]
	}
	return nil
}

// along keeps the coordinates that vary along no other dimensions than these.
func (all coordinates) along(dims []*dimension) coordinates {
	return slices.DeleteFunc(slices.Clone(all), func(c *variable) bool { return !c.within(dims) })
}

// isHeight reports whether a variable is the height of the ground.
func isHeight(v *variable) bool {
	return !v.kind.textual() && (among(v.lower("standard_name"), "surface_altitude height_above_mean_sea_level") ||
		v.role != levelRole && among(strings.ToLower(v.name),
			"altitude alt elevation elev orog orography hsurf hgt hgt_surface geopotential_height_surface station_height station_elevation station_altitude"))
}
