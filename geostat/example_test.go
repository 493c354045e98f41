package geostat_test

import (
	"fmt"
	"log"
	"math"

	"github.com/fieldcast/fieldcast/geostat"
)

// Krige simulated values that fall by 6.5 units for each km of height.
func Example() {
	var sites []geostat.Site
	var heightsKm []float64
	for i := range 144 {
		at := geostat.LatLon{Lat: 46 + float64(i/12)/4, Lon: 8 + float64(i%12)/4}
		sites = append(sites, geostat.Site{LatLon: at})
		heightsKm = append(heightsKm, float64(i*7%11)/5)
	}
	network, err := geostat.NewNetwork(sites, 0)
	if err != nil {
		log.Fatal(err)
	}
	values, err := network.Simulate(geostat.Covariance{Nugget: 0.1, Slope: 0.005}, 1, 42)
	if err != nil {
		log.Fatal(err)
	}
	level := values[0][0]
	for i, h := range heightsKm {
		values[0][i] += 15 - 6.5*h - level
	}

	data := geostat.Data{Values: values, Drift: [][]float64{heightsKm}}
	covariance, err := network.FitBrownian(data, geostat.BrownianOptions{LocalNugget: true})
	if err != nil {
		log.Fatal(err)
	}
	field, err := network.Krige(data, covariance)
	if err != nil {
		log.Fatal(err)
	}
	mean, variance := field.Predict(geostat.Site{LatLon: geostat.LatLon{Lat: 47.1, Lon: 9.4}}, []float64{1.2})
	fmt.Printf("%.1f per km; %.1f ± %.1f at 1.2 km\n", field.DriftCoefficients(0)[0], mean, math.Sqrt(variance))
	// Output: -6.4 per km; 6.7 ± 0.5 at 1.2 km
}
