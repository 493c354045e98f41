package calib_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/testkit/refdata"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// onToday returns the first value for the current run, and else the second.
func (c *sagaCase) onToday(today, past float64) float64 {
	if c.age == 0 {
		return today
	}
	return past
}

func (c *sagaCase) season() float64 { return math.Cos(2 * math.Pi * float64(c.age) / 365.25) }

// relatedSaga has an error of which a related forecast shows half. Today that is 2.
func relatedSaga(variable calib.Variable, relation calib.Relation) saga {
	return saga{variable: variable, days: 400, rule: func(c *sagaCase) {
		c.forecast = c.onToday(10, c.forecast)
		departure := c.onToday(4, 2*c.extra)
		c.truth = c.forecast + departure/2
		c.related[relation], _ = calib.Summarise(variable, []float64{c.forecast + departure})
		if relation == calib.NewestError {
			c.related[relation] = departure
		}
	}}
}

// Each history hides one effect, which only the feature of its name can find.
func TestEachPredictorOfTheMeanFindsItsEffect(t *testing.T) {
	var weatherOfLate, errorOfLate float64
	for name, c := range map[string]struct {
		saga
		want float64
	}{
		"slope": {saga{days: 400, rule: func(c *sagaCase) {
			c.forecast = c.onToday(20, c.forecast)
			c.truth = 10 + 0.4*(c.forecast-10)
		}}, 14},
		"a station's own slope": {saga{stations: 12, days: 200, rule: func(c *sagaCase) {
			c.forecast = c.onToday(15, c.forecast)
			c.truth = 10 + (0.5+float64(c.station%2))*(c.forecast-10)
		}}, 12.5},
		"season": {saga{days: 1100, rule: func(c *sagaCase) {
			c.forecast = c.onToday(10, c.forecast)
			c.truth = c.forecast + 12*math.Sin(2*math.Pi*float64(c.age)/365.25)
		}}, 10},
		"slope by season": {saga{days: 1100, rule: func(c *sagaCase) {
			c.forecast = c.onToday(15, c.forecast)
			c.truth = 10 + (1+0.3*c.season())*(c.forecast-10)
		}}, 16.5},
		"ensemble's standard deviation": {saga{days: 400, rule: func(c *sagaCase) {
			c.forecast, c.spread = c.onToday(10, c.forecast), c.onToday(2, math.Abs(c.extra))
			c.truth = c.forecast - 1.5*c.spread
		}}, 7},
		"detail": {saga{stations: 12, days: 60, rule: func(c *sagaCase) {
			c.truth = c.onToday(10, c.forecast)
			c.forecast = c.truth + c.onToday(3*float64(1-2*(c.station%2)), 2*c.extra)
		}}, 10},
		"the last days' forecasts": {saga{days: 400, rule: func(c *sagaCase) {
			if c.age < 4 {
				c.forecast = c.onToday(10, 14)
			}
			c.truth = (c.forecast + weatherOfLate) / 2
			weatherOfLate = c.forecast
		}}, 12},
		"the last days' errors": {saga{days: 400, rule: func(c *sagaCase) {
			c.forecast = c.onToday(10, c.forecast)
			if errorOfLate = 0.8*errorOfLate + c.noise; c.age < 4 {
				errorOfLate = 3
			}
			c.truth, c.noise = c.forecast, errorOfLate
		}}, 12.4},
		"a lasting shift": {saga{days: 400, rule: func(c *sagaCase) {
			c.forecast = c.onToday(10, c.forecast)
			if c.truth = c.forecast; c.age <= 14 {
				c.truth += 3
			}
		}}, 13},
		"one station's shift": {saga{stations: 12, days: 200, rule: func(c *sagaCase) {
			c.forecast = c.onToday(10, c.forecast)
			if c.truth = c.forecast; c.age <= 14 && c.station == 0 {
				c.truth -= 3
			}
		}}, 7},
		"a small shift that all share": {saga{stations: 12, days: 200, rule: func(c *sagaCase) {
			c.forecast = c.onToday(10, c.forecast)
			if c.truth = c.forecast; c.age <= 14 {
				c.truth += 1.2
			}
		}}, 11.2},
		"a shift in the wind": {saga{variable: calib.WindSpeed, days: 400, rule: func(c *sagaCase) {
			c.forecast = c.onToday(10, c.forecast)
			if c.truth = c.forecast; c.age <= 14 {
				c.truth *= 0.7
			}
		}}, 7},
		"a stretch in another unit": {saga{days: 200, rule: func(c *sagaCase) {
			c.forecast = c.onToday(15, c.forecast)
			if c.truth = c.forecast; c.age > 60 {
				c.truth = 1.8*c.truth + 32
			}
		}}, 15},
		"earlier lead":             {relatedSaga(calib.Temperature, calib.EarlierLead), 12},
		"later lead, for wind":     {relatedSaga(calib.WindSpeed, calib.LaterLead), 12},
		"later lead, for rain":     {relatedSaga(calib.Precipitation, calib.LaterLead), 12},
		"much earlier lead":        {relatedSaga(calib.Temperature, calib.MuchEarlierLead), 12},
		"much later lead":          {relatedSaga(calib.Temperature, calib.MuchLaterLead), 12},
		"previous run":             {relatedSaga(calib.Temperature, calib.PreviousRun), 12},
		"error at the run's start": {relatedSaga(calib.Temperature, calib.NewestError), 12},
	} {
		wantNear(t, name, c.today(t).Quantile(0.5), c.want, 0.6)
	}
}

