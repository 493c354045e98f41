package ingest

import (
	"context"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/ingest/job"
	"github.com/fieldcast/fieldcast/internal/terrain"
)

// auxiliaryLayer finds the endings by which ASTER, ALOS, Copernicus and others name the layers that
// come with a tile's heights: counts of scenes, masks, errors, previews and shadings.
var auxiliaryLayer = regexp.MustCompile(`([_.-](num|stk|wbm|edm|flm|hem|msk|mask|abs|ql|qa|qc|src|count|error|std|hillshade|slope|aspect))+$`)

// neverHeights finds those of them that no provider also uses for heights.
var neverHeights = regexp.MustCompile(`[_.-](num|stk|wbm|edm|flm|hem|hillshade|slope|aspect)$`)

func stemOf(file File) string {
	base := strings.ToLower(path.Base(file.Name))
	return strings.TrimSuffix(base, path.Ext(base))
}

// DescribeTerrain says which of some unpacked files an import of terrain would read, and in what
// unit, with no database. What would stop the import is a warning.
func DescribeTerrain(ctx context.Context, files []File, req Request) (Report, error) {
	req.Kind = Terrain
	report := job.NewReport(&req)
	r := &rasterImport{req: &req, report: &report}
	chosen, err := r.chooseRasters(files)
	if err != nil {
		return report, err
	}
	for _, file := range chosen {
		opened, err := OpenRaster(ctx, file, terrain.TerrainName)
		if err != nil {
			report.Warnf("%s cannot be imported: %v", file.Name, err)
			continue
		}
		r.noteFile(file, opened)
		if _, err := r.checkFor(opened); err != nil {
			report.Notef("%s is no terrain: %v", file.Name, err)
		}
		opened.Close()
	}
	report.Files = append(report.Files, r.leftOut...)
	return report, nil
}

// chooseRasters leaves out the files that only accompany others.
func (r *rasterImport) chooseRasters(files []File) (chosen []File, err error) {
	var heights []string
	for _, file := range files {
		if !file.Format.IsTable() && !auxiliaryLayer.MatchString(stemOf(file)) {
			heights = append(heights, stemOf(file))
		}
	}
	for _, file := range files {
		tile := auxiliaryLayer.ReplaceAllString(stemOf(file), "")
		isAuxiliary := r.req.Kind == Terrain && tile != stemOf(file)
		switch {
		case file.Format.IsTable() && notesFile.MatchString(file.Name), len(files) > 1 && describes(file.Name), path.Ext(file.Name) == ".ovr":
			r.leaveOut(file, "it is no raster")
		case file.Format.IsTable():
			r.leaveOut(file, "it is no raster that can be read")
			r.report.Warnf("%s was left out: %s", file.Name, rasterFormats)
		case isAuxiliary && slices.ContainsFunc(heights, func(stem string) bool { return strings.HasPrefix(stem, tile) }):
			r.leaveOut(file, "by its name it accompanies the heights, and holds none")
		default:
			if chosen = append(chosen, file); isAuxiliary && neverHeights.MatchString(stemOf(file)) {
				r.report.Warnf("by its name %s holds no heights, but a layer that accompanies them", file.Name)
			}
		}
	}
	if chosen == nil {
		return nil, invalidf("%s is not a raster: %s", files[0].Name, rasterFormats)
	}
	return chosen, nil
}

const rasterFormats = "rasters come as GeoTIFF, NetCDF, .hgt, or ESRI's ASCII, .bil and .flt grids, and gdal_translate converts others"

// notesFile finds the names of texts that describe rasters.
var notesFile = regexp.MustCompile(`(?i)\.(txt|csv|json|geojson|ya?ml|log|xlsx|tfw|xml)$|/[^./]*$`)

func (r *rasterImport) leaveOut(file File, reason string) {
	r.leftOut = append(r.leftOut, FileReport{Name: file.Name, Format: string(file.Format), LeftOut: []string{"all of it, as " + reason}})
}
