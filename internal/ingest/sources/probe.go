package sources

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"net/url"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/numerics/parallel"
	"github.com/fieldcast/fieldcast/internal/store"
)

// probeTime is how long a probe may take.
const probeTime = 45 * time.Second

// Finding is what a probe learned of one server of a source.
type Finding struct {
	Source string `json:"source"`
	Server string `json:"server"`
	Works  bool   `json:"works"`
	// Detail says what was found, or what differs from the expected layout.
	Detail string `json:"detail"`
	Bytes  int64  `json:"bytes"`
}

// Probe fetches one small piece from every mirror of every source, all at once, and stores nothing.
func Probe(ctx context.Context, config *Config, now time.Time) ([]Finding, error) {
	ctx, stop := context.WithTimeoutCause(ctx, probeTime, fmt.Errorf("no answer within %s", probeTime))
	defer stop()
	dir, err := os.MkdirTemp("", "fieldcast-probe-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	var feeds []*feed
	hosts := map[string]*host{}
	for _, source := range config.Sources {
		for _, root := range source.roots() {
			one := source
			one.URL, one.Mirrors = root, nil
			f := newFeed(&one, config, hosts)
			f.spool = spool(spool(dir).path(len(feeds)))
			feeds = append(feeds, f)
		}
	}
	findings := make([]Finding, len(feeds))
	var group sync.WaitGroup
	for i, f := range feeds {
		group.Go(func() { findings[i] = f.finding(ctx, now.UTC()) })
	}
	group.Wait()
	return findings, nil
}

func (f *feed) finding(ctx context.Context, now time.Time) Finding {
	found := Finding{Source: f.Name, Server: f.Path}
	if address, err := url.Parse(placeholder.ReplaceAllString(f.URL, "0")); err == nil && f.Type != typeFolder {
		found.Server = address.Host
	}
	err := parallel.Do(func() (err error) {
		if err = f.spool.open(); err == nil {
			found.Detail, err = f.fetcher.probe(ctx, now)
		}
		return err
	})
	if found.Works = err == nil; err != nil {
		found.Detail = storable(err.Error())
	}
	found.Bytes = f.received()
	return found
}

// probe reads one member of the newest run that should be whole, at the lead with the most variables.
func (e *ensembleSource) probe(ctx context.Context, now time.Time) (string, error) {
	steps := e.steps()
	if len(steps) == 0 {
		return "", errors.New("no lead is long enough for the variables")
	}
	t := task{members: e.Members, step: slices.MaxFunc(steps, func(a, b step) int { return len(a.variables) - len(b.variables) })}
	var absent error
	t.run = now.Add(-e.Patience.Duration).Truncate(time.Hour)
	for tries := 0; tries < runsToLookAt; t.run = t.run.Add(-time.Hour) {
		if !slices.Contains(e.Runs, t.run.Hour()) {
			continue
		}
		tries++
		detail, found, err := e.probeTask(ctx, t)
		if found || !errors.Is(err, errAbsent) {
			return detail, err
		}
		absent = cmp.Or(absent, err)
	}
	return "", fmt.Errorf("none of the last %d runs is where it is expected: %w", runsToLookAt, absent)
}

// probeTask also reports whether anything of the lead was there.
func (e *ensembleSource) probeTask(ctx context.Context, t task) (detail string, found bool, err error) {
	members := make([]*member, t.members)
	for number := range members {
		members[number] = &member{number: number}
	}
	if err := e.layout.locate(ctx, t, members); err != nil {
		return "", false, err
	}
	lacking := slices.DeleteFunc(slices.Clone(members), func(m *member) bool { return m.err == nil })
	if len(lacking) > 0 {
		found = len(lacking) < len(members) || errors.Is(lacking[0].err, errUnlisted)
		return "", found, fmt.Errorf("%s lacks %d of %d members: %w", t, len(lacking), len(members), lacking[0].err)
	}
	last := members[len(members)-1:]
	if err := cmp.Or(e.downloadMembers(ctx, t, last, last), last[0].fault()); err != nil {
		return "", e.Type != typeURL, err
	}
	var contents []string
	for _, p := range last[0].pieces {
		content, err := t.describe(ctx, p)
		if err != nil {
			return "", true, err
		}
		contents = append(contents, content)
	}
	constants, err := e.layout.constants(ctx, t.run)
	for _, p := range constants {
		if err == nil {
			_, err = e.client.size(ctx, p)
		}
	}
	if err == nil && len(constants) == 0 && e.Type != typeURL {
		err = errors.New("no index of +0 h lists the orography")
	}
	if err != nil {
		return "", true, fmt.Errorf("the members of run %s are there, but not its constant fields: %w", store.FormatRun(t.run), err)
	}
	return fmt.Sprintf("%s has %d members, and the last holds %s", t, len(members), strings.Join(contents, "; ")), true, nil
}

// describe decodes a piece's first field, and says what it is.
func (t task) describe(ctx context.Context, p *piece) (content string, err error) {
	var workspace ingest.Workspace
	defer workspace.Close()
	files, err := workspace.Unpack(ctx, []ingest.File{p.asFile()})
	if err != nil || len(files) == 0 || files[0].Format.IsTable() {
		return "a table", err
	}
	var others []string
	err = ingest.EachField(ctx, files[0], func(_ int, field *grid.Field) error {
		if field.Quantity.Variable() == "" || content != "" {
			others = append(others, field.Name)
			return nil
		}
		values, err := field.Values(nil)
		least, most := grid.Range(values)
		content = fmt.Sprintf("%s at %d points, from %.4g to %.4g %s", field.Name, len(values), least, most, field.Unit)
		return err
	})
	if err == nil && content == "" {
		err = fmt.Errorf("%s holds %.200s, and none is read as one of %v", files[0].Name, strings.Join(others, ", "), t.variables)
	}
	return content, err
}

// probe reads a day of the named stations, or else an hour of all.
func (i iemSource) probe(ctx context.Context, now time.Time) (string, error) {
	for _, network := range i.Networks {
		if _, err := i.searchNetwork(ctx, network, now, func(iemRow) {}); err != nil {
			return "", err
		}
	}
	query := url.Values{"data": i.columns()}
	end := now.Truncate(time.Hour).Add(-3 * time.Hour)
	start := end.Add(-reportGap) // of the whole world, as in the search for stations
	if len(i.Stations) > 0 {
		query["station"] = i.Stations[:min(len(i.Stations), stationsARequest)]
		start = end.Add(-day)
	}
	stations := map[string]bool{}
	table, err := i.read(ctx, query, start, end, now, func(row iemRow) {
		if query.Has("station") || i.isNear(row) {
			stations[row.cells[0]] = true
		}
	})
	expected := "station,valid,lon,lat,elevation," + strings.Join(i.columns(), ",")
	switch header := strings.TrimSpace(table.header); {
	case err != nil:
		return "", err
	case header != expected:
		return "", fmt.Errorf("the columns are %.120q, and not %q", header, expected)
	case len(stations) == 0:
		return "", fmt.Errorf("no report of the region's stations, with a time such as %q, came between %s and %s UTC", iemTime, start.Format(iemTime), end.Format(iemTime))
	}
	return fmt.Sprintf("%d stations have reported %s", len(stations), strings.Join(i.columns(), ", ")), nil
}

// probe reads each variable's list, and both files of one of its stations.
func (d dwdSource) probe(ctx context.Context, now time.Time) (string, error) {
	var details []string
	for _, variable := range d.fetched() {
		list, err := d.list(ctx, dwdProducts[variable].hours)
		if err != nil {
			return "", err
		}
		stations := d.chosen(list, now)
		if len(stations) == 0 {
			return "", fmt.Errorf("no working station in the region measures %s", variable)
		}
		var recent, latest series
		for _, station := range stations[:min(len(stations), 5)] { // a few lack one file or the other
			if latest, err = d.latest(ctx, variable, station.id); err == nil {
				recent, err = d.recent(ctx, variable, station.id)
			}
			if !errors.Is(err, errAbsent) {
				break
			}
		}
		if err != nil {
			return "", err
		}
		times := recent.times()
		if len(times) == 0 || now.Sub(times[len(times)-1]) > dwdSilence {
			return "", fmt.Errorf("a working station's file of %s has no hour of the last week", variable)
		}
		details = append(details, fmt.Sprintf("%d stations measure %s, and one has hours until %s UTC and %d of today",
			len(stations), variable, times[len(times)-1].Format(iemTime), len(latest)))
	}
	return strings.Join(details, "; "), nil
}

// probe reads the smallest overview of a tile, from the middle of the region outwards.
func (c copernicusSource) probe(ctx context.Context, _ time.Time) (string, error) {
	centre := c.config.centre()
	distance := func(t demTile) float64 {
		return math.Hypot(float64(t.south)+0.5-centre.Lat, math.Remainder(float64(t.west)+0.5-centre.Lon, 360))
	}
	tiles := planTerrain(*c.config.extent).tiles
	slices.SortStableFunc(tiles, func(a, b demTile) int { return cmp.Compare(distance(a), distance(b)) })
	var absent error
	for _, tile := range tiles[:min(len(tiles), 100)] {
		layout, heights, err := tile.read(ctx, c.client, demOverviews)
		if errors.Is(err, errAbsent) {
			absent = cmp.Or(absent, err)
			continue
		} else if err != nil {
			return "", err
		}
		if expected := tile.layout(demOverviews); layout.Rows > expected.Rows {
			return "", fmt.Errorf("the smallest image of %s has %d rows, and not %d", tile.name(), layout.Rows, expected.Rows)
		}
		return fmt.Sprintf("%s has an overview of %d × %d heights, from %.0f to %.0f m", tile.name(), layout.Columns, layout.Rows, slices.Min(heights), slices.Max(heights)), nil
	}
	return "", fmt.Errorf("no tile was found near the middle of the region: %w", absent)
}

func (f *folderSource) probe(context.Context, time.Time) (string, error) {
	_, _, err := f.look()
	if errors.Is(err, fs.ErrNotExist) {
		return "the folder does not exist yet, and will be made", nil
	}
	return fmt.Sprintf("files that wait: %d", len(f.seen)), err
}
