package handlers

import (
	"context"
	"errors"
	"mime"
	"net/http"
	"os"
	"reflect"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humachi"

	"github.com/fieldcast/fieldcast/internal/maps/export"
)

const (
	maxExportValues = 16_000_000
	// exportsAtOnce leaves processors for other requests; further exports wait.
	exportsAtOnce = 2
)

type exportInput struct {
	Format     string    `query:"format" enum:"netcdf,geotiff" default:"netcdf"`
	Model      string    `query:"model" doc:"It may be left out when there is only one."`
	Variable   string    `query:"variable"`
	Run        string    `query:"run" doc:"By default the latest."`
	Lead       []float64 `query:"lead" doc:"Hours. By default the model's own leads, or each day of a daily variable."`
	Layer      []string  `query:"layer" doc:"By default mean and sd."`
	Q          []float64 `query:"q" doc:"Adds a quantile layer for each probability."`
	Below      []float64 `query:"below" doc:"Adds a probability layer for each threshold."`
	Above      []float64 `query:"above" doc:"Adds a probability layer for each threshold."`
	Unit       string    `query:"unit"`
	BBox       string    `query:"bbox" doc:"west,south,east,north. By default the model's extent."`
	Resolution float64   `query:"resolution" doc:"The size of a cell in degrees. By default the terrain's, thinned to fit the limit."`
}

func (s *server) registerExport() {
	operation := huma.Operation{
		OperationID: "export", Method: http.MethodGet, Path: "/v1/export", Tags: []string{"Maps"},
		Summary:     "Download layers as CF NetCDF or GeoTIFF",
		Description: "Cells times layers times leads may come to 16 million values.",
		Middlewares: huma.Middlewares{joinRepeated(reflect.TypeFor[exportInput]()), s.refuseNonFinite(reflect.TypeFor[exportInput]())},
	}
	s.addResponses(&operation, map[string]*huma.MediaType{export.NetCDF.MediaType: {}, export.GeoTIFF.MediaType: {}})
	turns := make(chan struct{}, exportsAtOnce)
	huma.Register(s.api, operation, func(ctx context.Context, in *exportInput) (*huma.StreamResponse, error) {
		download, err := s.export(ctx, in, turns)
		if err != nil {
			return nil, s.problem(ctx, err)
		}
		return download, nil
	})
}

// export writes the whole file first, so that a failure is a problem and never half a download.
func (s *server) export(ctx context.Context, in *exportInput, turns chan struct{}) (*huma.StreamResponse, error) {
	plan, err := export.NewPlan(ctx, s.Catalog, export.Options{
		Model: in.Model, Variable: in.Variable, Run: in.Run, LeadHours: in.Lead, Layers: in.Layer, Quantiles: in.Q, Below: in.Below, Above: in.Above,
		Unit: in.Unit, BBox: in.BBox, Resolution: in.Resolution, MaxValues: maxExportValues,
	})
	if err != nil {
		return nil, err
	}
	format := export.NetCDF
	if in.Format == export.GeoTIFF.Name {
		format = export.GeoTIFF
	}
	select {
	case turns <- struct{}{}:
		defer func() { <-turns }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	file, err := os.CreateTemp("", "fieldcast-export-")
	if err != nil {
		return nil, err
	}
	// The file lasts while it is open.
	if err := errors.Join(os.Remove(file.Name()), format.Write(plan, ctx, file)); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &huma.StreamResponse{Body: func(ctx huma.Context) {
		defer file.Close()
		r, w := humachi.Unwrap(ctx)
		w.Header().Set("Content-Type", format.MediaType)
		w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": plan.FileName() + format.Extension}))
		w.Header().Set("Cache-Control", "no-cache")
		r.Header.Del("Range") // each part would compute the whole, and might be of another run
		http.ServeContent(w, r, "", time.Time{}, file)
	}}, nil
}
