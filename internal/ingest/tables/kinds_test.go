package tables_test

import (
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/internal/ingest"
)

func TestDaysHumidityAndGusts(t *testing.T) {
	d := deskWithStations(t)
	for _, c := range []struct{ text, want, says string }{
		{"station,date,tavg,tmin,prcp\n007,2024-01-15,1,-3,2\n", "007 2024-01-16 00:00 precipitation 24h 2.00\n007 2024-01-16 00:00 temperature_min 24h -3.00", "a daily mean"},
		{"station,date (Asia/Tokyo),tmax\n007,2024-01-15,9\n", "007 2024-01-15 15:00 temperature_max 24h 9.00", "each row a day"},
		{"station,time,temp,prcp\n007,2024-01-15,1,2\n", "007 2024-01-15 00:00 precipitation 2.00\n007 2024-01-15 00:00 temperature 1.00", "--column date=time"},
		{"station,date,temp\n007,2024-01-15,1\n", "007 2024-01-15 00:00 temperature 1.00", "--column time=date"},
		{"station,time,temp_f,rh\n007,2024011500,68,0.5\n", "007 2024-01-15 00:00 dew_point 9.26\n007 2024-01-15 00:00 temperature 20.00", `from "rh" with "temp_f"`},
		{"station,time,wind,gust,dewpoint\n007,2024011500,3,,broken\n007,2024011501,4,0,900\n", "007 2024-01-15 00:00 wind_speed 3.00\n007 2024-01-15 01:00 wind_speed 4.00", "2 values were left out"},
		{"station,time,rain_1h_mm,snow_1h_mm\n007,2024011500,1,0.5\n007,2024011501,,2\n", "007 2024-01-15 00:00 precipitation 1h 1.50\n007 2024-01-15 01:00 precipitation 1h 2.00", "with"},
		{"station,time,rain_1h,snowfall_1h_cm\n007,2024011500,1,3\n", "007 2024-01-15 00:00 precipitation 1h 1.00", "may be a depth"},
		{"station,start_time,rain_1h\n007,2024011500,1\n", "007 2024-01-15 01:00 precipitation 1h 1.00", "at the start"},
		{"station,time,Temperatura (décimas de grado)\n007,2024011500,15\n", "007 2024-01-15 00:00 temperature 1.50", "0.1 °C"},
		{"station,time,height,wind\n007,2024011500,100,9\n", "007 2024-01-15 00:00 wind_speed 9.00", "--column level=height"},
		{"time,007_temp (°F),NA_temp\n2024011500,50,3\n", "007 2024-01-15 00:00 temperature 10.00\nNA 2024-01-15 00:00 temperature 3.00", "rows of"},
		{`{"columns":["station","temp"],"index":[1705276800000],"data":[["007",1]]}`, "007 2024-01-15 00:00 temperature 1.00", ""},
		{`{"0":{"station":"007","time":1705276800000,"temp":1}}`, "007 2024-01-15 00:00 temperature 1.00", ""},
		{`{"STATION":[{"STID":"007","OBSERVATIONS":{"date_time":["2024-01-15T00:00:00Z"],"air_temp_set_1":[50]}}],"UNITS":{"air_temp":"Fahrenheit"}}`, "007 2024-01-15 00:00 temperature 10.00", ""},
		{`[{"station":"007","timestamp":"2024-01-15T00:00Z","windSpeed":{"unitCode":"wmoUnit:km_h-1","value":18},"cloudLayers":[{"amount":"OVC"}]}]`, "007 2024-01-15 00:00 wind_speed 5.00", ""},
	} {
		d.empty("observations")
		report := d.must(ingest.Observations, given{text: c.text})
		d.equal(c.text, d.observations(), c.want)
		d.holds(report.String()+strings.Join(report.Warnings, "\n"), c.says)
	}
	d.refuses(ingest.Observations, given{text: "station,time,precip_accum\n007,2024011500,1\n007,2024011501,3\n007,2024011502,3\n"}, "--cumulative")
	d.refuses(ingest.Observations, given{text: "station,time,temp (0.1 °C)\n007,2024011500,4.5\n"}, "--unit degC or --unit 0.1degC")
	d.refuses(ingest.Observations, given{text: "Wind in Beaufort\nstation,time,wind\n007,2024011500,4\n"}, `"beaufort" is not a unit`, "--unit")
	d.refuses(ingest.Observations, given{text: "station,time,temp\n007,2024011500,4q\n"}, `--keep-flag "q"`)
	d.refuses(ingest.Observations, given{text: "station,time (EST),temp\n007,2024-07-15 06:00,4\n"}, "--timezone=America/New_York", "--timezone=-05:00")
}