func TestEachPredictorOfTheWidthFindsItsEffect(t *testing.T) {
	for name, c := range map[string]struct {
		saga
		want float64
	}{
		"ensemble's standard deviation": {saga{days: 400, rule: func(c *sagaCase) {
			c.spread = c.onToday(2.5, math.Exp(c.extra/2))
			c.noise *= c.spread
		}}, 2.5},
		"no spread until today": {saga{days: 400, rule: func(c *sagaCase) { c.spread = c.onToday(2, 0) }}, 1},
		"size": {saga{variable: calib.WindSpeed, days: 400, rule: func(c *sagaCase) {
			c.forecast = c.onToday(18, c.forecast)
			c.truth, c.noise = c.forecast, c.noise*c.forecast/10
		}}, 1.8},
		"season":          {saga{days: 1100, rule: func(c *sagaCase) { c.noise *= math.Exp(c.season()) }}, math.E},
		"a station's own": {saga{stations: 12, days: 100, rule: func(c *sagaCase) { c.noise *= 2 - 1.5*float64(c.station%2) }}, 2},
		"recent misses":   {saga{days: 1100, rule: func(c *sagaCase) { c.noise *= 2 - 1.5*float64(c.age/70%2) }}, 2},
	} {
		wantNear(t, name, c.today(t).StdDev()/c.want, 1.05, 0.25)
	}
}

// Errors that are all of one size are far from logistic, so only their past coverage can correct it.
func TestIntervalsLearnFromTheirCoverage(t *testing.T) {
	in := saga{days: 400, rule: func(c *sagaCase) { c.noise = math.Copysign(1, c.noise) }}.input()
	if widening := fitOrFail(t, calib.Auto, in).Parameters()["widening"].(float64); !(widening < 0.8) {
		t.Errorf("intervals that always cover are multiplied by %.2f", widening)
	}
}

func TestShortRecordsCoverWhatTheyShould(t *testing.T) {
	var scores tally
	for seed := range uint64(600) {
		in := saga{days: 12, seed: seed}.input()
		p, _ := fitOrFail(t, calib.Auto, in).AtStation("s0")
		scores.add(p, in.Current.Observed[0])
	}
	wantNear(t, "coverage", scores.coverage(), 0.81, 0.045)
}

func TestWindHasARealChanceOfCalm(t *testing.T) {
	d := saga{variable: calib.WindSpeed, days: 400, rule: func(c *sagaCase) {
		c.forecast = c.onToday(2, math.Abs(c.forecast-10))
		c.truth, c.noise = c.forecast-2, 2*c.noise
	}}.today(t)
	wantNear(t, "chance of calm", d.CDF(0), 0.5, 0.1)
	wantNear(t, "lower quartile", d.Quantile(0.25), 0, 0)
}

