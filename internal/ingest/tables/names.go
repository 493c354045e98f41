package tables

import "github.com/fieldcast/fieldcast/internal/weather"

// role is what a column holds. Its text is the name that --column takes. Each variable is a role.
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
	roleDayOfYear role = "day_of_year"
	roleHour      role = "hour"
	roleMinute    role = "minute"
	roleZone      role = "timezone"
	roleStart     role = "period_start"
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
	roleLevel       role = "level"
	roleStatistic   role = "statistic"
	roleUnit        role = "unit"
	roleFlag        role = "flag"
	roleValue       role = "value"
	roleObservation role = "observation"

	roleU        role = "u"
	roleV        role = "v"
	roleHumidity role = "humidity"

	// ofComponents is made from u and v, and ofHumidity from the humidity and withHumidity.
	ofComponents = role(weather.WindSpeed)
	ofHumidity   = role(weather.DewPoint)
	withHumidity = role(weather.Temperature)
)

// basicVariables are those that a table of unnamed values is taken to hold, the likeliest first.
// Beside one of these, a fault in another variable does not stop an import.
var basicVariables = []weather.Variable{weather.Temperature, weather.WindSpeed, weather.Precipitation}

// roleNames lists a role's names as compactName leaves them, the most telling first. Those after
// the bar are weak: they count only when no other column has the role.
type roleNames struct {
	role  role
	names string
}

//nolint:misspell // other languages
var columnNames = []roleNames{
	{roleStation, "stationid stationsid stnid staid stid sid siteid locationid stationcode stationnumber stationno stationnr stationsnummer sitecode " +
		"station stn site icao icaoid wmo wmoid wigosid wmostationid stations estacion | id code location locid " +
		"stationidentifier stationabbr climateid climateidentifier numposte numersta idstation codestation idema indicativo codigowmo codigoestacao codigoestacion " +
		"idestacion fmisid kodstacji codicestazione idstazione stasjon estacao stazione stacja poste messstelle havaintoasema sourceid 지점 站号"},
	{roleName, "stationname stationsname sitename locationname name | nom nombre place nomusuel nome naam navn namn stationsnamn nazwastacji staname 지점명"},
	{roleLat, "lat latitude stationlat stationlatitude geobreite geogrbreite breite breitengrad latitud latitudine breedtegraad breddegrad широта 緯度 纬度 위도 | y"},
	{roleLon, "lon longitude long lng stationlon stationlongitude geolaenge geogrlaenge laenge laengengrad longitud longitudine lengtegraad lengdegrad долгота 経度 经度 경도 | x"},
	{roleElevation, "elevation elev altitude alt stationelevation stationheight stationalt stationaltitude stationshoehe hoehe altitud masl " +
		"alti altitudine elevacion seehoehe hoogte hoyde hoejd quota hght высота 標高 | height z"},
	{roleModelElevation, "modelelevation modelelev modelheight modelorography orography orog"},
	{roleSince, "since locatedsince vondatum validfrom | begin start startdate from"},
	{roleTime, "observationtime obstime timeobs observedat messdatum datetime timestamp dateandtime time zeitstempel zeitpunkt zeit " +
		"epoch unixtime unixtimestamp epochtime localtime localdatetime utctime reporttime datumzeit datumuhrzeit dateheure fechahora fechayhora datahora dataora " +
		"datumtid datumtijd tilldatumtid tidspunkt tid tijd aika klo czas время 年月日時 日時 일시 时间 | dt ts utc endtime timeend timestampend periodend intervalend"},
	{roleDate, "date obsdate observationdate datum fecha yyyymmddhh yyyymmdd localdate aaaammjjhhmn aaaammjjhh aaaammjj dato дата 年月日 日期 | data"},
	{roleYear, "year yyyy jahr annee ano anno jaar vuosi rok | yr yy ar"},
	{roleMonth, "month monat mois mes mese maand manad kuukausi miesiac | mo mon mm kk"},
	{roleDay, "day tag jour dia giorno dag paeivae dzien | dy pv"},
	{roleDayOfYear, "dayofyear doy julianday jday yday"},
	{roleHour, "hour uhrzeit stunde hhmm timeofday hora heure ora uur godzina hh24 hrmn | hr hh"},
	{roleMinute, "minute minuto minuut | mi mn"},
	{roleZone, "utcoffsetseconds timezone tz utcoffset gmtoffset zeitzone fuseauhoraire zonahoraria fusohorario tijdzone tidszon tidssone aikavyoehyke timestandard"},
	{roleStart, "periodstart starttime intervalstart timestart timestampstart frandatumtid"},
	{roleRun, "inittime init run runtime initializationtime initialisationtime initialtime forecastreferencetime referencetime reftime basetime " +
		"issuetime issued issuedat modelrun analysistime fcstdttm fcdate initdatetime forecastrun modelllauf reseau"},
	{roleRunDate, "initdate rundate basedate issuedate datadate initializationdate initialisationdate"},
	{roleRunHour, "inithour runhour cycle datatime fcstcycle"},
	{roleValid, "validtime valid validdatetime validdttm validat validitytime verificationtime targettime"},
	{roleValidDate, "validdate validitydate verificationdate targetdate"},
	{roleValidHour, "validhour"},
	{roleLead, "lead leadtime step forecasthour fcsthour forecastperiod forecaststep forecastlead fhour fhr fxx horizon forecasthorizon " +
		"steprange endstep predictiontimedelta echeance vorhersagezeit vorhersagestunde plazo"},
	{rolePeriod, "period accumulation accumulationperiod | duration"},
	{roleMember, "member ensemblemember memberid membername membernumber ensmember realization realisation perturbationnumber mbr membre miembro mitglied | number ens ensemble"},
	{roleModel, "model fcstmodel modelname"},
	{roleVariable, "variable parameter param element shortname elementid parameterid parametername variablename datatype parametre parametro | var"},
	{roleLevel, "level isobaricinhpa heightaboveground pressurelevel plev levelist"},
	{roleStatistic, "statistic aggregation resolution timeresolution cellmethods steptype"},
}