func TestALoneSumTakesThePeriodOfTheStoredOnes(t *testing.T) {
	d := deskWithStations(t)
	d.must(ingest.Observations, given{text: "station,time,rain\n007,2024011500,1\nNA,2024011500,6\n007,2024011501,0\nNA,2024011506,0\n007,2024011502,2\nNA,2024011512,1\n"})
	d.must(ingest.Observations, given{text: "station,time,rain\n007,2024011518,4\nNA,2024011518,5\n"})
	d.holds(d.observations(), "007 2024-01-15 18:00 precipitation 1h 4.00", "NA 2024-01-15 18:00 precipitation 6h 5.00")
}

func TestForecastsOfOtherVariables(t *testing.T) {
	d := deskWithStations(t)
	for text, want := range map[string]string{
		"station,run,lead,member,mx2t\n007,2024011500,0,1,9\n007,2024011500,6,1,3\n":                                      "007 2024011500 +6 temperature_step_max 6h m1=3.00",
		"station,run,valid_date,tmax_1,tmax_2\n007,2024011500,2024-01-16,3,4\n":                                           "007 2024011500 +48 temperature_max 24h m1=3.00 m2=4.00",
		"station,run,lead,t2m_1,t2m_2,rh_1,rh_2,t2m_max\n007,2024011500,6,20,5,50,100,20\n":                               "007 2024011500 +6 dew_point m1=9.26 m2=5.00\n007 2024011500 +6 temperature m1=20.00 m2=5.00",
		"station,run,step,tp\n007,2024011500,0-6,2\n007,2024011500,0-12,5\n":                                              "007 2024011500 +6 precipitation 6h m1=2.00\n007 2024011500 +12 precipitation 6h m1=3.00",
		"station,run,lead,member,rain_6h,snow_6h,graupel_6h\n007,2024011500,6,1,1,2,0.5\n":                                "007 2024011500 +6 precipitation 6h m1=3.50",
		"station,run,lead,member,level,t\n007,2024011500,6,1,850,-9\n007,2024011500,6,1,2,1\n007,2024011500,6,mean,2,7\n": "007 2024011500 +6 temperature m1=1.00",
	} {
		d.empty("ensembles")
		d.must(ingest.Forecasts, given{text: text})
		d.equal(text, d.forecasts(), want)
	}
	d.empty("ensembles")
	d.must(ingest.Forecasts, with(zipTexts("mem1.csv", "station,run,lead,t2m\n007,2024011500,6,1\n", "mem2.csv", "station,run,lead,t2m\n007,2024011500,6,2\n"),
		func(in *given) { in.MemberFromName = true }))
	d.equal("members by name", d.forecasts(), "007 2024011500 +6 temperature m1=1.00 m2=2.00")
	d.warns(d.must(ingest.Forecasts, given{text: "station,run,lead,t2m\n007,2024011500,6,3\n"}), "--member-from-name")
}

func TestPositionsInPieces(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	in := given{text: "block,number,lat_deg,lat_min,lat_hem,Longitude West,Höhe (Fuß)\n85,442,23,30,S,70.5,100\n"}
	in.Column = []string{"station=block+number"}
	d.must(ingest.Stations, in)
	d.equal("stations", d.stations(), "85-442 -23.5 -70.5 30.48")
}
