package sources

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/numerics/parallel"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/terrain"
)

const (
	// terrainCells is about the most cells to fetch at a finer level than the coarsest.
	terrainCells = 8_000_000
	// maxTerrainTiles covers a continent, in about 700 MB.
	maxTerrainTiles = 2500
	// bytesATerrainCell is about what a height takes in its compressed file.
	bytesATerrainCell = 3
)

// copernicusSource fetches the region's terrain, once, from the Copernicus DEM at 90 m.
type copernicusSource struct{ *feed }

// terrainPlan is the tiles to fetch, and which of their overviews.
type terrainPlan struct {
	extent geo.Extent
	tiles  []demTile
	level  int
}

func planTerrain(region geo.Extent) terrainPlan {
	p := terrainPlan{extent: region.Grow(marginKm)}
	for lat := max(math.Floor(p.extent.South), -90); lat < min(p.extent.North, 90); lat++ {
		west := math.Floor(p.extent.West)
		for lon := west; lon < min(p.extent.East, west+360); lon++ {
			p.tiles = append(p.tiles, demTile{south: int(lat), west: int(geo.NormalLon(lon))})
		}
	}
	for p.level < demOverviews && p.cells() > terrainCells {
		p.level++
	}
	return p
}

func (p terrainPlan) cells() (cells int) {
	for _, tile := range p.tiles {
		layout := tile.layout(p.level)
		cells += layout.Columns * layout.Rows
	}
	return cells
}

func (c copernicusSource) item() string { return "terrain in " + c.config.extent.String() }

// plan has no tiles if the terrain is stored, or is not to be. The reason says what it lacks, and why.
func (c copernicusSource) plan(ctx context.Context) (p terrainPlan, reason string, err error) {
	done, err := c.store.SourceItems(ctx, c.Name, time.Time{})
	if err != nil || done[c.item()] {
		return p, strings.Join(record(done).losses(), "; "), err
	}
	if len(done) == 0 {
		// A later import hides an earlier, and the user's own terrain is likely to be finer.
		if own, err := c.hasTerrain(ctx); own || err != nil {
			return p, "nothing was fetched, since a terrain has been imported", err
		}
	}
	if p = planTerrain(*c.config.extent); len(p.tiles) > maxTerrainTiles {
		return terrainPlan{}, fmt.Sprintf("the region takes %d tiles, and the limit is %d: import a coarser terrain", len(p.tiles), maxTerrainTiles), nil
	}
	return p, "", nil
}

// hasTerrain reports whether the stored terrain reaches the middle of the region.
func (c copernicusSource) hasTerrain(ctx context.Context) (bool, error) {
	set, err := terrain.Load(ctx, c.store, nil, terrain.Latest)
	if err != nil || set.Terrain() == nil {
		return false, err
	}
	return set.Terrain().Bounds().Contains(c.config.centre()), nil
}

func (c copernicusSource) estimate(ctx context.Context, _ span) (Estimate, error) {
	p, _, err := c.plan(ctx)
	return Estimate{Source: c.Name, Parts: len(p.tiles), Bytes: int64(p.cells()) * bytesATerrainCell}, err
}

// fetch stores all tiles at once, since each version of the terrain has the forecasts fitted again.
func (c copernicusSource) fetch(ctx context.Context, span span, result *Result) error {
	p, reason, err := c.plan(ctx)
	if reason != "" {
		result.miss("%s", reason)
	}
	if err != nil || len(p.tiles) == 0 {
		return err
	}
	files, faults, err := c.download(ctx, p)
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(faults, func(err error) bool { return !errors.Is(err, errAbsent) }) {
		return fmt.Errorf("no tile was found, so check the url, or leave this source out for a region that is all sea: %w", faults[0])
	}
	req := ingest.Request{Kind: ingest.Terrain, Extent: &p.extent}
	items := []string{c.item()}
	for i, fault := range faults {
		switch {
		case errors.Is(fault, errAbsent):
			err = p.tiles[i].saveSea(files[i].Path, p.level)
		case errors.Is(fault, errDamaged):
			loss := fmt.Errorf("a tile was left out: %w", fault)
			result.miss("%s", loss)
			items = append(items, lossItem(loss))
			continue
		default:
			err = fault
		}
		if err != nil {
			return err
		}
		req.Files = append(req.Files, files[i])
	}
	err = c.importFiles(ctx, req, result, func(tx *store.Store, _ ingest.Report) error {
		return tx.AddSourceItems(ctx, c.Name, "", span.now, items...)
	})
	if err != nil {
		return err
	}
	result.Parts = len(req.Files)
	for _, file := range files {
		os.Remove(file.Path)
	}
	// The sea is at 0 m in this terrain, so what lies lower is land.
	for _, model := range c.config.allModels() {
		err = cmp.Or(err, c.changeModel(ctx, model, func(settings *store.ModelSettings) { settings.BelowSeaLevel = true }))
	}
	return err
}

// download brings each tile into the spool, or gives its fault. It stops when the server fails.
func (c copernicusSource) download(ctx context.Context, p terrainPlan) (files []ingest.File, faults []error, err error) {
	files, faults = make([]ingest.File, len(p.tiles)), make([]error, len(p.tiles))
	group, ctx := parallel.WithContext(ctx)
	group.SetLimit(c.Connections)
	var mu sync.Mutex
	done := 0
	for i, tile := range p.tiles {
		files[i] = ingest.File{Name: tile.name(), Path: c.spool.path(c.URL, tile, p.level)}
		group.Go(func() error {
			if !exists(files[i].Path) {
				faults[i] = tile.save(ctx, c.client, files[i].Path, p.level)
			}
			if faults[i] != nil && !isLasting(faults[i]) {
				return faults[i]
			}
			mu.Lock()
			defer mu.Unlock()
			c.progress(done, len(p.tiles))
			done++
			return nil
		})
	}
	return files, faults, group.Wait()
}
