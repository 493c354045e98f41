package netcdf

import (
	"regexp"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
)

// spelling lists a quantity's CF standard names, and the stems of its names: what is left of a
// name without its heights, periods, statistics, filler words and separators.
type spelling struct {
	quantity grid.Quantity
	standard string
	// A placed stem implies the usual height, a plain one leaves it open, and a terse one
	// counts only with a level in the name, or with the unit of a rate of water.
	placed, plain, terse string
}

var spellings = []spelling{
	{quantity: grid.Temperature, standard: "air_temperature", placed: "tas",
		plain: "t temp tmp air temperature airtemperature airtemp tair", terse: "ta"},
	{quantity: grid.TemperatureMax, placed: "tasmax", plain: "tmax maxt", terse: "mxt tx"},
	{quantity: grid.TemperatureMin, placed: "tasmin", plain: "tmin mint", terse: "mnt tn"},
	{quantity: grid.DewPoint, standard: "dew_point_temperature", placed: "tdps",
		plain: "dpt dewpoint dewpointtemperature temperaturedewpoint", terse: "d td tdew"},
	{quantity: grid.Humidity, standard: "relative_humidity", placed: "hurs", plain: "rh relativehumidity relhum", terse: "r"},
	{quantity: grid.WindSpeed, standard: "wind_speed", placed: "sfcwind", plain: "ws wspd wind windspeed", terse: "si sp ff"},
	{quantity: grid.WindU, standard: "eastward_wind x_wind grid_eastward_wind", placed: "uas", plain: "u ugrd uwnd uwind windu xwind"},
	{quantity: grid.WindV, standard: "northward_wind y_wind grid_northward_wind", placed: "vas", plain: "v vgrd vwnd vwind windv ywind"},
	{quantity: grid.WindGust, standard: "wind_speed_of_gust", placed: "wsgsmax",
		plain: "gust gustsfc gusts windgust windgusts windspeedgust", terse: "fg ifg pfg vmax"},
	{quantity: grid.GustU, plain: "ugst ugust xwindgust", terse: "efg"},
	{quantity: grid.GustV, plain: "vgst vgust ywindgust", terse: "nfg"},
	{quantity: grid.Precipitation,
		standard: "precipitation_amount lwe_thickness_of_precipitation_amount precipitation_flux lwe_precipitation_rate",
		placed:   "tp totprec apcp apcpsfc prate pratesfc tprate", plain: "precip precipitation prcp", terse: "pr rr"},
	{quantity: grid.LargeScale,
		standard: "stratiform_precipitation_amount large_scale_precipitation_amount lwe_thickness_of_stratiform_precipitation_amount",
		placed:   "rainnc lsp ncpcp largescaleprecipitation"},
	{quantity: grid.Convective, standard: "convective_precipitation_amount lwe_thickness_of_convective_precipitation_amount",
		placed: "rainc cp acpcp convectiveprecipitation"},
	{quantity: grid.Shallow, placed: "rainsh"},
	{quantity: grid.Rain, standard: "rainfall_amount thickness_of_rainfall_amount", placed: "tirf", plain: "rain rainfall"},
	{quantity: grid.Snow, standard: "snowfall_amount lwe_thickness_of_snowfall_amount", placed: "tsnowp", plain: "sf snow"},
	{quantity: grid.Graupel, standard: "graupel_fall_amount lwe_thickness_of_graupel_fall_amount", placed: "tgrp grpl graugsp graupel graupelfall"},
	{quantity: grid.Hail, standard: "hail_fall_amount lwe_thickness_of_hail_fall_amount"},
	{quantity: grid.LargeScaleRain, standard: "stratiform_rainfall_amount large_scale_rainfall_amount", placed: "raingsp"},
	{quantity: grid.LargeScaleSnow, standard: "stratiform_snowfall_amount large_scale_snowfall_amount", placed: "snowgsp"},
	{quantity: grid.ConvectiveRain, standard: "convective_rainfall_amount", placed: "raincon"},
	{quantity: grid.ConvectiveSnow, standard: "convective_snowfall_amount", placed: "snowcon"},
	{quantity: grid.Geopotential, standard: "surface_geopotential geopotential", placed: "fis", plain: "z geopotential"},
	{quantity: grid.Orography, terse: "hgt gh geopotentialheight"},
}

// refinements tell apart what shares a standard name, by a word of its description.
var refinements = []struct {
	from, to grid.Quantity
	word     *regexp.Regexp
}{
	{grid.Temperature, grid.DewPoint, regexp.MustCompile(`dew ?point`)},
	{grid.WindSpeed, grid.WindGust, gust}, {grid.WindU, grid.GustU, gust}, {grid.WindV, grid.GustV, gust},
}

