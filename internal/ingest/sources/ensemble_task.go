package sources

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// triedOnce marks the items of a task that was stored in part.
const triedOnce = " in part"

func memberMark(number int) string { return fmt.Sprintf(" member %d", number) }

// taskImport is a task on its way into the database.
type taskImport struct {
	*ensembleSource
	task
	done record
	// members are those that are not stored yet.
	members   []*member
	constants []*piece
	// grounded is set when the run's constant fields need no further asking.
	grounded bool
}

// fetchTask stores the members of a lead that can be had. What it fetches in vain stays in the spool.
func (e *ensembleSource) fetchTask(ctx context.Context, t task, done record, result *Result) error {
	im := &taskImport{ensembleSource: e, task: t, done: done}
	for number := range t.members {
		if !done.hasAll(e.items(t, memberMark(number))) {
			im.members = append(im.members, &member{number: number})
		}
	}
	if err := e.gather(ctx, t, im.members); err != nil {
		return err
	}
	if err := t.lacks(im.members); err != nil {
		return err
	}
	if !done[im.constantsItem()] {
		constants, all, err := e.gatherConstants(ctx, t.run)
		if !all {
			result.warn("some runs came without the model's orography or other constant fields")
		}
		im.constants = constants
		im.grounded = all || err == nil && !t.patient
	}
	err := im.save(ctx, result)
	if errors.As(err, new(*ingest.InputError)) && im.sift(ctx) {
		err = im.save(ctx, result)
	}
	if err == nil || errors.Is(err, errAbsent) || errors.As(err, new(*ingest.InputError)) {
		for _, file := range im.request(im.members).Files {
			os.Remove(file.Path)
		}
	}
	return err
}

func (im *taskImport) constantsItem() string { return im.item(im.run, "constants", im.Members) }

// request imports the constants and the sound ones of some members.
func (im *taskImport) request(members []*member) ingest.Request {
	req := ingest.Request{Kind: ingest.Forecasts, Model: im.Model}
	pieces := slices.Clone(im.constants)
	for _, m := range members {
		if m.fault() == nil {
			pieces = append(pieces, m.pieces...)
		}
	}
	for _, p := range pieces {
		req.Files = append(req.Files, p.asFile())
	}
	if im.Type != typeURL {
		return req // the providers' fields say all that is needed
	}
	if len(im.variables) == 1 {
		req.Variable = im.variables[0]
	}
	if slices.ContainsFunc(im.variables, isSum) {
		req.Period = time.Duration(im.AccumulationHours) * time.Hour
	}
	return req
}

// sift finds the members that an import refuses, and reports whether the rest will do.
func (im *taskImport) sift(ctx context.Context) bool {
	found := false
	for _, m := range im.members {
		if m.fault() != nil {
			continue
		}
		req := im.request([]*member{m})
		req.DryRun = true
		if _, err := ingest.Import(ctx, im.store, req); errors.As(err, new(*ingest.InputError)) {
			found = true
			m.err = fault{errCut, err} // as a packed file is that ends early
			for _, p := range m.pieces {
				os.Remove(p.path)
			}
		}
		if im.lacks(im.members) != nil {
			return false
		}
	}
	return found
}

// save imports the sound members, and records how much of the task is done with that.
func (im *taskImport) save(ctx context.Context, result *Result) error {
	var items []string
	var lack error
	var final bool
	note := func(tx *store.Store, unseen error) error {
		items, lack, final = im.outcome(unseen)
		return tx.AddSourceItems(ctx, im.Name, im.Model, im.run, items...)
	}
	var err error
	if slices.ContainsFunc(im.members, func(m *member) bool { return m.fault() == nil }) {
		req := im.request(im.members)
		err = im.importFiles(ctx, req, result, func(tx *store.Store, report ingest.Report) error {
			// An address without the date serves an older run until the new one replaces it.
			if runs := report.Runs; !runs.First.IsZero() && (im.run.Before(runs.First) || im.run.After(runs.Last)) {
				return fmt.Errorf("%s holds run %s, so that of %s is %w",
					req.Files[len(req.Files)-1].Name, store.FormatRun(runs.Last), store.FormatRun(im.run), errAbsent)
			}
			return note(tx, im.unseen(report))
		})
	} else {
		im.grounded = false
		err = note(im.store, nil)
	}
	if err != nil {
		return err
	}
	im.done.add(items)
	if lack != nil {
		result.warn(fmt.Sprintf("run %s was taken without all its members or fields", store.FormatRun(im.run)))
	}
	if lack != nil && !final {
		result.waitFor("%s", lack)
		result.owe(im.run)
	}
	return nil
}

// unseen says what the files of a template should have held, and did not. Sums may wait for
// the total at another lead, so they show nothing.
func (im *taskImport) unseen(report ingest.Report) error {
	if im.Type != typeURL {
		return nil // checked field by field
	}
	for _, wanted := range im.variables {
		if isSum(wanted) {
			continue
		}
		if !slices.ContainsFunc(report.Variables, func(held weather.Variable) bool { return sameData(wanted, held) }) {
			return fmt.Errorf("its files hold no %s", wanted)
		}
		if im.leadsStated && !im.hasPlaceholder("lead") && !slices.Contains(report.LeadHours, float64(slices.Max(im.Leads))) {
			return fmt.Errorf("its files do not reach +%d h", slices.Max(im.Leads))
		}
	}
	return nil
}

// outcome returns the items to record, what the task still lacks, and whether that is given up.
// Past its patience it gives up what is absent or damaged, and what ends early in a second poll.
func (im *taskImport) outcome(unseen error) (items []string, lack error, final bool) {
	if im.grounded {
		items = append(items, im.constantsItem())
	}
	again := im.done.hasAll(im.items(im.task, triedOnce))
	final = !im.patient && (unseen == nil || again)
	var faults []error
	var stored []string
	for _, m := range im.members {
		if err := m.fault(); err != nil {
			faults = append(faults, err)
			final = final && (isLasting(err) || again && errors.Is(err, errCut))
		} else if unseen == nil {
			stored = append(stored, im.items(im.task, memberMark(m.number))...)
		}
	}
	switch {
	case len(faults) > 0:
		lack = fmt.Errorf("%s lacks %d of %d members: %w", im.task, len(faults), im.task.members, faults[0])
	case unseen != nil:
		lack = fmt.Errorf("%s: %w", im.task, unseen)
	default:
		return append(items, im.items(im.task, "")...), nil, true
	}
	if final {
		return slices.Concat(items, im.items(im.task, ""), []string{lossItem(lack)}), lack, true
	}
	return slices.Concat(items, stored, im.items(im.task, triedOnce)), lack, false
}
