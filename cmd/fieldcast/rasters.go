package main

import (
	"context"
	"fmt"
	"math"
	"text/tabwriter"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/terrain"
)

type rastersCmd struct {
	Remove string `placeholder:"NAME" env:"-" help:"First remove a covariate, or the terrain. Published forecasts keep it."`
}

// rasterSummary describes the terrain or a covariate.
type rasterSummary struct {
	Name  string `json:"name"`
	Class bool   `json:"class"`
	// Extent is west, south, east and north.
	Extent [4]float64 `json:"extent"`
	// Resolution is the height of the finest cells in degrees.
	Resolution float64 `json:"resolution"`
}

func (c *rastersCmd) Run(ctx context.Context, g *globals, st *store.Store) error {
	if c.Remove != "" {
		if err := st.InTx(ctx, func(tx *store.Store) error { return terrain.Remove(ctx, tx, c.Remove) }); err != nil {
			return err
		}
	}
	set, err := terrain.Load(ctx, st, terrain.NewCache(0), math.MaxInt64)
	if err != nil {
		return err
	}
	all := []rasterSummary{}
	add := func(name string, class bool, layer *terrain.Layer) {
		if layer != nil {
			step, _ := layer.CellDegrees()
			all = append(all, rasterSummary{name, class, layer.Bounds().BBox(), step})
		}
	}
	add(terrain.TerrainName, false, set.Terrain())
	for _, covariate := range set.Covariates() {
		add(covariate.Name, covariate.Class, set.Covariate(covariate.Name))
	}
	return printRasters(g, all)
}

func printRasters(g *globals, all []rasterSummary) error {
	if g.JSON {
		return g.printJSON(map[string][]rasterSummary{"rasters": all})
	}
	if len(all) == 0 {
		_, err := fmt.Fprintln(g.stdout, "There is no terrain and no covariate.")
		return err
	}
	table := tabwriter.NewWriter(g.stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "name\tvalues\tfinest cell\twest,south,east,north")
	for _, r := range all {
		values := "amounts"
		if r.Class {
			values = "classes"
		}
		fmt.Fprintf(table, "%s\t%s\t%.0f m\t%.6g,%.6g,%.6g,%.6g\n",
			r.Name, values, r.Resolution*geo.KmPerDegree*1000, r.Extent[0], r.Extent[1], r.Extent[2], r.Extent[3])
	}
	return table.Flush()
}
