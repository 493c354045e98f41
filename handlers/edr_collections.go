package handlers

import (
	"context"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/handlers/internal/params"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
)

type edrCollectionsInput struct {
	BBox     string `query:"bbox" doc:"Only the models that reach into west,south,east,north"`
	DateTime string `query:"datetime" doc:"Only the models whose latest runs span a time, or meet an interval first/last"`
	Limit    int    `query:"limit" default:"1000" minimum:"1"`
	Offset   int    `query:"offset" minimum:"0"`
	params.EDRFormat
}

func (s *server) edrCollections(ctx context.Context, input *edrCollectionsInput) (api.EDRCollections, error) {
	box, err := parseOGCBox(input.BBox)
	if err != nil {
		return api.EDRCollections{}, invalid("query.bbox", "%v", err)
	}
	within, err := parseInterval(input.DateTime)
	if err != nil {
		return api.EDRCollections{}, err
	}
	inTime := func(run *catalog.Run) bool {
		return within.meets(run.Published[0].Valid(), run.Published[len(run.Published)-1].Valid())
	}
	index := s.Catalog.Index()
	var matched [][]*catalog.Run
	for _, model := range index.Models {
		runs, err := runsOfEveryVariable(index, model.Name, "")
		if err == nil && overlap(box, boxAround(runs)) && slices.ContainsFunc(runs, inTime) {
			matched = append(matched, runs)
		}
	}
	list := api.EDRCollections{
		Links: []api.Link{edrLink(ctx, "self", jsonType, "/edr/collections")}, Collections: []api.EDRCollection{}, NumberMatched: len(matched),
	}
	for _, runs := range page(matched, input.Offset, input.Limit) {
		list.Collections = append(list.Collections, edrCollection(ctx, runs, false))
	}
	list.NumberReturned = len(list.Collections)
	if next := input.Offset + list.NumberReturned; next < len(matched) {
		query := url.Values{"bbox": {input.BBox}, "datetime": {input.DateTime}, "limit": {strconv.Itoa(input.Limit)}, "offset": {strconv.Itoa(next)}}
		list.Links = append(list.Links, edrLink(ctx, "next", jsonType, "/edr/collections?"+query.Encode()))
	}
	return list, nil
}

// parseOGCBox reads a box that may have heights, which it ignores. No text is the whole world.
func parseOGCBox(text string) (geo.Extent, error) {
	if text == "" {
		return geo.NewExtent(-180, -90, 180, 90), nil
	}
	if edges := strings.Split(text, ","); len(edges) == 6 {
		text = strings.Join(slices.Concat(edges[0:2], edges[3:5]), ",")
	}
	return geo.ParseExtent(text)
}

func overlap(a, b geo.Extent) bool {
	south := max(a.South, b.South)
	corner := geostat.LatLon{Lat: south, Lon: a.West}
	other := geostat.LatLon{Lat: south, Lon: b.West}
	return a.Contains(corner) && b.Contains(corner) || a.Contains(other) && b.Contains(other)
}
