package tables_test

import (
	"testing"

	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

func providerFile(tb testing.TB, name string) given {
	text := testenv.ReadFile(tb, testenv.Shared(tb, "formats/stations/"+name))
	return given{name: name, text: string(text)}
}

// The expected values were read off the files' own lines.
func TestProvidersOwnFiles(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	if report := d.must(ingest.Stations, providerFile(t, "TU_Stundenwerte_Beschreibung_Stationen.txt")); report.Stations.Added != 663 {
		t.Errorf("the DWD's list gave %+v", report.Stations)
	}
	for _, c := range []struct {
		name, format, warning string
		observations          int64
	}{
		{"dwd_stundenwerte_TU_00320_akt.zip", "DWD climate archive", "has moved", 20},
		{"dwd_poi_01049-BEOB.csv", "DWD POI report", `no position: "01049"`, 0},
		{"iem_asos_VOHY_all_columns.tsv", "IEM METAR archive", `no position: "VOHY"`, 0},
		{"awc_metars.cache.csv.gz", "AWC METAR cache", "33 stations were left out", 0},
		{"noaa_GHCNh_USW00024135_por.psv", "NOAA GHCNh", "", 15},
		{"noaa_isdlite_108270-99999-2009", "NOAA ISD-lite", `no position: "108270-99999"`, 0},
	} {
		report := d.must(ingest.Observations, providerFile(t, c.name))
		d.holds(report.String(), c.format)
		if d.warns(report, c.warning); c.observations != 0 && report.Observations.Added != c.observations {
			t.Errorf("%s gave %+v", c.name, report.Observations)
		}
	}
	// These three files give no position, so their observations have waited for one.
	d.must(ingest.Stations, given{text: "station,lat,lon\n01049,69.98,23.37\nVOHY,17.45,78.46\n108270-99999,48.18,8.94\n"})
	d.holds(d.stations()+"\n",
		"00044 Großenkneten 52.9336 8.237 44\n", "00320 Heinersreuth-Vollhof 49.9667 11.5197 350 2006-07-01\n",
		"OPLA 31.522 74.404 217\n", "USW00024135 BUTTE BERT MOONEY AP 45.9644 -112.5014 1677.9\n")
	d.holds(d.observations(),
		"00320 2018-09-15 00:00 temperature 13.70", "00320 2020-03-17 23:00 temperature 2.60",
		"01049 2020-04-06 08:00 temperature -3.10", "01049 2020-04-06 08:00 wind_speed 3.89", "01049 2020-04-06 06:00 precipitation 24h 0.70", "01049 2020-04-06 06:00 precipitation 12h 0.10",
		"VOHY 2014-03-01 00:40 temperature 21.00\nVOHY 2014-03-01 00:40 wind_speed 2.06",
		"OPLA 2025-01-27 22:25 temperature 11.00", "KIKT 2025-01-27 22:25 wind_speed 2.06",
		"USW00024135 1931-04-06 15:00 temperature 3.30", "USW00024135 2025-02-01 18:20 wind_speed 3.10", "USW00024135 2025-02-13 22:53 temperature -12.80",
		"108270-99999 2009-01-01 01:00 temperature -0.20", "108270-99999 2009-01-01 07:00 wind_speed 2.00")
}

func TestWhatProvidersSayOfTheirValues(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.must(ingest.Stations, given{text: "station,lat,lon\nKDSM,41.5,-93.6\n71,48.2,9\n000001-99999,50,10\n"})
	d.must(ingest.Observations, given{text: "#DEBUG: Time Zone     -> America/Chicago\nstation,valid,tmpf,p01i\nDSM,2024-07-01 06:54,50.00,0.10\nDSM,2024-07-01 07:54,900,T\n"})
	d.must(ingest.Observations, given{text: "STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor\n  71;2024070100;  1;  3.5; 270;eor\n  71;2024070101;  1; -999; 270;eor\n"})
	d.must(ingest.Observations, given{name: "000001-99999-2024", text: "2024 07 01 06   151    -3 -9999   310 -9999     7    -1    25\n"})
	d.must(ingest.Observations, given{text: "Station_ID|DATE|temperature|temperature_Measurement_Code|temperature_Quality_Code|temperature_Report_Type\n" +
		"71|2024-07-02T00:00:00|9||5|FM15\n71|2024-07-02T01:00:00|45||7|FM15\n"})
	d.equal("observations", d.observations(), `000001-99999 2024-07-01 06:00 dew_point -0.30
000001-99999 2024-07-01 06:00 precipitation 1h 0.00
000001-99999 2024-07-01 06:00 precipitation 6h 2.50
000001-99999 2024-07-01 06:00 temperature 15.10
71 2024-07-01 00:00 wind_speed 3.50
71 2024-07-02 00:00 temperature 9.00
KDSM 2024-07-01 11:54 precipitation 1h 2.54
KDSM 2024-07-01 11:54 temperature 10.00
KDSM 2024-07-01 12:54 precipitation 1h 0.00`)
}
