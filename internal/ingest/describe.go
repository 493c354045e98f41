package ingest

import (
	"context"

	"github.com/fieldcast/fieldcast/internal/ingest/tables"
)

// KindOf says which kind of import a file's format and columns suggest. Of an archive's
// files it goes by the one that says most.
func KindOf(ctx context.Context, file File, req Request) (Kind, error) {
	var workspace Workspace
	defer workspace.Close()
	files, err := workspace.Unpack(ctx, []File{file})
	if err != nil {
		return "", err
	}
	for _, file := range files {
		switch {
		case file.Format.IsRaster():
			return Terrain, nil
		case !file.Format.IsTable():
			return Forecasts, nil
		}
	}
	return tables.KindOf(files, req)
}
