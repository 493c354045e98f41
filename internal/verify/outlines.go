package verify

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/web"
)

// readOutlines returns the viewer's coasts, lakes and borders, each as lon, lat, lon, lat, ….
func readOutlines() ([][]float64, error) {
	var file struct {
		StepsPerDegree                 float64
		Land, Lakes, Countries, States [][]float64
	}
	data, err := web.Files.ReadFile("third_party/natural-earth/outlines.json")
	if err == nil {
		err = json.Unmarshal(data, &file)
	}
	lines := slices.Concat(file.Land, file.Lakes, file.Countries, file.States)
	for _, line := range lines {
		// The file has the steps from each point to the next.
		for i := range line {
			if line[i] /= file.StepsPerDegree; i >= 2 {
				line[i] += line[i-2]
			}
		}
	}
	return lines, err
}

// outline draws the lines that cross a map, leaving out detail too fine to see.
func (f *figure) outline(lines [][]float64) {
	const finest = 1.5 // pixels
	var path []byte
	// A map across the date line has longitudes beyond 180°.
	for _, turn := range []float64{0, 360} {
		for _, line := range lines {
			fromX, fromY, drawing := f.x.pixel(line[0]+turn), f.y.pixel(line[1]), false
			for point := range slices.Chunk(line, 2) {
				x, y := f.x.pixel(point[0]+turn), f.y.pixel(point[1])
				if math.Abs(x-fromX)+math.Abs(y-fromY) < finest {
					continue
				}
				shows := max(x, fromX) > f.x.from && min(x, fromX) < f.x.to && max(y, fromY) > f.y.to && min(y, fromY) < f.y.from
				if shows && !drawing {
					path = fmt.Appendf(path, "M%g %g", fromX, fromY)
				}
				if shows {
					path = fmt.Appendf(path, " %g %g", x, y)
				}
				fromX, fromY, drawing = x, y, shows
			}
		}
	}
	f.Outline = &clippedPath{string(path), f.x.from, f.y.to, f.x.to - f.x.from, math.Round(f.y.from - f.y.to)}
}