var gust = regexp.MustCompile(`gust`)

// fillers are the words of a name that say nothing of which quantity it is.
const fillers = "of at the component ens total near screen level surface sfc amount rate mixed intervals " +
	"instantaneous instant forecast fcst fc"

// statisticWords maps the words of names and attributes to CF's methods.
var statisticWords = map[string]string{
	"max": "maximum", "maximum": "maximum", "min": "minimum", "minimum": "minimum",
	"avg": "mean", "ave": "mean", "average": "mean", "mean": "mean", "median": "median", "rms": "root mean square",
	"acc": "sum", "accum": "sum", "accumulated": "sum", "accumulation": "sum", "cumulative": "sum", "sum": "sum",
	"instant": "point", "point": "point",
}

// The attributes in which converters keep what a GRIB message said: cfgrib, wgrib2, NCL,
// netCDF-Java and dynamical.org's.
var (
	statisticAttributes = []string{"GRIB_stepType", "step_type", "type_of_statistical_processing", "Grib_Statistical_Interval_Type"}
	levelAttributes     = []string{"GRIB_typeOfLevel", "level_type", "Grib2_Level_Desc", "level"}
	periodAttributes    = []string{"statistical_process_duration", "accumulation_period", "long_name", "description"}
	memberAttributes    = []string{"GRIB_perturbationNumber", "GRIB_number", "perturbationNumber", "perturbation_number", "ensemble_member", "realization", "member"}
	runAttributes       = []string{
		"initial_time", "forecast_reference_time", "SIMULATION_START_DATE", "START_DATE", "model_initialization_time",
		"initialization_time", "initialisation_time", "init_time", "analysis_time",
	}
)

var (
	// otherThing finds, in any description, what shares a name or a unit with what is wanted.
	otherThing = regexp.MustCompile(`\b(?:skin|soil|sea surface|lake|road|(?:water|ground) temperature|wet ?bulb|apparent|potential|virtual|feels|` +
		`wind ?chill|heat index|brightness|tendency|depression|neutral|probability|percentile|quantile|anomaly|spread|standard (?:deviation|error)|variance|climatology)\b`)
	// otherName finds the same in a name, where short words count too.
	otherName = regexp.MustCompile(`\b(?:skt|tsk|sst|obs|observed|observations?|sd|std|stdev|stddev|spr|sprd|prob|anom|clim|error|direction|flag|count)\b|\bbias$`)
	// aloft finds levels that are not near the ground.
	aloft = regexp.MustCompile(`\b\d+ ?(?:hpa|mb)\b|isobaric|hybrid|\bsigma\b|tropopause|isentrop|theta|pressure ?from ?ground|` +
		`cloud ?(?:top|base)|max(?:imum)? ?wind(?: level|$)|boundary ?layer|(?:depth|below) ?(?:below|land)|\b(?:pl|ml|aloft)$`)
	// ofGround finds what says that a height is the ground's.
	ofGround = regexp.MustCompile(`terrain|orograph|topograph|surface|ground`)
	// rankName finds the coordinates of statistics that rank the members, and statisticLabel what
	// stands among the members and is none.
	rankName       = regexp.MustCompile(`(?i)^(?:quantile|percentile|threshold)s?$`)
	statisticLabel = regexp.MustCompile(`(?i)^(?:ens(?:emble)?[ _-]?|ge)?(?:mean|avg|average|median|spr|spread|std|sd|min|max|obs\w*|q\d+|(?:quantile|percentile).*)$`)
	// ensembleOperator finds, in a file's history, CDO's statistics of an ensemble.
	ensembleOperator = regexp.MustCompile(`cdo\b.*[ -]ens(mean|avg|std|var|pctl|median|min|max|range|sum)`)
	// fromRun and fromLastStep find statements of when a sum began.
	fromRun      = regexp.MustCompile(`(?:since|from) (?:the )?(?:(?:forecast|model|run|simulation) )?(?:start|beginning|init|reference time|analysis)|running total|cumulative`)
	fromLastStep = regexp.MustCompile(`(?:since|over|during) (?:the )?(?:previous|last|preceding) (?:(?:forecast|output|time|lead) ?)*(?:step|interval|time)|de-?accumulated|per (?:time ?)?step`)
	// summedFromRun finds the names of ECMWF's, DWD's, MET Norway's and WRF's running totals.
	summedFromRun = regexp.MustCompile(`_acc$|^(?:tot_prec|rain(?:n?c|sh)|(?:rain|snow|grau)_(?:gsp|con))$`)
	// summedInMetres finds the names that models learnt from ERA5 give their sums, often without a unit.
	summedInMetres = regexp.MustCompile(`^(?:total_precipitation_\d+hr|tp\d\d)$`)
)