func TestRainRemembersWhatADryMonthCannotShow(t *testing.T) {
	d := saga{variable: calib.Precipitation, days: 400, rule: func(c *sagaCase) {
		if c.forecast = c.onToday(10, 3*(c.forecast-10)); c.forecast < 0 || c.age > 0 && c.age < 40 {
			c.forecast, c.noise = -1, 0
		}
		c.truth = c.forecast / 2
	}}.today(t)
	wantNear(t, "median", d.Quantile(0.5), 5, 1)
}

func TestOnlyThePastShapesAuto(t *testing.T) {
	for _, variable := range oneOfEachForm {
		in := relatedSaga(variable, calib.NewestError).input()
		in.Lead = 48 * time.Hour
		const now = 300
		in = refdata.At(t, in, in.History[now].Run)
		before := allAnswers(t, fitOrFail(t, calib.Auto, in), in)
		for d := now - 1; d < len(in.History); d++ {
			in.History[d].Observed[0] += 3
			in.Past[d].Observed = []float32{1}
			in.Past[d].Parts = []calib.Moments{{Means: []float32{9}}}
			if d > now {
				in.Past[d].Related[calib.NewestError][0]++
			}
		}
		if !slices.Equal(before, allAnswers(t, fitOrFail(t, calib.Auto, in), in)) {
			t.Errorf("%s: later observations changed the fit", variable)
		}
		in.History[5].Observed[0] += 3
		if slices.Equal(before, allAnswers(t, fitOrFail(t, calib.Auto, in), in)) {
			t.Errorf("%s: an old observation did not change the fit", variable)
		}
	}
}

// hardHistories change a case. The size is drawn anew for each history.
var hardHistories = map[string]func(c *sagaCase, size float64){
	"often calm or dry": func(c *sagaCase, size float64) {
		if c.extra < 2*size-0.5 {
			c.truth, c.noise = 0, 0
		}
	},
	"calm or dry until today": func(c *sagaCase, size float64) {
		c.forecast, c.spread = c.onToday(25, size*math.Abs(c.extra)/10), c.onToday(5, 0)
		c.truth = 0
	},
	"far more than is forecast": func(c *sagaCase, size float64) {
		c.forecast, c.spread = c.onToday(20, c.forecast*size/20), 0
	},
	"constant": func(c *sagaCase, size float64) {
		c.forecast, c.spread, c.truth, c.noise = c.onToday(20*size, 3), c.onToday(3, 0), 2, 0
	},
	"tiny values": func(c *sagaCase, size float64) {
		c.forecast, c.spread = c.onToday(10, c.forecast*size/1000), c.onToday(2, size/1000)
		c.truth, c.noise = c.truth/500, c.noise/500
	},
	"gaps": func(c *sagaCase, size float64) {
		if c.extra < size-0.8 || c.age > 25 && c.age < 300 {
			c.truth = math.NaN()
		}
		if c.shared > 1 && c.age > 0 {
			c.forecast = math.NaN()
		}
	},
	"a wild related forecast": func(c *sagaCase, size float64) {
		c.related[calib.LaterLead] = c.forecast + c.onToday(3000, size*c.noise)
		c.related[calib.NewestError] = c.onToday(-3000, size*c.noise)
	},
}

