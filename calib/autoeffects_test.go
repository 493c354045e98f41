package calib_test

import (
	"math"
	"reflect"
	"testing"

	"github.com/fieldcast/fieldcast/calib"
)

// reported returns the values that a fit of auto lists under a heading of its parameters.
func (s saga) reported(t *testing.T, heading string) map[string]float64 {
	t.Helper()
	return fitOrFail(t, calib.Auto, s.input()).Parameters()[heading].(map[string]float64)
}

func wantBetween(t *testing.T, what string, got, low, high float64) {
	t.Helper()
	wantNear(t, what, got, (low+high)/2, (high-low)/2)
}

// Other predictors could stand in for these in one day's forecast, so the fit's own report is read.
func TestEachSeasonalTermIsReportedAtItsSize(t *testing.T) {
	angle := func(c *sagaCase) float64 { return -2 * math.Pi * float64(c.age) / 365.25 }
	mean := saga{days: 1100, rule: func(c *sagaCase) {
		sin, cos := math.Sincos(angle(c))
		c.truth += 0.6*cos - 0.6*sin + 0.4*math.Cos(2*angle(c)) - 0.4*math.Sin(2*angle(c))
		c.truth += (0.2*cos - 0.2*sin) * (c.forecast - 10)
	}}.reported(t, "mean")
	for name, want := range map[string]float64{
		"season_cos": 0.6, "season_sin": -0.6, "half_year_cos": 0.4, "half_year_sin": -0.4,
		"forecast_by_season_cos": 0.2, "forecast_by_season_sin": -0.2,
	} {
		wantBetween(t, name, mean[name]/want, 0.6, 1.4)
	}
	width := saga{days: 1100, rule: func(c *sagaCase) {
		c.noise *= math.Exp(0.6*math.Sin(angle(c)) - 0.6*math.Cos(angle(c)))
	}}.reported(t, "log_sd")
	wantBetween(t, "the width's season_sin", width["season_sin"], 0.3, 0.8)
	wantBetween(t, "the width's season_cos", width["season_cos"], -0.8, -0.3)
}

// Half of the stations err four times as much, except in the last weeks.
func TestAStationKeepsItsOwnWidthThroughAQuietSpell(t *testing.T) {
	forecast := fitOrFail(t, calib.Auto, saga{stations: 12, days: 300, rule: func(c *sagaCase) {
		if c.age > 45 && c.station%2 == 0 {
			c.noise *= 4
		}
	}}.input())
	restless, _ := forecast.AtStation("s0")
	steady, _ := forecast.AtStation("s1")
	wantBetween(t, "one sd over the other", restless.Distribution.StdDev()/steady.Distribution.StdDev(), 1.4, 4)
}

func TestSlowAndRegionalEffectsAreReportedUnderTheirNames(t *testing.T) {
	// lasting has an error that all stations share, and that keeps a share of itself from day to day.
	lasting := func(stations int, kept float64) saga {
		var shared float64
		return saga{stations: stations, days: 600, rule: func(c *sagaCase) {
			if c.station == 0 {
				shared = kept*shared + math.Sqrt(1-kept*kept)*c.shared
			}
			c.truth, c.noise = c.forecast+shared, 2*c.noise
		}}
	}
	var spell, ofLate float64
	for name, c := range map[string]struct {
		saga
		low, high float64
	}{
		"last_weeks": {saga{days: 600, rule: func(c *sagaCase) {
			spell = 0.95*spell + c.extra
			c.forecast += spell
			c.truth = (c.forecast + 10 + ofLate) / 2
			ofLate += (c.forecast - 10 - ofLate) / 20
		}}, 0.35, 0.65},
		"usual": {saga{variable: calib.WindSpeed, stations: 30, days: 60, rule: func(c *sagaCase) {
			usual := 5 + float64(c.station)/2
			c.forecast = usual + 1.5*c.extra
			c.truth, c.noise = (c.forecast+usual)/2, c.noise/2
		}}, 0.35, 0.65},
		"weeks_errors":          {lasting(1, 0.97), 0.3, 1},
		"regional_last_errors":  {lasting(12, 0.7), 0.2, 1},
		"regional_weeks_errors": {lasting(12, 0.98), 0.3, 1.2},
		"regional_newest_error": {saga{stations: 12, days: 200, rule: func(c *sagaCase) {
			c.truth += c.shared
			c.related[calib.NewestError] = c.shared + c.extra
		}}, 0.4, 1.2},
	} {
		wantBetween(t, name, c.reported(t, "mean")[name], c.low, c.high)
	}
}

