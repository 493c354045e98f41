package sources

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/fieldcast/fieldcast/calib"
)

// ecmwf is the layout of ECMWF's open data: one file a step, with an index in JSON Lines.
type ecmwf struct {
	source *Source
	client *client
}

var ecmwfParameters = map[calib.Variable][]string{
	calib.Temperature: {"2t"}, calib.WindSpeed: {"10u", "10v"}, calib.Precipitation: {"tp"},
}

// The ensemble's file, and that of the unperturbed forecast. Since cycle 50r1 of May 2026
// the control is only in the latter.
const (
	ecmwfEnsemble = "enfo-ef"
	ecmwfControl  = "oper-fc"
)

func (ecmwf) offers(hour, lead int) error {
	switch {
	case hour%6 != 0:
		return errors.New("ECMWF runs at 0, 6, 12 and 18 UTC")
	case lead <= 144 && lead%3 == 0, hour%12 == 0 && lead <= 360 && lead%6 == 0:
		return nil
	}
	return errors.New("ECMWF's go by 3 to 144 h, and at 0 and 12 UTC by 6 to 360 h")
}

func (ecmwf) parameters(variable calib.Variable) []string { return ecmwfParameters[variable] }

// ecmwfEntry is a line of an index.
type ecmwfEntry struct {
	Type    string `json:"type"`
	Param   string `json:"param"`
	Levtype string `json:"levtype"`
	Number  string `json:"number"`
	Offset  int64  `json:"_offset"`
	Length  int64  `json:"_length"`
}

// index returns the pieces of the parameters at the surface, by member. The control is 0.
func (e ecmwf) index(ctx context.Context, file string, run time.Time, lead int, parameters []string) (members map[int][]piece, err error) {
	base := fmt.Sprintf("%s/%sz/ifs/0p25/%s/%s0000-%dh-%s", e.source.URL, run.Format("20060102/15"), file[:4], run.Format("2006010215"), lead, file)
	err = e.client.text(ctx, base+".index", func(text string) error {
		members = map[int][]piece{}
		for i, line := range lines(text) {
			var entry ecmwfEntry
			if err := json.Unmarshal([]byte(line), &entry); err != nil || entry.Offset < 0 || entry.Length <= 0 {
				return fmt.Errorf("line %d is not an entry of an index", i+1)
			}
			number, _ := strconv.Atoi(entry.Number) // the control has none
			isMember := entry.Type == "pf" || entry.Type == "cf" || entry.Type == "fc"
			if isMember && entry.Levtype == "sfc" && slices.Contains(parameters, entry.Param) {
				members[number] = append(members[number], piece{url: base + ".grib2", ranged: true, offset: entry.Offset, length: entry.Length})
			}
		}
		return nil
	})
	return members, err
}

func (e ecmwf) members(ctx context.Context, run time.Time, lead int, parameters []string) ([][]piece, error) {
	found, err := e.index(ctx, ecmwfEnsemble, run, lead, parameters)
	if err != nil {
		return nil, err
	}
	if len(found[0]) == 0 {
		control, err := e.index(ctx, ecmwfControl, run, lead, parameters)
		if err != nil && !errors.Is(err, errAbsent) {
			return nil, err
		}
		found[0] = control[0]
	}
	var members [][]piece
	for number := range e.source.Members {
		if len(found[number]) >= len(parameters) {
			members = append(members, found[number])
		}
	}
	return members, nil
}

// constants finds the geopotential of the surface, in the smaller index first.
func (e ecmwf) constants(ctx context.Context, run time.Time) ([]piece, error) {
	for _, file := range []string{ecmwfControl, ecmwfEnsemble} {
		found, err := e.index(ctx, file, run, 0, []string{"z"})
		if err != nil && !errors.Is(err, errAbsent) {
			return nil, err
		}
		for number := range 2 {
			if len(found[number]) > 0 {
				return found[number][:1], nil
			}
		}
	}
	return nil, nil
}
