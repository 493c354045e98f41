package sources

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/numerics/parallel"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// gefs is the layout of NOAA's GEFS at 0.25°: one file a member and step, with an index
// as wgrib2 writes it.
type gefs struct{ client *client }

// gefsBucket is the hours after which sums and extremes start anew.
const gefsBucket = 6

func (gefs) offers(hour, lead int) error {
	if hour%6 != 0 || lead%3 != 0 || lead > 240 {
		return errors.New("GEFS runs at 0, 6, 12 and 18 UTC, and goes by 3 to 240 h")
	}
	return nil
}

func (gefs) parameters(variable weather.Variable) []string { return gefsNames[variable] }

func (gefs) extremesSince(lead int) int { return (lead - 1) / gefsBucket * gefsBucket }

// read gives a member what its index has of the parameters.
func (g gefs) read(ctx context.Context, m *member, run time.Time, lead int, parameters []string) {
	name := fmt.Sprintf("p%02d", m.number)
	if m.number == 0 {
		name = "c00"
	}
	path := fmt.Sprintf("/gefs.%s/atmos/pgrb2sp25/ge%s.t%02dz.pgrb2s.0p25.f%03d", run.Format("20060102/15"), name, run.Hour(), lead)
	index := g.client.at("%s.idx", path)
	var found map[string]*piece
	var flawed bool
	m.err = g.client.whole(ctx, index, func(text []byte) (err error) {
		found, flawed, err = parseInventory(text, g.client.at("%s", path))
		return err
	})
	if m.err == nil {
		m.take(found, parameters, index, flawed)
	}
}

// parseInventory reads lines of number:offset:date:variable:level:time:member. A message
// ends where the next begins.
func parseInventory(text []byte, file resource) (found map[string]*piece, flawed bool, err error) {
	found = map[string]*piece{}
	var last *piece
	flawed, err = eachLine(text, func(line string) bool {
		cells := strings.Split(line, ":")
		if len(cells) < 6 {
			return false
		}
		offset, err := strconv.ParseInt(cells[1], 10, 64)
		if err != nil || offset < 0 {
			return false
		}
		if last != nil && offset > last.offset {
			last.length = offset - last.offset
		}
		if last == nil || offset != last.offset { // one message may hold several fields
			last = &piece{file: file, ranged: true, offset: offset}
		}
		found[cells[3]+":"+cells[4]] = last
		return true
	})
	return found, flawed, err
}

func (g gefs) locate(ctx context.Context, t task, members []*member) error {
	look := func(members []*member) error {
		var group parallel.Group
		for _, m := range members {
			group.Go(func() error {
				g.read(ctx, m, t.run, t.lead, t.parameters(g))
				return nil
			})
		}
		return group.Wait()
	}
	// A few members show whether the lead is there at all, which spares asking for the rest.
	few := min(3, len(members))
	if err := look(members[:few]); err != nil {
		return err
	}
	if slices.ContainsFunc(members[:few], func(m *member) bool { return m.err == nil || errors.Is(m.err, errDamaged) }) {
		return look(members[few:])
	}
	for _, m := range members[few:] {
		m.err = members[0].err
	}
	return nil
}

func (g gefs) constants(ctx context.Context, run time.Time) ([]*piece, error) {
	var control member
	if g.read(ctx, &control, run, 0, []string{"HGT:surface"}); errors.Is(control.err, errAbsent) {
		return nil, nil
	}
	return control.pieces, control.err
}
