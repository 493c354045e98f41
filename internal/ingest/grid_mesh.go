package ingest

import (
	"context"
	"errors"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/modelgrid"
)

func isCoordinate(field *grid.Field) bool {
	_, unlocated := field.Geometry.(*grid.Unlocated)
	return unlocated && (field.Quantity == grid.CellLatitude || field.Quantity == grid.CellLongitude)
}

// readCoordinates stores the coordinates in all the import's files, once, as they may come
// after the fields that need them.
func (g *gridImport) readCoordinates(ctx context.Context) error {
	if g.meshes != nil || g.writer == nil {
		return nil
	}
	g.meshes = map[grid.Unlocated]*grid.Mesh{}
	for _, file := range g.files {
		err := g.eachField(ctx, file, func(_ int, field *grid.Field) error {
			if !isCoordinate(field) {
				return nil
			}
			values, err := field.Values(nil)
			if err != nil {
				return &InputError{Err: err}
			}
			mesh := field.Geometry.(*grid.Unlocated)
			g.report.Notef("the coordinates of the mesh with %s are kept for later imports", mesh.ID)
			return g.writer.AddCoordinates(ctx, mesh, field.Quantity, values)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (g *gridImport) locateMesh(ctx context.Context, unlocated *grid.Unlocated) (*grid.Mesh, error) {
	if err := g.readCoordinates(ctx); err != nil {
		return nil, err
	}
	if mesh := g.meshes[*unlocated]; mesh != nil {
		return mesh, nil
	}
	mesh, err := g.writer.Mesh(ctx, unlocated)
	if errors.Is(err, modelgrid.ErrNoCoordinates) {
		return nil, invalidf("%w (%d cells, %s)", err, unlocated.Cells, unlocated.ID)
	}
	g.meshes[*unlocated] = mesh
	return mesh, err
}