func TestNoForecastStraysFarFromItsMembersAndItsPast(t *testing.T) {
	for name, rule := range hardHistories {
		for seed := range uint64(36) {
			rng := rand.New(rand.NewPCG(seed, 3))
			size := rng.Float64()
			s := saga{
				variable: oneOfEachForm[seed%3], stations: []int{1, 3, 11}[seed/3%3], days: []int{11, 16, 35, 400}[seed/9],
				seed: seed, rule: func(c *sagaCase) { rule(c, size) },
			}
			in := s.input()
			seen := slices.Clone(in.Current.Members)
			for _, day := range in.History[:s.days] {
				seen = append(seen, day.Observed...)
			}
			seen = slices.DeleteFunc(seen, math.IsNaN)
			low, high := slices.Min(seen), slices.Max(seen)
			span := max(high-low, high, 1)
			forecast := fitOrFail(t, calib.Auto, in)
			own, _ := forecast.AtStation("s0")
			place := placeAt(46.1, 8.1, 100)
			onGrid := forecast.Predict(place, &calib.Local{Members: in.Current.Members[:3]})
			for _, p := range []calib.Prediction{own, onGrid, forecast.Predict(place, nil)} {
				d := p.Distribution
				within := func(x, spans float64) bool { return x >= low-spans*span && x <= high+spans*span }
				if !within(d.Quantile(0.5), 1) || !within(d.Quantile(0.05), 4) || !within(d.Quantile(0.95), 5) || !(p.KrigingStdDev <= d.StdDev()) {
					t.Errorf("%s, %s, seed %d: %.3g, from values of %.3g to %.3g", name, s.variable, seed, numbers(p), low, high)
				}
			}
		}
	}
}

func TestCalmMonthStaysCalm(t *testing.T) {
	in := refdata.Case(t, "calm-month", weather.WindSpeed)
	forecast := fitOrFail(t, calib.Auto, in)
	for _, station := range in.Stations {
		own, _ := forecast.AtStation(station.ID)
		for _, p := range []calib.Prediction{own, forecast.Predict(station.Place, nil)} {
			if d := p.Distribution; !(d.Mean() < 8 && d.Quantile(0.95) < 20) {
				t.Errorf("%s: %v", station.ID, numbers(p))
			}
		}
	}
	if !forecast.Calibrated() || len(forecast.Flags()) > 0 {
		t.Errorf("warnings %q, flags %v", forecast.Warnings(), forecast.Flags())
	}
}

func TestWeatherBeyondAllTrainingIsUncertain(t *testing.T) {
	d := saga{days: 30, rule: func(c *sagaCase) {
		c.forecast = c.onToday(25, 10+c.extra/4)
		c.truth, c.noise = c.forecast, c.noise/4
	}}.today(t)
	wantNear(t, "mean", d.Mean(), 25, 1)
	wantNear(t, "sd", d.StdDev(), 4, 1.5)
}

func TestAGridSharpensANewPlace(t *testing.T) {
	// The stations differ as the model says they do, and a hollow between them is 3 °C colder still.
	in := saga{stations: 40, days: 35, rule: func(c *sagaCase) {
		c.forecast += 2 * math.Sin(float64(c.station*c.station))
		c.truth = c.forecast
	}}.input()
	forecast, place := fitOrFail(t, calib.Auto, in), placeAt(46.1, 9.1, 100)
	at := func(centre float64) calib.Prediction {
		values := []float64{centre, centre, centre}
		return forecast.Predict(place, &calib.Local{Members: values, WindowMeans: values, ModelElevation: math.NaN()})
	}
	wantNear(t, "the hollow's departure", at(7).LocalMean-at(10).LocalMean, -3, 0.4)
	if with, without := at(10).KrigingStdDev, forecast.Predict(place, nil).KrigingStdDev; !(with < without/2) {
		t.Errorf("the kriging sd is %.2f with a grid and %.2f without", with, without)
	}
}

func TestAPlaceOffTheGridKnowsThatItsEnsembleIsBorrowed(t *testing.T) {
	in := saga{variable: calib.WindSpeed, stations: 40, days: 35, rule: func(c *sagaCase) {
		c.forecast += 2 * c.extra
		c.truth, c.noise = c.forecast, c.noise/2
	}}.input()
	forecast, place := fitOrFail(t, calib.Auto, in), placeAt(46.1, 9.1, 100)
	wantNear(t, "sd on the grid", forecast.Predict(place, &calib.Local{Members: []float64{9.5, 10, 10.5}}).Distribution.StdDev(), 0.6, 0.2)
	wantNear(t, "sd off the grid", forecast.Predict(place, nil).Distribution.StdDev(), 2.3, 0.6)
}

