package sources

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/geostat"
)

const (
	// listLife is how long the stations found in the region are taken to be all.
	listLife = 7 * day
	// marginKm takes in the stations and the terrain just outside the region, which steady its edges.
	marginKm = 50
	// The IEM gives all stations' reports for up to 24 hours. It takes a network that it does not
	// know for all stations, so asking for longer has such a network refused.
	worldSearch   = 22 * time.Hour
	networkSearch = 25 * time.Hour
)

var (
	iemStation = regexp.MustCompile(`^[A-Z0-9]{3,4}$`)
	iemNetwork = regexp.MustCompile(`^[A-Z0-9_]{2,32}$`)
)

func (s *Source) checkIEM(hasRegion bool) error {
	for _, id := range s.Stations {
		if !iemStation.MatchString(id) {
			return fmt.Errorf("station %q is not 3 or 4 capital letters or digits, as in \"EDDM\"", id)
		}
	}
	for _, network := range s.Networks {
		if !iemNetwork.MatchString(network) {
			return fmt.Errorf("network %q is not a name such as \"IA_ASOS\" or \"DE__ASOS\"", network)
		}
	}
	if len(s.Stations)+len(s.Networks) == 0 && !hasRegion {
		return errors.New("it needs stations, networks, or a region above the first [[source]]")
	}
	return nil
}

// stations returns the configured stations, or else those that reported from the region in a day.
func (i iemSource) stations(ctx context.Context, now time.Time) ([]string, error) {
	if len(i.Stations) > 0 && len(i.Networks) == 0 {
		return i.Stations, nil
	}
	prefix := fmt.Sprintf("in %v %v: ", i.config.extent, i.Networks)
	fresh, err := i.store.SourceItems(ctx, i.Name, now.Add(-listLife))
	if err != nil {
		return nil, err
	}
	if !fresh[prefix] {
		found, complete, err := i.search(ctx, now)
		if err != nil {
			return nil, err
		}
		var items []string
		if complete {
			items = []string{prefix}
		}
		for _, id := range found {
			items = append(items, prefix+id)
		}
		if err := i.store.AddSourceItems(ctx, i.Name, "", now, items...); err != nil {
			return nil, err
		}
	}
	// A station that was silent on the day of one search stays for some more.
	known, err := i.store.SourceItems(ctx, i.Name, now.Add(-8*listLife))
	ids := slices.Clone(i.Stations)
	for item := range known {
		if id, isStation := strings.CutPrefix(item, prefix); isStation && id != "" {
			ids = append(ids, id)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(ids))), err
}

// search also reports whether the replies covered their whole time.
func (i iemSource) search(ctx context.Context, now time.Time) (ids []string, complete bool, err error) {
	found := map[string]bool{}
	take := func(row iemRow) {
		if i.isNear(row) && iemStation.MatchString(row.cells[0]) {
			found[row.cells[0]] = true
		}
	}
	networks := i.Networks
	if len(networks) == 0 {
		networks = []string{""}
	}
	complete = true
	for _, network := range networks {
		reached, err := i.searchNetwork(ctx, network, now, take)
		if err != nil {
			return nil, false, err
		}
		complete = complete && reached
	}
	if len(found) == 0 {
		return nil, false, errors.New("no station has reported from the region in the last day: check region and networks, or name the stations")
	}
	return slices.Collect(maps.Keys(found)), complete, nil
}

// searchNetwork reads the last day of a network, or with "" of the world.
func (i iemSource) searchNetwork(ctx context.Context, network string, now time.Time, take func(iemRow)) (complete bool, err error) {
	query := url.Values{"data": i.columns()[:1]}
	length := worldSearch
	if network != "" {
		query.Set("network", network)
		length = networkSearch
	}
	end := now.Truncate(time.Hour).Add(-reportGap)
	table, err := i.read(ctx, query, end.Add(-length), end, now, take)
	if err != nil && network != "" && strings.Contains(err.Error(), "400 Bad Request") {
		return false, fmt.Errorf("the IEM knows no network %q. A country's has two underscores, as in \"GB__ASOS\", and a US state's one: %w", network, err)
	}
	return table.reaches(end), err
}

func (i iemSource) isNear(row iemRow) bool {
	lon, lonErr := strconv.ParseFloat(row.cells[2], 64)
	lat, latErr := strconv.ParseFloat(row.cells[3], 64)
	return lonErr == nil && latErr == nil && i.config.isNear(geostat.LatLon{Lat: lat, Lon: lon})
}

// isNear reports whether a position lies in the region or its margin. Without a region all do.
func (c *Config) isNear(position geostat.LatLon) bool {
	return c.extent == nil || c.extent.Grow(marginKm).Contains(position)
}