func TestTheFirstTraceOfRainSaysMost(t *testing.T) {
	d := saga{variable: calib.Precipitation, days: 400, rule: func(c *sagaCase) {
		c.forecast, c.spread = c.onToday(1.5, c.extra*math.Abs(c.extra)*8), 0
		if c.truth = 4; c.forecast <= 0 {
			c.truth = -1
		}
	}}.today(t)
	wantBetween(t, "median", d.Quantile(0.5), 2.5, 4.5)
}

func TestOldYearsCountLess(t *testing.T) {
	slope := saga{days: 3600, rule: func(c *sagaCase) {
		if c.age > 1500 {
			c.truth = 10 + (c.forecast-10)/2
		}
	}}.reported(t, "mean")["forecast"]
	wantBetween(t, "slope", slope, 0.83, 0.97) // 0.71 with equal weights
}

func TestStationsThatErrTogetherAreOnlyDaysOfEvidence(t *testing.T) {
	const histories = 6
	var squares float64
	for seed := range uint64(histories) {
		slope := saga{stations: 40, days: 12, seed: seed, rule: func(c *sagaCase) { c.noise = 3*c.shared + c.noise/2 }}.reported(t, "mean")["forecast"]
		squares += (slope - 1) * (slope - 1)
	}
	wantBetween(t, "the slope's error", math.Sqrt(squares/histories), 0, 0.1)
}

func TestStationsDifferAsMuchAsTheyShow(t *testing.T) {
	among := func(difference float64) float64 {
		return saga{stations: 30, days: 60, rule: func(c *sagaCase) {
			c.truth += difference * float64(1-2*(c.station%2))
		}}.reported(t, "among_stations")["constant"]
	}
	wantBetween(t, "alike", among(0), 0, 0.45)
	wantBetween(t, "3 apart from their mean", among(3), 2.4, 3.6)
}

func TestNoEffectIsExtrapolatedFar(t *testing.T) {
	d := saga{days: 400, rule: func(c *sagaCase) {
		c.forecast = c.onToday(25, 10+math.Copysign(1, c.extra))
		c.truth, c.noise = 10+2*(c.forecast-10), c.noise/4
	}}.today(t)
	wantBetween(t, "mean", d.Mean(), 25.5, 28) // the slope would give 40
}

func TestAFactorFromLightWindsIsNotAppliedToAStorm(t *testing.T) {
	d := saga{variable: calib.WindSpeed, days: 100, rule: func(c *sagaCase) {
		c.forecast = c.onToday(20, 2+math.Copysign(1, c.extra))
		c.truth, c.noise = 3*c.forecast, c.noise/4
	}}.today(t)
	wantBetween(t, "median", d.Quantile(0.5), 20, 28) // the factor would give 60
}

// rowsOfTwenty has two rows of stations, and a forecast of 10 today.
func rowsOfTwenty(variable calib.Variable, truth func(column int, forecast float64) float64) *calib.Input {
	return saga{variable: variable, stations: 40, days: 35, rule: func(c *sagaCase) {
		c.forecast = c.onToday(10, c.forecast)
		c.truth, c.noise = truth(c.station%20, c.forecast), c.noise/2
	}}.input()
}

func TestSummitsResembleSummits(t *testing.T) {
	// Every other station is a summit, and those of the west are 3 °C warmer than forecast.
	in := rowsOfTwenty(calib.Temperature, func(column int, forecast float64) float64 {
		return forecast + float64(column%2)*3*math.Sin(float64(column)/3)
	})
	for s := range in.Stations {
		in.Stations[s].Elevation += 2000 * float64(s%2)
	}
	summit := fitOrFail(t, calib.Auto, in).Predict(placeAt(46.1, 8.8, 2100), nil)
	wantBetween(t, "a summit between two valley stations", summit.Distribution.Mean(), 12.2, 13.5)
}

