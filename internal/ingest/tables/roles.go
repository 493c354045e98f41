package tables

import (
	"strings"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// role is what a column holds. Its text is the name that --column takes.
type role string

const (
	roleStation        role = "station"
	roleName           role = "name"
	roleLat            role = "lat"
	roleLon            role = "lon"
	roleElevation      role = "elevation"
	roleModelElevation role = "model_elevation"
	roleSince          role = "since"

	roleTime      role = "time" // of an observation; of a forecast, its run or valid time
	roleDate      role = "date"
	roleYear      role = "year"
	roleMonth     role = "month"
	roleDay       role = "day"
	roleHour      role = "hour"
	roleMinute    role = "minute"
	roleZone      role = "timezone"
	roleRun       role = "run"
	roleRunDate   role = "run_date"
	roleRunHour   role = "run_hour"
	roleValid     role = "valid"
	roleValidDate role = "valid_date"
	roleValidHour role = "valid_hour"
	roleLead      role = "lead"
	rolePeriod    role = "period"

	roleMember      role = "member"
	roleModel       role = "model"
	roleVariable    role = "variable"
	roleUnit        role = "unit"
	roleValue       role = "value"
	roleObservation role = "observation"

	roleTemperature   role = "temperature"
	roleWindSpeed     role = "wind_speed"
	roleU             role = "u"
	roleV             role = "v"
	rolePrecipitation role = "precipitation"
)

// usualNames lists each role's names in lower case without separators, the most telling
// first. Those after the bar are weak: they count only when no other column has the role.
var usualNames = []struct {
	role  role
	names string
}{
	{roleStation, "stationid stationsid stnid staid stid sid siteid locationid stationcode stationnumber stationno stationnr stationsnummer sitecode " +
		"station stn site icao icaoid wmo wmoid wigosid wmostationid stations estacion | id code location locid"},
	{roleName, "stationname stationsname sitename locationname name | nom nombre place"},
	{roleLat, "lat latitude stationlat stationlatitude geobreite geogrbreite breite breitengrad latitud | y"},
	{roleLon, "lon longitude long lng stationlon stationlongitude geolaenge geogrlaenge laenge laengengrad longitud | x"},
	{roleElevation, "elevation elev altitude alt stationelevation stationheight stationalt stationaltitude stationshoehe hoehe altitud masl | height z"},
	{roleModelElevation, "modelelevation modelelev modelheight modelorography orography orog"},
	{roleSince, "since locatedsince vondatum validfrom | begin start startdate from"},
	{roleTime, "observationtime obstime timeobs observedat messdatum datetime timestamp dateandtime time zeitstempel zeitpunkt zeit " +
		"epoch unixtime unixtimestamp epochtime localtime localdatetime utctime reporttime | dt ts utc"},
	{roleDate, "date obsdate observationdate datum fecha yyyymmddhh yyyymmdd localdate"},
	{roleYear, "year yyyy jahr | yr"},
	{roleMonth, "month monat | mo mon mm"},
	{roleDay, "day tag | dy"},
	{roleHour, "hour uhrzeit stunde hhmm timeofday hora heure | hr hh"},
	{roleMinute, "minute | mi"},
	{roleZone, "timezone tz utcoffset"},
	{roleRun, "inittime init run runtime initializationtime initialisationtime initialtime forecastreferencetime referencetime reftime basetime " +
		"issuetime issued issuedat modelrun analysistime fcstdttm fcdate initdatetime forecastrun"},
	{roleRunDate, "initdate rundate basedate issuedate datadate initializationdate initialisationdate"},
	{roleRunHour, "inithour runhour cycle datatime fcstcycle"},
	{roleValid, "validtime valid validdatetime validdttm validat validitytime verificationtime targettime"},
	{roleValidDate, "validdate validitydate verificationdate targetdate"},
	{roleValidHour, "validhour"},
	{roleLead, "lead leadtime step forecasthour fcsthour forecastperiod forecaststep forecastlead fhour fhr fxx horizon forecasthorizon"},
	{rolePeriod, "period accumulation accumulationperiod | duration"},
	{roleMember, "member ensemblemember memberid membername membernumber ensmember realization realisation perturbationnumber mbr | number ens ensemble"},
	{roleModel, "model fcstmodel modelname"},
	{roleVariable, "variable parameter param element shortname | var"},
	{roleUnit, "unit units"},
	{roleValue, "value forecast fcst wert | val"},
	{roleObservation, "observation obs observed observations observedvalue obsvalue"},
	{roleTemperature, "temperature temp airtemperature airtemp temperatur lufttemperatur temperatura tmp t2m 2t tttu tt10 tas tair " +
		"2mtemperature drybulbtemperature hourlydrybulbtemperature drybulb | t ta tt t2"},
	{roleWindSpeed, "windspeed wind wspd windspd ws si10 10si s10m sfcwind windgeschwindigkeit 10mwindspeed ff10 | ff speed"},
	{roleU, "u10 10u u10m ugrd uwind windu eastwardwind xwind uas u"},
	{roleV, "v10 10v v10m vgrd vwind windv northwardwind ywind vas v"},
	{rolePrecipitation, "precipitation precip prcp pcp precipitationamount totalprecipitation apcp tp accpcp niederschlag rainfall rr | rain pr"},
}

// fixedNames are names that carry their unit or period in no regular way.
var fixedNames = map[string]string{
	"sknt": "wind_speed kn", "sped": "wind_speed mph", "p01i": "precipitation 1h in", "p01m": "precipitation 1h mm",
	"rws10": "precipitation 10min mm", "rr1": "precipitation 1h", "rr3": "precipitation 3h", "rr6": "precipitation 6h",
	"rr12": "precipitation 12h", "rr24": "precipitation 24h",
}

// providerNames are names that mean something only in one provider's files.
var providerNames = map[string]string{
	"DWD climate archive/f": "wind_speed m/s", "DWD climate archive/r1": "precipitation 1h mm",
	"AWC METAR cache/precipin": "precipitation 1h in", "NOAA GHCNh/precipitation": "precipitation 1h mm",
}

// variable returns the variable that a role's values are of, or "".
func (r role) variable() weather.Variable {
	switch r {
	case roleTemperature, roleWindSpeed, rolePrecipitation:
		return weather.Variable(r)
	case roleU, roleV:
		return weather.WindSpeed
	}
	return ""
}

// holdsValues reports whether the role's cells are weather values.
func (r role) holdsValues() bool { return r.variable() != "" || r == roleValue || r == roleObservation }

// roleNamed finds a role by its own name or any of its usual ones.
func roleNamed(text string) (role, bool) {
	for _, entry := range usualNames {
		if compactName(text) == compactName(string(entry.role)) {
			return entry.role, true
		}
	}
	found := understand(text, "")
	return found.role, found.role != "" && !found.weak
}

func roleList() string {
	var names []string
	for _, entry := range usualNames {
		names = append(names, string(entry.role))
	}
	return strings.Join(names, ", ")
}
