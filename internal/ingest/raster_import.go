package ingest

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"regexp"

	"github.com/fieldcast/fieldcast/internal/earth/proj"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/terrain"
)

var covariateName = regexp.MustCompile(`^[\pL\pN][\pL\pN_.-]{0,62}$`)

// rasterImport is the import of the terrain or of one covariate.
type rasterImport struct {
	tx     *store.Store
	req    *Request
	report *Report
	name   string
	// layer begins with the first file, which may show that the values are classes.
	layer *terrain.Import
	class bool
	// fractions is set once a value is no whole number, and voids once one is an undeclared mark for missing.
	fractions, voids bool
	// added holds what each file brought.
	added []terrain.Added
	// covered names the file that lay on each frame, and leftOut the files that were not read.
	covered map[frameKey]string
	leftOut []FileReport
}

// frameKey tells apart the lattices of files.
type frameKey struct {
	columns, rows int
	affine        proj.Affine
	definition    proj.Definition
}

func importRaster(ctx context.Context, tx *store.Store, req *Request, files []File, report *Report) error {
	r := &rasterImport{tx: tx, req: req, report: report, name: terrain.TerrainName, class: req.Class, covered: map[frameKey]string{}}
	if req.Kind == Covariate {
		if r.name = req.Name; r.name == terrain.TerrainName || r.name == terrain.RelativeHeightName {
			return invalidf("--name: %q belongs to the terrain: choose another name", r.name)
		}
		if !covariateName.MatchString(r.name) {
			return invalidf("--name must be up to 63 letters, digits, dots, hyphens and underscores, not %q", r.name)
		}
	}
	files, err := r.chooseRasters(files)
	if err != nil {
		return err
	}
	for i, file := range files {
		const steps = 1000
		err := r.addFile(ctx, file, func(fraction float64) {
			if req.Progress != nil {
				req.Progress(int64(steps*(float64(i)+fraction)), int64(steps*len(files)))
			}
		})
		if err != nil {
			return err
		}
	}
	report.Files = append(report.Files, r.leftOut...)
	return r.finish(ctx)
}

func (r *rasterImport) noteFile(file File, opened *Raster) {
	r.report.Files = append(r.report.Files, FileReport{Name: file.Name, Format: string(file.Format), Rows: 1})
	for _, note := range opened.notes {
		r.report.Notef("%s", note)
	}
}

func (r *rasterImport) addFile(ctx context.Context, file File, progress func(float64)) error {
	opened, err := OpenRaster(ctx, file, r.name)
	if err != nil {
		return fileFault(ctx, file, err)
	}
	defer opened.Close()
	r.noteFile(file, opened)
	if r.layer == nil {
		if opened.classes && !r.class && r.req.Kind == Covariate {
			r.class = true
			r.report.Notef("%s lists categories, so its values were taken for classes", file.Name)
		}
		if r.layer, err = terrain.Begin(ctx, r.tx, r.name, r.class); err != nil {
			return err
		}
		r.layer.Extent = r.req.Extent
	}
	check, err := r.checkFor(opened)
	if err != nil {
		return fileFault(ctx, file, err)
	}
	r.layer.Progress = progress
	added, err := r.layer.Add(ctx, terrain.Source{Frame: opened.Frame, Read: func(part image.Rectangle, out []float64) error {
		err := opened.Read(part, out)
		if err == nil {
			err = check(out)
		}
		if err != nil {
			return fileFault(ctx, file, err)
		}
		return nil
	}})
	if errors.Is(err, terrain.ErrTooLarge) {
		return &InputError{Err: fmt.Errorf("%s: %w", file.Name, err), TooLarge: true}
	}
	if added.Resampled {
		r.report.Notef("projected cells were resampled to latitudes and longitudes")
	}
	r.added = append(r.added, added)
	key := frameKey{opened.Frame.Columns, opened.Frame.Rows, opened.Frame.Affine, opened.Frame.Definition}
	if earlier := r.covered[key]; err == nil && earlier != "" && 2*added.Changed > added.Cells {
		return invalidf("%s and %s give different values for the same cells: import only the one that holds the %s", earlier, file.Name, r.name)
	}
	r.covered[key] = file.Name
	return err
}

func (r *rasterImport) finish(ctx context.Context) error {
	outcome, err := r.layer.Finish(ctx)
	if err != nil {
		return err
	}
	var cells int64
	least, most := math.Inf(1), math.Inf(-1)
	for _, added := range r.added {
		cells, least, most = cells+added.Cells, min(least, added.Min), max(most, added.Max)
		switch {
		case !outcome.Changed || added.Cells == 0:
			r.report.Fields.Unchanged++
		case 2*added.New > added.Cells:
			r.report.Fields.Added++
		default:
			r.report.Fields.Updated++
		}
	}
	switch {
	case cells == 0 && r.req.Extent != nil:
		return invalidf("no file has a value within the extent %s", r.req.Extent)
	case cells == 0:
		return invalidf("no file has a value: every cell is missing")
	case outcome.HidesFiner:
		r.report.Warnf("this hides finer cells of an earlier import: import those again to put them back on top")
	}
	r.report.Notef("%s: %d cells, from %.6g to %.6g", r.name, cells, least, most)
	if r.req.Kind == Terrain && least < 0 {
		r.report.Notef("terrain below 0 m counts as sea level, unless a model's settings make it land")
	}
	if r.req.Kind == Covariate && !r.class && !r.fractions {
		r.report.Notef("the values were taken for amounts: if they are category codes, import them with --class")
	}
	return nil
}
