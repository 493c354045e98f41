package weather

import "cmp"

// The variables.
const (
	Temperature         Variable = "temperature"
	WindSpeed           Variable = "wind_speed"
	Precipitation       Variable = "precipitation"
	DewPoint            Variable = "dew_point"
	WindGust            Variable = "wind_gust"
	TemperatureMin      Variable = "temperature_min"
	TemperatureMax      Variable = "temperature_max"
	TemperatureNightMin Variable = "temperature_night_min"
	WindSpeedMax        Variable = "wind_speed_max"
	PrecipitationSum    Variable = "precipitation_sum"

	temperatureStepMin Variable = "temperature_step_min"
	temperatureStepMax Variable = "temperature_step_max"
)

// Default is the variable that is meant where none is named.
const Default = Temperature

var (
	temperature = Spec{
		Name: Temperature, Title: "Temperature", CFName: "air_temperature",
		Dimension: Degrees, Form: Additive, LapseRate: -0.0065,
		Limits: Limits{Least: -90, Most: 60, StuckDays: 5, StuckRange: 4, Outlier: 8},
		Look: Look{
			Colormap: "temperature", Low: -30, High: 40, HighStdDev: 4,
			Below: true, Thresholds: []float64{-20, -10, -5, 0, 5, 10, 15, 20, 25, 30, 35},
		},
	}
	windSpeed = Spec{
		Name: WindSpeed, Title: "Wind speed", CFName: "wind_speed",
		Dimension: Speed, Form: Scaled,
		Limits: Limits{Most: 115, StuckDays: 6, StuckRange: 5, Outlier: 10},
		Look: Look{
			Colormap: "wind", High: 25, HighStdDev: 4, LeastHigh: 5,
			Threshold: 10, Thresholds: []float64{5, 10, 15, 20, 25, 30},
		},
	}
	precipitation = Spec{
		Name: Precipitation, Title: "Precipitation", CFName: "lwe_thickness_of_precipitation_amount",
		Dimension: Depth, Over: Sum, Form: Intermittent,
		Limits: Limits{Most: 2000, StuckDays: 5, StuckRange: 2, Outlier: 6},
		Look: Look{
			Colormap: "precipitation", High: 20, HighStdDev: 10, LeastHigh: 2,
			Threshold: 1, Thresholds: []float64{0.1, 1, 2, 5, 10, 20, 50},
		},
	}
	dewPoint = Spec{
		Name: DewPoint, Title: "Dew point", CFName: "dew_point_temperature",
		Dimension: Degrees, Form: Additive, LapseRate: -0.004, AtMost: Temperature,
		Limits: Limits{Least: -100, Most: 40, StuckDays: 5, StuckRange: 4, Outlier: 10},
		Look:   temperature.Look,
	}
	windGust = Spec{
		Name: WindGust, Title: "Gusts", CFName: "wind_speed_of_gust",
		Dimension: Speed, Over: Max, Form: Scaled, AtLeast: WindSpeed,
		Limits: Limits{Most: 120, StuckDays: 6, StuckRange: 7, Outlier: 15},
		Look: Look{
			Colormap: "wind", High: 40, HighStdDev: 6, LeastHigh: 10,
			Threshold: 20, Thresholds: []float64{10, 15, 20, 25, 30, 35, 40},
		},
	}

	day   = Hours{0, 24}
	night = Hours{18, 24 + 9}
)

var table = []Spec{
	temperature,
	windSpeed,
	precipitation,
	dewPoint,
	windGust,
	temperature.aggregated(Spec{Name: TemperatureMin, Title: "Day's low", Over: Min, Hours: day, Steps: temperatureStepMin, AtMost: TemperatureMax}),
	temperature.aggregated(Spec{Name: TemperatureMax, Title: "Day's high", Over: Max, Hours: day, Steps: temperatureStepMax}),
	temperature.aggregated(Spec{Name: TemperatureNightMin, Title: "Night's low", Over: Min, Hours: night, Steps: temperatureStepMin}),
	windSpeed.aggregated(Spec{Name: WindSpeedMax, Title: "Day's strongest wind", Over: Max, Hours: day}),
	precipitation.aggregated(Spec{Name: PrecipitationSum, Title: "Day's precipitation", Over: Sum, Hours: day, Look: Look{High: 50}}),
	temperature.aggregated(Spec{Name: temperatureStepMin, Title: "Low of a model's step", Over: Min, Ingredient: true}),
	temperature.aggregated(Spec{Name: temperatureStepMax, Title: "High of a model's step", Over: Max, Ingredient: true}),
}

// aggregated completes the row of an extreme or a sum with all that it shares with s.
func (s Spec) aggregated(row Spec) Spec {
	row.Of = s.Name
	row.CFName = s.CFName
	row.Dimension = s.Dimension
	row.Form = s.Form
	row.LapseRate = s.LapseRate
	row.Limits = s.Limits
	high := cmp.Or(row.Look.High, s.Look.High)
	row.Look = s.Look
	row.Look.High = high
	return row
}