func TestOneOddSiteDoesNotColourItsRegion(t *testing.T) {
	in := rowsOfTwenty(calib.Temperature, func(column int, forecast float64) float64 { return forecast + 3*math.Sin(float64(column)/3) })
	place := placeAt(46.02, 9, 100)
	before := fitOrFail(t, calib.Auto, in).Predict(place, nil).LocalMean
	for _, day := range in.History {
		day.Observed[5] += 4
	}
	wantBetween(t, "the change beside it", fitOrFail(t, calib.Auto, in).Predict(place, nil).LocalMean-before, -0.5, 0.5)
}

func TestWhatTheStationsSayFadesWithDistance(t *testing.T) {
	// Today is 6 °C warmer than usual at the stations, and the model's detail is worth little.
	forecast := fitOrFail(t, calib.Auto, saga{stations: 12, days: 60, rule: func(c *sagaCase) {
		c.truth = c.onToday(16, c.forecast)
		c.forecast = c.truth + c.onToday(0, 2*c.extra)
	}}.input())
	anomaly := func(lat float64) float64 {
		usual := []float64{10, 10, 10}
		p := forecast.Predict(placeAt(lat, 9, 100), &calib.Local{Members: usual, WindowMeans: usual})
		return p.Distribution.Mean() - p.LocalMean
	}
	wantBetween(t, "an ordinary day among them", anomaly(46), 3, 7)
	wantBetween(t, "an ordinary day 550 km away", anomaly(51), -0.3, 0.3)
}

func TestTheFactorFollowsThePlaceAndIsLessSureFarAway(t *testing.T) {
	for _, variable := range []calib.Variable{calib.WindSpeed, calib.Precipitation} {
		forecast := fitOrFail(t, calib.Auto, rowsOfTwenty(variable, func(column int, forecast float64) float64 {
			return forecast * math.Exp(0.4*math.Cos(math.Pi*float64(column)/19))
		}))
		at := func(lat, lon float64) calib.Distribution {
			return forecast.Predict(placeAt(lat, lon, 100), &calib.Local{Members: []float64{9.5, 10, 10.5}}).Distribution
		}
		wantBetween(t, string(variable)+": west over east", at(46.1, 8.1).Mean()/at(46.1, 11.7).Mean(), 1.7, 2.6)
		wantBetween(t, string(variable)+": sd far over near", at(51, 9.9).StdDev()/at(46.1, 9.9).StdDev(), 1.3, 20)
	}
}

func TestUnderTenStationsHaveOneFitForNewPlaces(t *testing.T) {
	for stations, one := range map[int]bool{9: true, 10: false} {
		parameters := fitOrFail(t, calib.Auto, saga{variable: calib.WindSpeed, stations: stations, days: 30, rule: func(c *sagaCase) {
			c.forecast += c.extra
		}}.input()).Parameters()
		if reflect.DeepEqual(parameters["on_grid"], parameters["off_grid"]) != one {
			t.Errorf("%d stations: %v on the grid, and %v off it", stations, parameters["on_grid"], parameters["off_grid"])
		}
	}
}

func TestBlendIsWiderWhenItsPartsDisagree(t *testing.T) {
	stdDev := func(today float64) float64 {
		in := blendOf(calib.Temperature, func(age, _ int, good, poor []float64) {
			good[0] -= 5
			apart := 4 * float64(age%2*(age%4-2)) // every other day, and either way
			if age == 0 {
				apart = today
			}
			good[0] += apart * float64(age/4%2)
			for k := range poor {
				poor[k] -= apart * float64(1-age/4%2)
			}
		})
		own, _ := fitOrFail(t, calib.Auto, in).AtStation("s0")
		return own.Distribution.StdDev()
	}
	wantBetween(t, "sd apart over sd together", stdDev(4)/stdDev(0), 1.5, 5)
}
