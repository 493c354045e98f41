package sources

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// ecmwf is the layout of ECMWF's open data: one file a step, with an index in JSON Lines.
type ecmwf struct{ client *client }

const (
	ecmwfEnsemble = "enfo-ef"
	// ecmwfFineUntil is the last lead of those that go by 3 hours.
	ecmwfFineUntil = 144
)

// cycle50r1 is the first run whose control is only in the file of the unperturbed forecast.
var cycle50r1 = time.Date(2026, 5, 12, 6, 0, 0, 0, time.UTC)

// ecmwfControl names the file of a run's unperturbed forecast.
func ecmwfControl(run time.Time) string {
	if run.Before(cycle50r1) && run.Hour()%12 != 0 {
		return "scda-fc"
	}
	return "oper-fc"
}

func (ecmwf) offers(hour, lead int) error {
	switch {
	case hour%6 != 0:
		return errors.New("ECMWF runs at 0, 6, 12 and 18 UTC")
	case lead <= ecmwfFineUntil && lead%3 == 0, hour%12 == 0 && lead <= 360 && lead%6 == 0:
		return nil
	}
	return errors.New("ECMWF's go by 3 to 144 h, and at 0 and 12 UTC by 6 to 360 h")
}

func (ecmwf) parameters(variable weather.Variable) []string { return ecmwfNames[variable] }

func (ecmwf) extremesSince(lead int) int {
	if lead > ecmwfFineUntil {
		return lead - 6
	}
	return lead - 3
}

// ecmwfEntry is a line of an index.
type ecmwfEntry struct {
	Type    string `json:"type"`
	Param   string `json:"param"`
	Levtype string `json:"levtype"`
	Number  string `json:"number"`
	Offset  int64  `json:"_offset"`
	Length  int64  `json:"_length"`
}

// read gives the members what one file's index has of the parameters at the surface.
func (e ecmwf) read(ctx context.Context, file string, run time.Time, lead int, parameters []string, members []*member) error {
	const path = "/%sz/ifs/0p25/%s/%s0000-%dh-%s.%s"
	at := func(extension string) resource {
		return e.client.at(path, run.Format("20060102/15"), file[:4], run.Format("2006010215"), lead, file, extension)
	}
	var found map[int]map[string]*piece
	var flawed bool
	err := e.client.whole(ctx, at("index"), func(index []byte) (err error) {
		found = map[int]map[string]*piece{}
		flawed, err = eachLine(index, func(line string) bool {
			var entry ecmwfEntry
			if json.Unmarshal([]byte(line), &entry) != nil || entry.Offset < 0 || entry.Length <= 0 {
				return false
			}
			wanted := slices.IndexFunc(parameters, func(names string) bool { return slices.Contains(strings.Split(names, "|"), entry.Param) })
			isMember := entry.Type == "pf" || entry.Type == "cf" || entry.Type == "fc"
			if wanted < 0 || !isMember || entry.Levtype != "sfc" {
				return true
			}
			number, _ := strconv.Atoi(entry.Number) // the control has none
			if found[number] == nil {
				found[number] = map[string]*piece{}
			}
			found[number][parameters[wanted]] = &piece{file: at("grib2"), ranged: true, offset: entry.Offset, length: entry.Length}
			return true
		})
		return err
	})
	for _, m := range members {
		if m.err = err; err == nil {
			m.take(found[m.number], parameters, at("index"), flawed)
		}
	}
	return err
}

func (e ecmwf) locate(ctx context.Context, t task, members []*member) error {
	parameters := t.parameters(e)
	err := e.read(ctx, ecmwfEnsemble, t.run, t.lead, parameters, members)
	if control := members[0]; err == nil && control.number == 0 && control.err != nil {
		_ = e.read(ctx, ecmwfControl(t.run), t.run, t.lead, parameters, members[:1]) // the member has the error
	}
	return nil
}

// constants finds the geopotential of the surface, in the smaller index first.
func (e ecmwf) constants(ctx context.Context, run time.Time) ([]*piece, error) {
	for _, file := range []string{ecmwfControl(run), ecmwfEnsemble} {
		members := []*member{{number: 0}, {number: 1}}
		if err := e.read(ctx, file, run, 0, []string{"z"}, members); err != nil && !errors.Is(err, errAbsent) {
			return nil, err
		}
		for _, m := range members {
			if m.err == nil {
				return m.pieces, nil
			}
		}
	}
	return nil, nil
}