// valueNames may stand among other words. The variables' own names are added from their table.
//
//nolint:misspell // other languages
var valueNames = []roleNames{
	{roleValue, "value wert valeur valor valore waarde verdi vaerde forecast fcst | val"},
	{roleObservation, "observation obs observed observations"},
	{role(weather.Temperature), "temp temps temperatures airtemp temperatur temperatura temperatuur laempoetila laempoetilan teplota sicaklik температура 気温 气温 기온 " +
		"tmp t2m 2t tttu tt10 tas tair drybulb bulboseco tdry airt | t ta tt t2 tl"},
	{role(weather.WindSpeed), "wind winds wspd windspd ws si10 10si s10m sfcwind ff10 wdsp windgeschwindigkeit windsnelheid vent viento vento vind middelvind vindhastighet " +
		"tuulen tuuli wiatru ветра 風速 风速 풍속 ws10 | ff speed spd"},
	{roleU, "u10 10u u10m ugrd eastwardwind xwind uas u"},
	{roleV, "v10 10v v10m vgrd northwardwind ywind vas v"},
	{role(weather.Precipitation), "precip prcp pcp prec ppt apcp tp accpcp prectotcorr precipitations precipitacion precipitacao precipitazione precipitazioni " +
		"niederschlag neerslag nederboerd nedbor sademaeaerae opad opadu srazky осадки осадков 降水量 강수량 rr | pr"},
	{role(weather.DewPoint), "dewp dewpt dewpnt dwpt dpt d2m 2d td2m tdew t2mdew taupunkt pointderosee puntoderocio pontodeorvalho puntodirugiada dauwpunt " +
		"daggpunkt duggpunkt dugpunkt kastepiste 露点温度 이슬점온도 | td dew dp"},
	{role(weather.WindGust), "gust gusts gst wgust i10fg 10fg fg10 boe boeen windspitze rafale rafales racha rafaga rajada raffica windstoot byvind vindkast vindstod " +
		"puuska puuskanopeus poryw 最大瞬間風速"},
	{roleHumidity, "humidity hum rh relh rhum hurs r2 2r luftfeuchte luftfeuchtigkeit feuchte humidite humedad umidade umidita vochtigheid luftfuktighet kosteus wilgotnosc 湿度 습도"},
}

// parts lists the names of the parts of a sum. A part stands for the whole only if it is the main one.
var parts = []struct {
	part part
	roleNames
}{
	{mainPart, roleNames{role(weather.Precipitation), "rain rainfall regen pluie lluvia chuva pioggia regn lsp rainnc ncpcp largescale"}},
	{liquidPart, roleNames{role(weather.Precipitation), "showers cp rainc acpcp convective"}},
	{frozenPart, roleNames{role(weather.Precipitation), "snow snowfall sf graupel hail schnee schneefall neige nieve"}},
}

