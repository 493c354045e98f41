package verify

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
)

// histograms draws each method's PIT histogram, on one scale, and the raw ensemble's ranks.
func histograms(rows []MethodScores) []*figure {
	top := 0.2
	for _, s := range rows {
		if s.Method != calib.Raw {
			top = max(top, slices.Max(s.PITHistogram))
		}
	}
	ranks := rows[0].RankHistogram
	figures := []*figure{histogram(fmt.Sprintf("raw: rank in an ensemble of %d", len(ranks)-1), calib.Raw, ranks, slices.Max(ranks))}
	for _, s := range rows {
		if s.Method != calib.Raw {
			f := histogram(string(s.Method)+": PIT", s.Method, s.PITHistogram, top)
			f.gridX([]float64{0, 0.5, 1}, number)
			figures = append(figures, f)
		}
	}
	return figures
}

func histogram(caption string, method calib.Method, shares []float64, top float64) *figure {
	f := newFigure(caption, 280, 110, [2]float64{0, 1}, [2]float64{0, 1.05 * top})
	f.gridY(f.y.ticks(5), func(share float64) string { return number(100*share) + "%" })
	n := float64(len(shares))
	for i, share := range shares {
		f.Bars = append(f.Bars, bar{
			X: f.x.pixel(float64(i) / n), Y: f.y.pixel(share), Class: string(method), Hint: percent(share),
			Width: 0.94 * (f.x.to - f.x.from) / n, Height: f.y.from - f.y.pixel(share),
		})
	}
	f.line("flat", 0, 1/n, 1, 1/n)
	return f
}

// curves draws a line for each method. series returns one method's points as x, y, x, y, ….
func curves(caption string, rows []MethodScores, series func(MethodScores) []float64) *figure {
	first, top := series(rows[0]), 1e-3
	for _, s := range rows {
		for point := range slices.Chunk(series(s), 2) {
			top = max(top, point[1])
		}
	}
	f := newFigure(caption, 960, 210, [2]float64{first[0], first[len(first)-2]}, [2]float64{0, 1.05 * top})
	f.gridY(f.y.ticks(6), number)
	for _, s := range rows {
		f.line("curve "+string(s.Method), series(s)...)
	}
	return f
}

// timeCurves draws the CRPS by lead and by day, where there are several.
func timeCurves(rows []MethodScores) (figures []*figure) {
	if len(rows[0].ByLead) > 1 {
		f := curves("CRPS by lead", rows, func(s MethodScores) (points []float64) {
			for _, lead := range s.ByLead {
				points = append(points, lead.LeadHours, lead.CRPS)
			}
			return points
		})
		f.gridX(f.x.ticks(12), func(hours float64) string { return number(hours) + " h" })
		figures = append(figures, f)
	}
	if len(rows[0].ByDay) > 1 {
		f := curves("CRPS by valid day", rows, func(s MethodScores) (points []float64) {
			for _, scores := range s.ByDay {
				date, _ := time.Parse(time.DateOnly, scores.Date) // written by tally.details
				points = append(points, float64(date.Unix())/day.Seconds(), scores.CRPS)
			}
			return points
		})
		f.Width += 24 // for a date at the right edge
		f.gridX(f.x.ticks(min(10, f.x.high-f.x.low)), func(days float64) string {
			return time.Unix(int64(days*day.Seconds()), 0).UTC().Format(time.DateOnly)
		})
		figures = append(figures, f)
	}
	return figures
}

// biasColours runs from forecasts that are too low to ones that are too high (ColorBrewer's RdBu).
var biasColours = [...]string{"#2166ac", "#4393c3", "#92c5de", "#d1e5f0", "#f7f7f7", "#fddbc7", "#f4a582", "#d6604d", "#b2182b"}

const neutralColour = len(biasColours) / 2

// biasStep returns the width of a colour class, so that the classes span most of the biases.
func biasStep(scores []MethodScores) float64 {
	var sizes []float64
	for _, s := range scores {
		for _, station := range s.ByStation {
			sizes = append(sizes, math.Abs(station.Bias))
		}
	}
	slices.Sort(sizes)
	return roundUp(max(sizes[len(sizes)*9/10], 0.01) / float64(neutralColour+1))
}

func biasLegend(step float64, unit string) *figure {
	edge := step * float64(len(biasColours)) / 2
	f := newFigure("Mean of forecast less observation, "+unit, 400, 12, [2]float64{-edge, edge}, [2]float64{0, 1})
	var ticks []float64
	for i, colour := range biasColours {
		low := float64(i)*step - edge
		f.Bars = append(f.Bars, bar{X: f.x.pixel(low), Y: f.y.to, Width: 400 / float64(len(biasColours)), Height: 12, Fill: colour})
		ticks = append(ticks, low)
	}
	f.gridX(ticks[1:], number)
	return f
}

// biasMap draws the mean error at each station, as the paper's last figure does. The largest
// errors are drawn last, so that they show in a crowd.
func biasMap(s MethodScores, extent geo.Extent, step float64) *figure {
	const width, tallest = 290.0, 380.0
	west, east := extent.West, extent.East
	if east < west {
		east += 360
	}
	aspect := (extent.North - extent.South) / ((east - west) * math.Cos((extent.North+extent.South)/2*math.Pi/180))
	f := newFigure(string(s.Method), math.Round(min(width, tallest/aspect)), min(width*aspect, tallest),
		[2]float64{west, east}, [2]float64{extent.South, extent.North})
	f.gridX(f.x.ticks(6), func(lon float64) string { return number(math.Remainder(lon, 360)) + "°" })
	f.gridY(f.y.ticks(6), func(lat float64) string { return number(lat) + "°" })
	radius := math.Round(min(max(55/math.Sqrt(float64(len(s.ByStation))), 2), 7))
	stations := slices.Clone(s.ByStation)
	slices.SortStableFunc(stations, func(a, b api.StationScores) int { return cmp.Compare(math.Abs(a.Bias), math.Abs(b.Bias)) })
	for _, station := range stations {
		class := min(max(math.Round(station.Bias/step)+float64(neutralColour), 0), float64(len(biasColours)-1))
		f.Dots = append(f.Dots, dot{
			X: f.x.pixel(west + math.Mod(station.Lon-west+360, 360)), Y: f.y.pixel(station.Lat), Radius: radius,
			Fill: biasColours[int(class)], Hint: fmt.Sprintf("%s: %+.2f in %d cases", stationLabel(station), station.Bias, station.Cases),
		})
	}
	return f
}

// mapExtent surrounds every scored station.
func mapExtent(scores []MethodScores) geo.Extent {
	const marginKm = 30
	var positions []geostat.LatLon
	for _, s := range scores {
		for _, station := range s.ByStation {
			positions = append(positions, geostat.LatLon{Lat: station.Lat, Lon: station.Lon})
		}
	}
	return geo.Around(positions).Grow(marginKm)
}

func stationLabel(station api.StationScores) string {
	if station.Name == "" {
		return station.Station
	}
	return station.Station + " " + station.Name
}
