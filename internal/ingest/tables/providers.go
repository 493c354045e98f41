package tables

import (
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/formats/table"
)

// provider is what a weather service documents of files that do not describe themselves.
type provider struct {
	name string
	// marks lists sets of columns, of which the header must have one whole. Names in lower case
	// match in any case.
	marks []string
	// columns gives regular names for the provider's own. "A+B" joins two columns, and "@30" says
	// how many hours after its date begins a daily value's period ends.
	columns map[string]string
	// only says that no other column holds a variable.
	only bool
	// packed names the comma-separated fields of a column's cells.
	packed map[string]string

	// zone is empty for UTC.
	zone, order string
	daily       bool
	// unsureUnits says that the same header is used with several systems of units.
	unsureUnits bool
	// missing and dry list codes, and doubtful matches the flags of values to leave out.
	missing, dry, doubtful string
	// special lists the kinds of report whose hourly sums cover only part of an hour.
	special string
	// gauges matches the ids of the stations whose sums are measured.
	gauges string
	// paddedIDs says that ids lose the zeros that the provider's list gives them, and prefix is
	// what ids of three letters lose.
	paddedIDs bool
	prefix    string
	// mixed says that its archives also hold tables of other kinds.
	mixed bool
	note  string
}

var providers = []provider{
	{name: "DWD station list", marks: []string{"Stations_id Stationshoehe geoBreite geoLaenge Stationsname"}},
	{name: "DWD station history", marks: []string{"stations_id geogr.breite von_datum"}, paddedIDs: true},
	{
		name: "DWD climate archive", marks: []string{"stations_id mess_datum"}, paddedIDs: true, mixed: true,
		columns: map[string]string{
			"tt_tu": "temperature degC", "tt_10": "temperature degC", "rf_tu": "humidity", "td": "dew point degC", "td_10": "dew point degC",
			"f": "wind m/s", "ff_10": "wind m/s", "fx_911": "gust 1h m/s", "fx_10": "gust 10min m/s", "r1": "precipitation 1h mm",
			"txk": "daily tmax degC", "tnk": "daily tmin degC", "tmk": "daily tavg", "fx": "daily gust m/s",
			"rsk": "daily precipitation mm @30", "rs": "daily precipitation mm @30",
		},
	},
	{
		name: "DWD POI report", marks: []string{"surface_observations station"}, order: "dmy", only: true,
		note: "the ids of POI reports are WMO numbers, not those of the DWD's list of climate stations",
		columns: map[string]string{
			"surface_observations": "date", "parameter_description": "hour",
			"dry_bulb_temperature_at_2_meter_above_ground": "temperature", "dew_point_temperature_at_2_meter_above_ground": "dew point",
			"mean_wind_speed_during_last_10_min_at_10_meters_above_ground": "wind", "maximum_wind_speed_last_hour": "gust 1h",
			"maximum_temperature_last_12_hours_2_meters_above_ground": "tmax 12h", "minimum_temperature_last_12_hours_2_meters_above_ground": "tmin 12h",
			"precipitation_amount_last_hour": "rr1", "precipitation_amount_last_3_hours": "rr3", "precipitation_amount_last_6_hours": "rr6",
			"precipitation_last_12_hours": "rr12", "precipitation_amount_last_24_hours": "rr24",
		},
	},
	{
		name: "AWC METAR cache", marks: []string{"raw_text station_id observation_time"}, special: "SPECI",
		columns: map[string]string{"precip_in": "p01i", "maxt_c": "tmax 6h degC", "mint_c": "tmin 6h degC"},
	},
	{
		name: "IEM METAR archive", prefix: "K", gauges: `^(.{1,3}|.{5,}|K...|P[AFOPHG]..|T[JI]..|NSTU|PMDY|PWAK)$`,
		marks:   []string{"station valid tmpf", "station valid tmpc", "station valid dwpf", "station valid sknt", "station valid p01i", "station valid p01m", "station valid gust"},
		columns: map[string]string{"gust": "gust kn", "peak_wind_gust": "", "peak_wind_gust_mph": ""},
	},
	{
		name: "NOAA GHCNh", marks: []string{"temperature_quality_code temperature_report_type"}, doubtful: `^[2367]$`, special: "FM16 FM-16",
		columns: map[string]string{"temperature": "temperature degC", "wind_speed": "wind m/s", "precipitation": "p01m"},
	},
	{
		name: "NOAA ISD-lite", marks: []string{"air dew direction speed sky depth_1h depth_6h"}, dry: "-1",
		columns: map[string]string{
			"air": "temperature 0.1 degC", "dew": "dew point 0.1 degC", "speed": "wind 0.1 m/s", "depth_1h": "rr1 0.1 mm", "depth_6h": "rr6 0.1 mm",
		},
	},
	{
		name: "NOAA ISD", marks: []string{"STATION DATE REPORT_TYPE QUALITY_CONTROL", "STATION DATE WND TMP"}, only: true, doubtful: `^[2367]$`, special: "FM-16",
		columns: map[string]string{
			"tmp": "temperature 0.1 degC", "dew": "dew point 0.1 degC", "wnd": "wind 0.1 m/s", "oc1": "gust 0.1 m/s",
			"aa1": "precip 0.1 mm", "aa2": "precip 0.1 mm", "aa3": "precip 0.1 mm", "aa4": "precip 0.1 mm",
		},
		packed: map[string]string{
			"tmp": "value,flag", "dew": "value,flag", "oc1": "value,flag", "wnd": ",,,value,flag",
			"aa1": "hours,value,,flag", "aa2": "hours,value,,flag", "aa3": "hours,value,,flag", "aa4": "hours,value,,flag",
		},
	},
	{name: "NOAA ISD station history", marks: []string{"usaf wban lat lon"}, columns: map[string]string{"usaf+wban": "station id", "begin": ""}},
	{
		name: "NOAA GSOD", marks: []string{"STATION DATE TEMP MXSPD", "STATION DATE LATITUDE LONGITUDE ELEVATION NAME TEMP PRCP"},
		daily: true, only: true, missing: "99.99", doubtful: `^[ABCEHI]$`,
		columns: map[string]string{
			"temp": "daily tavg", "max": "tmax degF", "min": "tmin degF", "prcp": "precipitation inch", "mxspd": "wind max kn", "gust": "gust kn",
		},
	},
	{
		name: "NOAA GHCN-Daily", marks: []string{"STATION DATE NAME PRCP SNWD", "STATION DATE NAME TMAX", "STATION DATE PRCP_ATTRIBUTES"},
		zone: anyZone, daily: true, only: true, unsureUnits: true, doubtful: `^[^,]*,[A-Z]`,
		columns: map[string]string{"tmax": "tmax", "tmin": "tmin", "prcp": "precipitation"},
	},
	{
		name: "NOAA LCD", marks: []string{"REPORT_TYPE HourlyDryBulbTemperature"}, zone: "local standard time", unsureUnits: true, special: "FM-16",
	},
	{
		name: "NOAA NDBC", marks: []string{"MM DD hh WSPD ATMP"}, missing: "99", only: true,
		columns: map[string]string{"atmp": "temperature", "dewp": "dew point", "wspd": "wind", "gst": "gust"},
	},
	{
		name: "KNMI", marks: []string{"STN YYYYMMDD"}, only: true, dry: "-1",
		columns: map[string]string{
			"t": "temperature 0.1 degC", "td": "dew point 0.1 degC", "ff": "wind 0.1 m/s", "fh": "mean wind 0.1 m/s", "fx": "gust 1h 0.1 m/s", "rh": "precip 0.1 mm",
			"tx": "tmax 0.1 degC", "tn": "tmin 0.1 degC", "tg": "daily tavg", "fxx": "gust 0.1 m/s", "fhx": "wind max 0.1 m/s",
		},
	},
	{
		name: "Météo-France daily", marks: []string{"num_poste aaaammjj"}, daily: true, only: true, doubtful: `^2$`,
		columns: map[string]string{
			"rr": "precipitation mm @30", "tn": "tmin degC @18", "tx": "tmax degC @30", "tm": "daily tavg", "fxi": "gust m/s", "fxy": "wind max m/s",
		},
	},
	{
		name: "Météo-France", marks: []string{"num_poste aaaammjjhh", "num_poste aaaammjjhhmn"}, only: true, doubtful: `^2$`,
		columns: map[string]string{
			"t": "temperature degC", "td": "dew point degC", "u": "humidity", "ff": "wind m/s", "fxi": "gust 1h m/s",
			"rr1": "rr1 mm", "rr": "precipitation 6min mm", "tn": "tmin 1h degC", "tx": "tmax 1h degC",
		},
	},
	{
		name: "MeteoSwiss", marks: []string{"station_abbr reference_timestamp"}, order: "dmy",
		columns: map[string]string{
			"reference_timestamp": "time", "tre200s0": "temperature degC", "tre200h0": "temperature degC", "tde200s0": "dew point degC", "tde200h0": "dew point degC",
			"fkl010z0": "wind m/s", "fkl010h0": "wind m/s", "fkl010z1": "gust 10min m/s", "fkl010h1": "gust 1h m/s",
			"rre150z0": "precipitation 10min mm", "rre150h0": "rr1 mm",
			"tre200dx": "daily tmax degC", "tre200dn": "daily tmin degC", "rre150d0": "daily precipitation mm @30",
		},
	},
	{
		name: "AEMET", marks: []string{"idema fint"}, only: true,
		columns: map[string]string{
			"fint": "time", "ubi": "name", "ta": "temperature degC", "tpr": "dew point degC", "hr": "humidity", "vv": "wind m/s", "vmax": "gust 1h m/s",
			"prec": "rr1 mm", "tamin": "tmin 1h degC", "tamax": "tmax 1h degC", "ts": "",
		},
	},
	{name: "JMA", marks: []string{"年月日時", "年月日"}, zone: "JST", doubtful: `^[0-4]$`},
	{name: "Meteostat", marks: []string{"wspd wpgt"}, zone: anyZone, columns: map[string]string{"wspd": "wind km/h", "wpgt": "gust km/h", "snow": ""}},
}