// qualifiers lists the words that may stand beside a variable's name, by what they say.
var qualifiers = map[qualifier]string{
	filler: "air of the at as during last past preceding previous over per a amount height depth level above ground agl surface near rel relative set1 set1d instant instantaneous " +
		"inst smp sample current out outdoor outside ambient exterior aussen component data details main values liquid lwe thickness flux equivalent sustained measured " +
		"totenths et0.1 luft lucht ilman der des de du la le l d del dell di do da en em ar aire aria powietrza воздуха sousabri geschwindigkeit geschw velocity vel vitesse velocidad velocidade velocita " +
		"predkosc скорость nopeus snelheid hoehe menge hauteur maengd relativ relativa relatieve suhteellinen aut の",
	minimum:    "min minimum mini minimale minima minimo low lo lowest tiefst laveste alin minimums 最低 최저",
	maximum:    "max maximum maxi maximale maxima maximo massima maks maksimum high hi highest peak hoechst hoyeste ylin 最高 最大 최고",
	mean:       "mean avg ave average mittel mittlere moyenne moyen moy media medio gemiddelde middel medel medelvaerde keskiarvo keski srednia средняя 平均 평균",
	sum:        "sum tot summe som cumul suma 合計",
	total:      "total totale accum accumulated accumulation acc acumulada",
	running:    "cumulative cum running kumuliert kumulativ today sincemidnight sincelocalmidnight since9am since9amlocaltime sincestart sincereset",
	daily:      "daily tages taeglich quotidienne quotidien journaliere diaria diario giornaliera dogn dygn etmaal 日 일",
	rate:       "rate intensity intensitaet intensite intensidad",
	water:      "waterequivalent swe",
	tenths:     "tenths tenth zehntel dixiemes decimas decimos decimi tienden tiondelar tideler x10 0.1",
	degrees:    "deg degree degrees grad grado grados gradi grau graus graden grader degre degres",
	percent:    "percent pct",
	strange:    "beaufort bft reaumur rankine",
	flagWord:   "flag flags qc qcflag qflag quality qualitycode qualitycontrol status attributes qualitaet qualite kvalitet calidad qualidade 品質情報",
	unitWord:   "unit units unitcode uom einheit unite unidad unidade eenheid enhet",
	forecasted: "forecast fcst",
	aspect:     "hours days type normal error event resolution accuracy precision threshold pressure",
	another: "soil grass skin skt sea sst water road concrete wet wetbulb apparent feels chill windchill heat virtual potential indoor inside internal panel battery board " +
		"boden erdboden wasser sol suelo solo surfacetemperature surfacetemp groundtemperature groundtemp snowdepth snowheight onground ongrnd specific absolute " +
		"direction dir richtung direccion direcao direzione richting retning riktning suunnan windrun shear duration dauer duree " +
		"probability prob pop chance spread sd std stdev stddev variance median quantile percentile anomaly climatology bias difference tendency " +
		"previousday previousrun monthly weekly yearly annual depression " +
		"msl mslp slp cloud tcc cape radiation visibility geopotential 均質番号 現象なし情報 風向",
}

// shorthands are names that carry their statistic, unit or period in no regular way.
var shorthands = map[string]string{
	"tmin": "temperature min", "tn": "temperature min", "mint": "temperature min", "mn2t": "temperature min", "tasmin": "temperature min",
	"tmax": "temperature max", "tx": "temperature max", "maxt": "temperature max", "mx2t": "temperature max", "tasmax": "temperature max",
	"mn2t3": "temperature min 3h", "mx2t3": "temperature max 3h", "mn2t6": "temperature min 6h", "mx2t6": "temperature max 6h",
	"tavg": "temperature mean", "tmean": "temperature mean", "tmed": "temperature mean", "airtc": "temperature degc", "airtf": "temperature degf",
	"sknt": "wind kn", "sped": "wind mph", "dwpf": "dewpt degf", "dwpc": "dewpt degc", "10fg3": "gust 3h", "10fg6": "gust 6h", "prate": "precip rate",
	"p01i": "precip 1h inch", "p01m": "precip 1h mm", "rws10": "precip 10min mm", "rrr": "precip",
	"rr1": "precip 1h", "rr3": "precip 3h", "rr6": "precip 6h", "rr12": "precip 12h", "rr24": "precip 24h",
	"hourly": "1h", "lasthour": "1h", "pasthour": "1h", "previoushour": "1h", "precedinghour": "1h", "onehour": "1h", "horaire": "1h", "horario": "1h", "horaria": "1h", "stuendlich": "1h", "horaant": "1h",
	"threehour": "3h", "sixhour": "6h", "twelvehour": "12h", "pt10m": "10min", "pt1h": "1h", "pt6h": "6h", "pt12h": "12h", "p1d": "daily",
}

// inMetres are names under which the ECMWF gives metres, though others give millimetres.
var inMetres = []string{"tp", "totalprecipitation", "cp", "lsp"}

// The words of quality flags, in lower case.
const (
	doubtfulFlags = "bad suspect suspicious doubtful dubious questionable invalid fail failed erroneous error wrong rejected poor " +
		"falsch fehlerhaft zweifelhaft douteux douteuse faux dudoso erroneo sospechoso suspeito errato"
	trustedFlags = "good ok valid pass passed validated checked approved estimated corrected gut bon valide valido"
	// These follow a number in its own cell.
	doubtfulMarks = "s ?"
	trustedMarks  = "e * v"
)

// traces are the cells that say that too little fell to measure.
const traces = "t tr trace spur spuren ip"
