package tables

import (
	"fmt"
	"strings"
	"testing"
)

func TestWhatANameSays(t *testing.T) {
	for name, want := range map[string]string{
		"tmpf": "temperature degF", "AirTC_Avg": "temperature degC", "Temp, °F (LGR S/N: 111)": "temperature degF", "temp_tenths_c": "temperature 0.1degC",
		"Temperatura del aire (ºC)": "temperature degC", "Температура воздуха": "temperature", "2m_temperature": "temperature", "TT_10": "temperature",
		"Tmax": "temperature_max", "Maksimumstemperatur (døgn)": "temperature_max 24h", "Tiefsttemperatur": "temperature_min", "mx2t6": "temperature_max 6h",
		"temperature_night_min": "temperature_min 15h", "Dew Point Temp (°C)": "dew_point degC", "Taupunkttemperatur": "dew_point", "Rel Hum (%)": "humidity",
		"WS_ms_Avg": "wind_speed m/s", "windspeedmph": "wind_speed mph", "Vitesse du vent (km/h)": "wind_speed km/h", "WS10M": "wind_speed",
		"wind_gusts_10m (kn)": "wind_gust kn", "Rafale max": "wind_gust", "wind_u_component_10m": "u", "u10 (m s**-1)": "u m/s",
		"Niederschlagshöhe in mm": "precipitation mm", "Rain_in_Tot": "precipitation in", "precip_1h_in": "precipitation in 1h", "rr24h": "precipitation 24h",
		"Precipitation in last 10 minutes in mm": "precipitation mm 0.167h", "precipitation_6_hour": "precipitation 6h", "rain (mm/h)": "precipitation mm/h",
		"Temperatura (décimas de grado C)": "temperature degC", "Precipitation (in 0.1 mm) (-1 for <0.05 mm)": "precipitation 0.1mm",
		"temp_qc": "flag", "windSpeed.unitCode": "unit", "Lead (days)": "lead", "Hora UTC": "hour", "Date Time, GMT-07:00": "time",

		"Bodentemperatur": "", "Temp In": "", "surface_temperature": "", "temperature_5cm": "", "t850": "", "u100": "", "wind_speed_80m": "", "Wind (°)": "",
		"Daily mean temperature": "", "temperature_anomaly": "", "Precipitation (%)": "", "precipitable_water": "", "Wind speed (Bft)": "", "time of max gust": "",
		"lead (fortnights)": "", "Temp (10*°C)": "", "precipitation_hours": "", "Latitude (rad)": "",
	} {
		named := understand(name)
		got := ""
		if named.role != "" {
			got = strings.TrimSpace(string(named.role) + " " + named.unit.Name)
		}
		if named.period != 0 && named.role != "" {
			got += fmt.Sprintf(" %.3gh", named.period.Hours())
		}
		if got != want {
			t.Errorf("%q is %q, want %q: %s", name, got, want, named.whyNot())
		}
	}
}