func TestAStationThatMissedAColdSpellIsNotAWarmPlace(t *testing.T) {
	in := saga{stations: 12, days: 30, rule: func(c *sagaCase) {
		if c.age > 15 {
			c.forecast -= 10
		}
		if c.truth = c.forecast; c.age > 15 && c.station == 0 {
			c.forecast = math.NaN()
		}
	}}.input()
	stations := fitOrFail(t, calib.Auto, in).Stations()
	wantNear(t, "local mean", stations[0].LocalMean, stations[1].LocalMean, 0.8)
}

// blendOf has a good part of one member with a bias of 5, and a poor one of many members.
func blendOf(variable calib.Variable, change func(age, station int, good, poor []float64)) *calib.Input {
	const poorMembers = 9
	in := saga{variable: variable, stations: 3, days: 200, rule: func(c *sagaCase) {
		c.forecast = max(10+4*c.extra, 0.5)
		c.truth, c.noise = c.forecast, c.noise/4
	}}.input()
	in.Members, in.Parts, in.Past = []string{"good/m1"}, []string{"good"}, nil
	for k := range poorMembers {
		in.Members, in.Parts = append(in.Members, fmt.Sprint("poor/m", k)), append(in.Parts, "poor")
	}
	rng := rand.New(rand.NewPCG(5, 5))
	for d, day := range in.History {
		in.History[d].Members = nil
		for s := range in.Stations {
			truth := day.Members[3*s+1]
			good := []float64{truth + 5 + 0.5*rng.NormFloat64()}
			poor := slices.Repeat([]float64{truth + rng.NormFloat64()}, poorMembers)
			change(len(in.History)-1-d, s, good, poor)
			in.History[d].Members = slices.Concat(in.History[d].Members, good, poor)
		}
	}
	in.Current = in.History[len(in.History)-1]
	return in
}

func TestBlendWeighsItsPartsBySkill(t *testing.T) {
	for name, c := range map[string]struct {
		lacksGood func(age, station int) bool
		// weight is the good part's, and stdDev that of the first station's error.
		weight, stdDev float64
	}{
		"both":              {func(int, int) bool { return false }, 0.8, 0.51},
		"a short history":   {func(age, _ int) bool { return age > 60 }, 0.8, 0.7},
		"every other day":   {func(age, _ int) bool { return age%2 == 1 }, 0.8, 0.7},
		"late":              {func(age, _ int) bool { return age == 0 }, 0, 1.03},
		"not at this place": {func(_, station int) bool { return station == 0 }, 0.8, 1.03},
	} {
		in := blendOf(calib.Temperature, func(age, station int, good, _ []float64) {
			if c.lacksGood(age, station) {
				good[0] = math.NaN()
			}
		})
		forecast := reopened(t, fitOrFail(t, calib.Auto, in))
		wantNear(t, name+": weight", forecast.Parameters()["weights"].(map[string]float64)["good"], c.weight, 0.08)
		own, _ := forecast.AtStation("s0")
		wantNear(t, name+": sd", own.Distribution.StdDev()/c.stdDev, 1, 0.3)
		wantNear(t, name+": mean", own.Distribution.Mean(), in.Current.Observed[0], 2.5*c.stdDev)
	}
}

func TestBlendWeighsItsPartsAtANewPlace(t *testing.T) {
	for _, variable := range oneOfEachForm {
		forecast := fitOrFail(t, calib.Auto, blendOf(variable, func(_, _ int, good, _ []float64) { good[0] -= 5 }))
		median := func(good, poor float64) float64 {
			members := func(good, poor float64) []float64 {
				return append([]float64{good}, slices.Repeat([]float64{poor}, 9)...)
			}
			local := &calib.Local{Members: members(good, poor), WindowMeans: members(10, 10)}
			return forecast.Predict(placeAt(46, 8.1, 100), local).Distribution.Quantile(0.5)
		}
		if byGood, byPoor := median(12, 10)-median(10, 10), median(10, 12)-median(10, 10); !(byGood > byPoor && byPoor > 0) {
			t.Errorf("%s: the good part moves the median by %.2f, and the poor one by %.2f", variable, byGood, byPoor)
		}
	}
}
