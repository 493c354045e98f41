package sources

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/store"
)

// fetchTask waits for every member while it is patient, and then makes do with half.
func (e *ensembleSource) fetchTask(ctx context.Context, t task, patient bool, done map[string]bool, result *Result) error {
	parameters := t.parameters(e.layout)
	least := (e.Members + 1) / 2
	if patient {
		least = e.Members
	}
	members, err := e.layout.members(ctx, t.run, t.lead, parameters)
	if err != nil {
		return err
	}
	if len(members) < least {
		return fmt.Errorf("%d of %d members with %s are %w", e.Members-len(members), e.Members, strings.Join(parameters, ", "), errAbsent)
	}
	dir, err := os.MkdirTemp("", "fieldcast-source-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	files, lacking, err := e.downloadMembers(ctx, dir, members, len(members)-least)
	if err != nil {
		return err
	}
	items := e.items(t)
	if item := e.item(t.run, "constants"); !done[item] {
		constants, err := e.downloadConstants(ctx, dir, t.run, result)
		if err != nil {
			return err
		}
		if files = append(files, constants...); len(constants) >= max(len(e.Constants), 1) || !patient {
			items = append(items, item)
		}
	}
	if lacking += e.Members - len(members); lacking > 0 {
		result.warn(fmt.Sprintf("run %s was taken without all its members, after waiting %s", store.FormatRun(t.run), e.Patience))
	}
	if err := e.storeTask(ctx, t, files, items, result); err != nil {
		return err
	}
	for _, item := range items {
		done[item] = true
	}
	return nil
}

// downloadMembers starts with the last, which a server writes last, so that little is fetched in
// vain of a lead that is not all there. It allows for some members that turn out absent.
func (e *ensembleSource) downloadMembers(ctx context.Context, dir string, members [][]piece, allowed int) (files []ingest.File, lacking int, err error) {
	batches := [][][]piece{members}
	if last := len(members) - 1; e.Type == typeURL && last > 0 {
		batches = [][][]piece{members[last:], members[:last]}
	}
	for _, batch := range batches {
		folder, err := os.MkdirTemp(dir, "")
		if err != nil {
			return nil, 0, err
		}
		got, absent, err := e.client.download(ctx, folder, slices.Concat(batch...))
		if err != nil {
			return nil, 0, err
		}
		for _, pieces := range batch {
			if slices.ContainsFunc(pieces, func(p piece) bool { return absent[p.url] != nil }) {
				lacking++
			}
		}
		for _, err := range absent {
			if lacking > allowed {
				return nil, 0, err
			}
		}
		files = append(files, got...)
	}
	return files, lacking, nil
}

func (e *ensembleSource) downloadConstants(ctx context.Context, dir string, run time.Time, result *Result) ([]ingest.File, error) {
	pieces, err := e.layout.constants(ctx, run)
	if err != nil {
		return nil, err
	}
	if len(pieces) == 0 && e.Type != typeURL {
		result.warn("some runs came without the model's orography")
	}
	files, absent, err := e.client.download(ctx, dir, pieces)
	if len(absent) > 0 {
		result.warn("some runs came without all their constant fields")
	}
	return files, err
}

func (e *ensembleSource) storeTask(ctx context.Context, t task, files []ingest.File, items []string, result *Result) error {
	req := ingest.Request{Kind: ingest.Forecasts, Model: e.Model, Files: files}
	if len(t.variables) == 1 {
		req.Variable = t.variables[0]
	}
	if e.wants(calib.Precipitation) {
		req.Period = time.Duration(e.AccumulationHours) * time.Hour
	}
	return e.importFiles(ctx, req, result, func(tx *store.Store, report ingest.Report) error {
		// An address without the date serves an older run until the new one replaces it.
		if runs := report.Runs; !runs.First.IsZero() && (t.run.Before(runs.First) || t.run.After(runs.Last)) {
			return fmt.Errorf("%s holds run %s, so that of %s is %w", files[0].Name, store.FormatRun(runs.Last), store.FormatRun(t.run), errAbsent)
		}
		return tx.AddSourceItems(ctx, e.Name, e.Model, t.run, items...)
	})
}
