package modelgrid

import (
	"bytes"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/grid"
)

// ErrNoCoordinates means that a mesh's latitudes or longitudes have not been imported.
var ErrNoCoordinates = errors.New("the mesh has no coordinates: import its CLAT and CLON files first, or with it")

// AddCoordinates remembers the latitudes or longitudes of a mesh's cells for every model.
func (w *Writer) AddCoordinates(ctx context.Context, mesh *grid.Unlocated, quantity grid.Quantity, values []float64) error {
	stored, err := w.st.MeshCoordinates(ctx, mesh.ID, string(quantity))
	if err != nil {
		return err
	}
	data, _ := w.encode(values, coordinateStep)
	switch {
	case bytes.Equal(stored, data):
		w.outcome.Fields.Unchanged++
		return nil
	case stored == nil:
		w.outcome.Fields.Added++
	default:
		w.outcome.Fields.Updated++
	}
	return w.st.PutMeshCoordinates(ctx, mesh.ID, string(quantity), data)
}

// Mesh returns a mesh with its remembered coordinates.
func (w *Writer) Mesh(ctx context.Context, mesh *grid.Unlocated) (*grid.Mesh, error) {
	var coordinates [2][]float64
	for i, quantity := range []grid.Quantity{grid.CellLatitude, grid.CellLongitude} {
		data, err := w.st.MeshCoordinates(ctx, mesh.ID, string(quantity))
		if err == nil && data != nil {
			coordinates[i], err = w.decode(data, nil)
		}
		if err != nil {
			return nil, err
		}
		if len(coordinates[i]) != mesh.Cells {
			return nil, ErrNoCoordinates
		}
	}
	// ICON's own output has them in radians. In degrees, so small a mesh would lie in the Gulf of Guinea.
	toDegrees := 1.0
	if !exceeds(coordinates[0], math.Pi/2) && !exceeds(coordinates[1], 2*math.Pi) {
		toDegrees = 180 / math.Pi
	}
	centres := make([]geostat.LatLon, mesh.Cells)
	for i := range centres {
		centres[i] = geostat.LatLon{Lat: toDegrees * coordinates[0][i], Lon: toDegrees * coordinates[1][i]}
	}
	return grid.NewMesh(centres), nil
}

func exceeds(values []float64, limit float64) bool {
	const rounding = 1e-3
	return slices.ContainsFunc(values, func(value float64) bool { return math.Abs(value) > limit+rounding })
}
