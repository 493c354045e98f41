package sources

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// looks is how often an index is read, each time from the next mirror, while it fails some member.
const looks = 3

// gather brings the members' pieces into the spool, as far as it can. It downloads nothing
// of a lead that cannot be stored yet.
func (e *ensembleSource) gather(ctx context.Context, t task, members []*member) error {
	defer func() { e.client.first = 0 }()
	left := members
	for look := 0; look < looks && len(left) > 0; look++ {
		e.client.first = look
		for _, m := range left {
			*m = member{number: m.number}
		}
		if err := e.layout.locate(ctx, t, left); err != nil {
			return err
		}
		if t.lacks(members) == nil {
			if err := e.downloadMembers(ctx, t, members, left); err != nil {
				return err
			}
		}
		left = slices.DeleteFunc(slices.Clone(left), func(m *member) bool {
			misled := errors.Is(m.fault(), errDamaged) || errors.Is(m.fault(), errUnlisted)
			return !misled || e.Type == typeURL
		})
	}
	return ctx.Err()
}

// lacks says why a task cannot be stored with these members, or nil. It waits for those that
// are not there while it is patient, and else makes do with half.
func (t task) lacks(members []*member) error {
	var faults []error
	var cause error
	for _, m := range members {
		err := m.fault()
		if err == nil {
			continue
		}
		if t.patient && errors.Is(err, errAbsent) {
			return err
		}
		if faults = append(faults, err); cause == nil || errors.Is(cause, errAbsent) {
			cause = err
		}
	}
	switch {
	case 2*len(faults) <= t.members:
		return nil
	case len(faults) == t.members:
		return cause
	}
	return fmt.Errorf("%d of %d members are lacking: %w", len(faults), t.members, cause)
}

// downloadMembers fetches some of a task's members. Without an index it starts with the last,
// which a server writes last, and stops as soon as the lead is seen not to be there.
func (e *ensembleSource) downloadMembers(ctx context.Context, t task, all, some []*member) error {
	batches := [][]*member{some}
	if last := len(some) - 1; e.Type == typeURL {
		batches = [][]*member{some[last:], some[:last]}
	}
	for _, batch := range batches {
		var pieces []*piece
		for _, m := range batch {
			if m.err == nil {
				pieces = append(pieces, m.pieces...)
			}
		}
		if err := e.downloadPieces(ctx, t.run, pieces); err != nil || t.lacks(all) != nil {
			return err
		}
		for _, p := range pieces {
			if p.err == nil && p.ranged {
				p.reject(t.checkFields(ctx, p))
			}
		}
	}
	return nil
}

func (e *ensembleSource) downloadPieces(ctx context.Context, run time.Time, pieces []*piece) error {
	for _, p := range pieces {
		p.path = e.spool.path(run.Unix(), p.file[0], p.offset, p.length)
	}
	return e.client.download(ctx, pieces)
}

// reject takes a saved piece for damaged, if there is a reason.
func (p *piece) reject(reason error) {
	if reason != nil {
		p.err = fault{errDamaged, reason}
		os.Remove(p.path)
	}
}

func (p *piece) asFile() ingest.File { return ingest.File{Name: shown(p.file[0]), Path: p.path} }

// checkFields refuses a message that is not what its index promised.
func (t task) checkFields(ctx context.Context, p *piece) error {
	return ingest.EachField(ctx, p.asFile(), func(_ int, field *grid.Field) error {
		if !field.Run.Equal(t.run) || field.Lead() != time.Duration(t.lead)*time.Hour {
			return fmt.Errorf("it is of %s at +%g h", field.Run.Format(time.RFC3339), field.Lead().Hours())
		}
		held := field.Quantity.Variable()
		isWanted := func(variable weather.Variable) bool { return sameData(variable, held) }
		if !slices.ContainsFunc(t.variables, isWanted) {
			return fmt.Errorf("it is not read as any of %v", t.variables)
		}
		return nil
	})
}

// sameData reports whether a variable that a file holds is a wanted one, or made from the same extremes.
func sameData(wanted, held weather.Variable) bool {
	if held == "" {
		return false
	}
	steps := weather.Of(wanted).Steps
	return wanted == held || steps != "" && (steps == held || steps == weather.Of(held).Steps)
}

// gatherConstants returns the constant fields that can be had, and whether that is all of them.
// Only a fault of the server is an error.
func (e *ensembleSource) gatherConstants(ctx context.Context, run time.Time) (had []*piece, all bool, err error) {
	pieces, err := e.layout.constants(ctx, run)
	if err == nil {
		err = e.downloadPieces(ctx, run, pieces)
	}
	for _, p := range pieces {
		if p.err == nil && isGRIB(p.path) {
			p.reject(ingest.EachField(ctx, p.asFile(), func(_ int, field *grid.Field) error {
				_, err := field.Values(nil)
				return err
			}))
		}
		if p.err == nil {
			had = append(had, p)
		} else if !isLasting(p.err) {
			err = p.err
		}
	}
	if isLasting(err) {
		err = nil
	}
	return had, len(had) == len(pieces) && (len(had) > 0 || e.Type == typeURL), err
}

// isLasting reports whether a fault lies in the provider's files, and not in reaching them.
func isLasting(err error) bool { return errors.Is(err, errAbsent) || errors.Is(err, errDamaged) }

func isGRIB(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false // the import says why
	}
	defer file.Close()
	head := make([]byte, len(gribStart))
	_, err = file.ReadAt(head, 0)
	return err == nil && string(head) == gribStart
}
