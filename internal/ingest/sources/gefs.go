package sources

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fieldcast/fieldcast/calib"
)

// gefs is the layout of NOAA's GEFS at 0.25°: one file a member and step, with an index
// as wgrib2 writes it.
type gefs struct {
	source *Source
	client *client
}

var gefsParameters = map[calib.Variable][]string{
	calib.Temperature:   {"TMP:2 m above ground"},
	calib.WindSpeed:     {"UGRD:10 m above ground", "VGRD:10 m above ground"},
	calib.Precipitation: {"APCP:surface"},
}

func (gefs) offers(hour, lead int) error {
	if hour%6 != 0 || lead%3 != 0 || lead > 240 {
		return errors.New("GEFS runs at 0, 6, 12 and 18 UTC, and goes by 3 to 240 h")
	}
	return nil
}

func (gefs) parameters(variable calib.Variable) []string { return gefsParameters[variable] }

// index returns one member's pieces of the parameters. The control is 0.
func (g gefs) index(ctx context.Context, member int, run time.Time, lead int, parameters []string) (pieces []piece, err error) {
	name := fmt.Sprintf("p%02d", member)
	if member == 0 {
		name = "c00"
	}
	address := fmt.Sprintf("%s/gefs.%s/atmos/pgrb2sp25/ge%s.t%02dz.pgrb2s.0p25.f%03d", g.source.URL, run.Format("20060102/15"), name, run.Hour(), lead)
	err = g.client.text(ctx, address+".idx", func(text string) (err error) {
		pieces, err = parseInventory(text, address, parameters)
		return err
	})
	return pieces, err
}

// parseInventory reads lines of number:offset:date:variable:level:time:member. A message
// ends where the next begins.
func parseInventory(text, address string, parameters []string) ([]piece, error) {
	var pieces []piece
	for i, line := range lines(text) {
		cells := strings.Split(line, ":")
		if len(cells) < 6 {
			return nil, fmt.Errorf("line %d is not an entry of an index", i+1)
		}
		offset, err := strconv.ParseInt(cells[1], 10, 64)
		if err != nil || offset < 0 {
			return nil, fmt.Errorf("line %d has no offset", i+1)
		}
		if last := len(pieces) - 1; last >= 0 && pieces[last].length == 0 && offset > pieces[last].offset {
			pieces[last].length = offset - pieces[last].offset
		}
		if slices.Contains(parameters, cells[3]+":"+cells[4]) {
			pieces = append(pieces, piece{url: address, ranged: true, offset: offset})
		}
	}
	return pieces, nil
}

func (g gefs) members(ctx context.Context, run time.Time, lead int, parameters []string) ([][]piece, error) {
	members, absent := make([][]piece, g.source.Members), make([]error, g.source.Members)
	look := func(first, end int) error {
		group, ctx := errgroup.WithContext(ctx)
		for member := first; member < end; member++ {
			group.Go(func() (err error) {
				if members[member], err = g.index(ctx, member, run, lead, parameters); errors.Is(err, errAbsent) {
					absent[member], err = err, nil
				}
				return err
			})
		}
		return group.Wait()
	}
	// Two members show whether the run has begun to arrive, which spares asking for the rest.
	few := min(2, len(members))
	if err := look(0, few); err != nil {
		return nil, err
	}
	if !slices.Contains(absent[:few], nil) {
		return nil, absent[0]
	}
	err := look(few, len(members))
	return slices.DeleteFunc(members, func(pieces []piece) bool { return len(pieces) < len(parameters) }), err
}

func (g gefs) constants(ctx context.Context, run time.Time) ([]piece, error) {
	pieces, err := g.index(ctx, 0, run, 0, []string{"HGT:surface"})
	if errors.Is(err, errAbsent) {
		return nil, nil
	}
	return pieces, err
}
