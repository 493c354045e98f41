package calib_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
)

// valley returns a simulated month at three stations, where the ensemble is 2 °C too warm.
// Today it says 3 °C at the lowest of them.
func valley() *calib.Input {
	in := &calib.Input{Variable: calib.Temperature, Lead: 24 * time.Hour, Members: []string{"m1", "m2"}}
	for s, id := range []string{"low", "middle", "high"} {
		place := calib.Place{LatLon: geostat.LatLon{Lat: 47, Lon: 11 + 0.1*float64(s)}, Elevation: 500 + 200*float64(s)}
		in.Stations = append(in.Stations, calib.Station{ID: id, Place: place, ModelElevation: math.NaN()})
	}
	for age := range 31 {
		day := calib.Day{Run: time.Date(2025, 3, 31-age, 0, 0, 0, 0, time.UTC)}
		for s := range in.Stations {
			forecast := 3 + 4*math.Sin(float64(age)) - 1.3*float64(s)
			miss := math.Sin(2.3*float64(age) + float64(s))
			day.Members = append(day.Members, forecast-0.2, forecast+0.2)
			day.Observed = append(day.Observed, forecast-2+miss)
		}
		if age == 0 {
			in.Current = day
		} else {
			in.History = append(in.History, day)
		}
	}
	return in
}

func ExampleFit() {
	forecast, err := calib.Fit(context.Background(), calib.Adaptive, valley())
	if err != nil {
		log.Fatal(err)
	}
	prediction, _ := forecast.AtStation("low")
	d := prediction.Distribution
	fmt.Printf("raw %.1f °C, calibrated %.1f ± %.1f °C\n", prediction.RawMean, d.Mean(), d.StdDev())
	fmt.Printf("chance of frost %.0f%%\n", 100*d.CDF(0))
	// Output:
	// raw 3.0 °C, calibrated 1.0 ± 0.8 °C
	// chance of frost 11%
}

func ExampleFit_tooLittleHistory() {
	in := valley()
	in.History = in.History[:2]
	forecast, err := calib.Fit(context.Background(), calib.Adaptive, in)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(forecast.Method(), forecast.Calibrated())
	fmt.Println(forecast.Warnings()[0])
	// Output:
	// raw false
	// not calibrated: the 30-day window holds 6 pairs of forecast and observation on 2 days, so this is the raw ensemble, which is usually biased and too confident
}

func ExampleForecast_Predict() {
	forecast, err := calib.Fit(context.Background(), calib.Adaptive, valley())
	if err != nil {
		log.Fatal(err)
	}
	summit := calib.Place{LatLon: geostat.LatLon{Lat: 47.05, Lon: 11.1}, Elevation: 1500}
	d := forecast.Predict(summit, nil).Distribution
	fmt.Printf("80%% between %.1f and %.1f °C\n", d.Quantile(0.1), d.Quantile(0.9))
	fmt.Println(forecast.PlaceWarnings(summit)[0])
	// Output:
	// 80% between -7.8 and -3.2 °C
	// the elevation of 1500 m is outside the 500 to 900 m that the stations cover, so the standard lapse rate of 6.5 °C a km is assumed
}

func ExampleForecast_MarshalBinary() {
	forecast, err := calib.Fit(context.Background(), calib.Adaptive, valley())
	if err != nil {
		log.Fatal(err)
	}
	stored, err := forecast.MarshalBinary()
	if err != nil {
		log.Fatal(err)
	}
	var opened calib.Forecast
	if err := opened.UnmarshalBinary(stored); err != nil {
		log.Fatal(err)
	}
	station, _ := opened.Station("high")
	fmt.Printf("%d pairs, and the raw ensemble was %.1f °C too warm\n", station.Pairs, station.Bias)
	// Output:
	// 30 pairs, and the raw ensemble was 2.0 °C too warm
}