// anyZone is the zone of a provider whose users choose one.
const anyZone = "any"

// noProvider stands for the user's own files.
var noProvider = &provider{zone: anyZone}

func providerOf(header []string) *provider {
	lacks := func(mark string) bool {
		return !slices.ContainsFunc(header, func(column string) bool {
			return bareName(column) == mark || mark == strings.ToLower(mark) && compactName(bareName(column)) == compactName(mark)
		})
	}
	for i, candidate := range providers {
		if slices.ContainsFunc(candidate.marks, func(marks string) bool { return !slices.ContainsFunc(strings.Fields(marks), lacks) }) {
			return &providers[i]
		}
	}
	return noProvider
}

func (p *provider) known() bool { return p != noProvider }

// entryFor looks a column up in one of the provider's maps.
func entryFor(entries map[string]string, column string) (string, bool) {
	entry, found := entries[strings.ReplaceAll(strings.ToLower(bareName(column)), " ", "_")]
	return entry, found
}

// understand reads a column's name as the provider means it. A unit in the header still counts.
func (p *provider) understand(column string) (named meaning, documented bool) {
	regular, documented := entryFor(p.columns, column)
	if !documented {
		if named = understand(column); p.only && (named.role.holdsValues() || named.role == "") {
			return meaning{}, true
		}
		return named, false
	}
	regular, hours, _ := strings.Cut(regular, "@")
	named = understand(regular + column[len(bareName(column)):])
	named.ends, _ = table.Duration(hours, time.Hour) // none is zero
	return named, true
}
