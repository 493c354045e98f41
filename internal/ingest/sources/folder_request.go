package sources

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// FolderOptions are the flags of `fieldcast import` for all the files of a folder.
type FolderOptions struct {
	Column         []string `toml:"column"`
	Missing        []string `toml:"missing"`
	Dry            []string `toml:"dry"`
	KeepFlag       []string `toml:"keep_flag"`
	DropFlag       []string `toml:"drop_flag"`
	Where          []string `toml:"where"`
	Timezone       string   `toml:"timezone"`
	DateOrder      string   `toml:"date_order"`
	Decimal        string   `toml:"decimal"`
	Encoding       string   `toml:"encoding"`
	Variable       string   `toml:"variable"`
	Unit           string   `toml:"unit"`
	Lead           *float64 `toml:"lead"`
	Period         *float64 `toml:"period"`
	Cumulative     bool     `toml:"cumulative"`
	MemberFromName bool     `toml:"member_from_name"`
	SkipBadRows    bool     `toml:"skip_bad_rows"`
}

func (o FolderOptions) request(kind ingest.Kind) (ingest.Request, error) {
	hours := func(number *float64) string {
		if number == nil {
			return ""
		}
		return fmt.Sprint(*number)
	}
	return ingest.NewRequest(kind,
		ingest.Options{
			Column: o.Column, Missing: o.Missing, Where: o.Where, Timezone: o.Timezone, DateOrder: o.DateOrder,
			Decimal: o.Decimal, Encoding: o.Encoding, SkipBadRows: o.SkipBadRows,
		},
		ingest.ValueOptions{Variable: o.Variable, Unit: []string{o.Unit}, Period: hours(o.Period), Cumulative: o.Cumulative, Dry: o.Dry, KeepFlag: o.KeepFlag, DropFlag: o.DropFlag},
		ingest.ForecastOptions{MemberFromName: o.MemberFromName, Lead: hours(o.Lead)})
}

// request works out how to import a file from the folders it lies in, such as
// forecasts/MODEL/VARIABLE/ or covariate/NAME/, and otherwise from what it holds.
func (f *folderSource) request(ctx context.Context, name string) (req ingest.Request, err error) {
	file := ingest.File{Name: name, Path: filepath.Join(f.Path, name)}
	folders := strings.Split(name, "/")
	folders = folders[:len(folders)-1]
	var kind ingest.Kind
	if len(folders) > 0 && slices.Contains(importOrder, ingest.Kind(folders[0])) {
		kind, folders = ingest.Kind(folders[0]), folders[1:]
	}
	if req, err = f.Options.request(kind); err != nil {
		return req, err
	}
	owner := "" // of the file: a model or a covariate
	for _, folder := range folders {
		if slices.Contains(weather.Variables(), weather.Variable(folder)) {
			req.Variable = weather.Variable(folder)
		} else if owner == "" {
			owner = folder
		}
	}
	if req.Files = []ingest.File{file}; kind == "" {
		if req.Kind, err = ingest.KindOf(ctx, file, req); err != nil {
			return req, err
		}
	}
	switch req.Kind {
	case ingest.Covariate:
		req.Name = cmp.Or(owner, strings.TrimSuffix(filepath.Base(name), filepath.Ext(name)))
	case ingest.Forecasts, ingest.Pairs:
		if req.Model = cmp.Or(owner, f.Model); req.Model == "" {
			req.Model, err = f.onlyModel(ctx)
		}
	}
	return req, err
}

// onlyModel names the database's one model, or "default" while it has none.
func (f *folderSource) onlyModel(ctx context.Context) (string, error) {
	models, err := f.store.Models(ctx)
	switch {
	case len(models) == 0:
		return "default", err
	case len(models) == 1:
		return models[0].Name, nil
	}
	return "", &ingest.InputError{Err: fmt.Errorf("there are %d models: put the file into a folder forecasts/MODEL/, such as forecasts/%s/", len(models), models[0].Name)}
}
