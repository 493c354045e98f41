package tiles_test

import (
	"fmt"
	"log"

	"github.com/fieldcast/fieldcast/tiles"
)

func Example() {
	field := tiles.Field{West: 5, South: 47, East: 15, North: 55, Sample: func(grid tiles.Grid, values []float32) error {
		for i := range values {
			values[i] = float32(52 - grid.Lats[i/len(grid.Lons)]) // a degree colder for each degree north
		}
		return nil
	}}
	scale, err := tiles.NewScale(tiles.Style{Colormap: "temperature", Low: -10, High: 10})
	if err != nil {
		log.Fatal(err)
	}
	file, err := tiles.PNG(field, tiles.Tile{Z: 5, X: 16, Y: 10}, 256, scale)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(string(file[1:4]), scale.Ticks())
	// Output: PNG [-10 -5 0 5 10]
}
