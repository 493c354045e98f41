package terrain

import (
	"context"
	"image"
	"math"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/store"
)

const (
	// surroundingsStdDevKm is the width of the Gaussian mean that defines the surrounding terrain.
	surroundingsStdDevKm = 10
	// surroundingsStep is the size in degrees of the cells on which that mean is taken.
	surroundingsStep = 1.0 / 32
	// surroundingsID is no stored sheet's.
	surroundingsID = -1
)

// surroundingsOf returns the smoothed terrain. Its pieces are computed
// when first needed, and cached like stored ones.
func surroundingsOf(terrain *Layer) *Layer {
	s := sheet{ID: surroundingsID, North: 90, West: -180, LatStep: surroundingsStep, LonStep: surroundingsStep}
	s.Cells = s.cellsOver(terrain.Bounds())
	return &Layer{
		name: RelativeHeightName, version: terrain.version, sheets: []sheet{s}, cache: terrain.cache,
		load: func(ctx context.Context, key store.PieceKey) (*piece, error) {
			return smoothPiece(ctx, terrain, &s, key)
		},
	}
}

// cellsOver returns the cells that meet a box, whose longitudes are taken as they stand.
func (s *sheet) cellsOver(box geo.Extent) image.Rectangle {
	return image.Rect(
		int(math.Floor((box.West-s.West)/s.LonStep)), int(math.Floor((s.North-box.North)/s.LatStep)),
		int(math.Ceil((box.East-s.West)/s.LonStep)), int(math.Ceil((s.North-box.South)/s.LatStep)))
}

// gaussian returns the weights of cells 0, 1, ... steps away, out to three standard deviations.
func gaussian(stepKm float64) []float32 {
	const maxReach = 64
	weights := make([]float32, 1+int(min(3*surroundingsStdDevKm/stepKm, maxReach)))
	for i := range weights {
		z := float64(i) * stepKm / surroundingsStdDevKm
		weights[i] = float32(math.Exp(-z * z / 2))
	}
	return weights
}

func smoothPiece(ctx context.Context, terrain *Layer, s *sheet, key store.PieceKey) (*piece, error) {
	level, top, left := int(key.Level), int(key.Row)<<pieceShift, int(key.Column)<<pieceShift
	step := math.Ldexp(surroundingsStep, level)
	along := func(row int) []float32 {
		return gaussian(step * geo.KmPerDegree * math.Abs(math.Cos(s.lat(row, level)*math.Pi/180)))
	}
	down := gaussian(step * geo.KmPerDegree)
	rim, side := len(down)-1, 0
	for j := range pieceSide {
		side = max(side, len(along(top+j))-1)
	}

	window := Window{CellDegrees: step}
	for j := -rim; j < pieceSide+rim; j++ {
		window.Lats = append(window.Lats, s.lat(top+j, level))
	}
	for i := -side; i < pieceSide+side; i++ {
		window.Lons = append(window.Lons, s.lon(left+i, level))
	}
	width := len(window.Lons)
	heights := make([]float32, len(window.Lats)*width)
	if err := terrain.Read(ctx, window, heights); err != nil {
		return nil, err
	}

	smooth := new(piece)
	sums, weights := make([]float32, width), make([]float32, width)
	for j := range pieceSide {
		clear(sums)
		clear(weights)
		for d := -rim; d <= rim; d++ {
			weight := down[max(d, -d)]
			for i, height := range heights[(j+rim+d)*width:][:width] {
				if !isMissing(height) {
					sums[i] += weight * height
					weights[i] += weight
				}
			}
		}
		kernel := along(top + j)
		for i := range pieceSide {
			smooth[j<<pieceShift|i] = convolve(sums, kernel, side+i) / convolve(weights, kernel, side+i)
		}
	}
	return smooth, nil
}

func convolve(values, kernel []float32, at int) float32 {
	sum := kernel[0] * values[at]
	for d := 1; d < len(kernel); d++ {
		sum += kernel[d] * (values[at-d] + values[at+d])
	}
	return sum
}
