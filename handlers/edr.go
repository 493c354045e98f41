package handlers

import (
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/handlers/internal/params"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/store"
)

const (
	crs84            = "http://www.opengis.net/def/crs/OGC/1.3/CRS84"
	coverageJSONType = "application/prs.coverage+json"
	// newCoverageJSONType is the name that the format has had since EDR 1.0, for clients that ask for it.
	newCoverageJSONType = "application/vnd.cov+json"
	// maxInstances bounds the listed runs. Older ones still answer.
	maxInstances = 100
)

type edrInput struct{ params.EDRFormat }

type edrCollectionInput struct {
	Model string `path:"model"`
	params.EDRFormat
}

type edrInstanceInput struct {
	Model string `path:"model"`
	Run   string `path:"run" doc:"2004021300 or RFC 3339"`
	params.EDRFormat
}

// registerEDR serves OGC API-EDR: a collection is a model, and an instance one of its runs.
func (s *server) registerEDR() {
	get := func(id, path, summary string) huma.Operation {
		return huma.Operation{
			OperationID: "edr-" + id, Method: http.MethodGet, Path: "/edr" + path, Summary: summary,
			Tags: []string{"OGC API-EDR"}, Middlewares: huma.Middlewares{asBadRequest, s.withBaseURL},
		}
	}
	coverage := map[string]*huma.MediaType{coverageJSONType: mediaOf[api.Coverage](s), newCoverageJSONType: mediaOf[api.Coverage](s)}
	jsonRoute(s, get("landing", "", "The landing page"), edrLanding)
	jsonRoute(s, get("conformance", "/conformance", "The standards followed"), edrConformance)
	jsonRoute(s, get("collections", "/collections", "The models"), s.edrCollections)
	jsonRoute(s, get("collection", "/collections/{model}", "A model's latest forecasts"),
		func(ctx context.Context, input *edrCollectionInput) (api.EDRCollection, error) {
			return s.edrInstance(ctx, &edrInstanceInput{Model: input.Model})
		})
	replyRoute(s, get("position", "/collections/{model}/position", "The latest forecast for points, as CoverageJSON"), coverage,
		func(ctx context.Context, input *edrPositionInput) (*reply, error) {
			return s.edrPosition(ctx, &edrRunPositionInput{Model: input.Model, Accept: input.Accept, EDRPosition: input.EDRPosition})
		})
	jsonRoute(s, get("instances", "/collections/{model}/instances", "A model's newest runs"), s.edrInstances)
	jsonRoute(s, get("instance", "/collections/{model}/instances/{run}", "One run"), s.edrInstance)
	replyRoute(s, get("instance-position", "/collections/{model}/instances/{run}/position", "One run's forecast for points, as CoverageJSON"),
		coverage, s.edrPosition)
	s.router.Get("/edr/", func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, s.baseURL(r)+"/edr", http.StatusMovedPermanently)
	})
}

// edrLink links to a path from the server's root.
func edrLink(ctx context.Context, rel, contentType, path string) api.Link {
	return api.Link{Href: baseURLOf(ctx) + path, Rel: rel, Type: contentType}
}

func edrLanding(ctx context.Context, _ *edrInput) (api.EDRLanding, error) {
	return api.EDRLanding{Title: "Fieldcast", Description: "Calibrated ensemble forecasts for any place", Links: []api.Link{
		edrLink(ctx, "self", jsonType, "/edr"),
		edrLink(ctx, "service-desc", "application/vnd.oai.openapi+json;version=3.1", "/openapi.json"),
		edrLink(ctx, "service-doc", "text/html", "/docs"),
		edrLink(ctx, "conformance", jsonType, "/edr/conformance"),
		edrLink(ctx, "data", jsonType, "/edr/collections"),
	}}, nil
}

func edrConformance(context.Context, *edrInput) (api.EDRConformance, error) {
	return api.EDRConformance{ConformsTo: []string{
		"http://www.opengis.net/spec/ogcapi-common-1/1.0/conf/core",
		"http://www.opengis.net/spec/ogcapi-common-2/1.0/conf/collections",
		"http://www.opengis.net/spec/ogcapi-edr-1/1.0/conf/core",
		"http://www.opengis.net/spec/ogcapi-edr-1/1.0/conf/json",
		"http://www.opengis.net/spec/ogcapi-edr-1/1.0/conf/covjson",
	}}, nil
}

func (s *server) edrInstances(ctx context.Context, input *edrCollectionInput) (api.EDRInstances, error) {
	model, err := s.Catalog.Index().Model(input.Model)
	if err != nil {
		return api.EDRInstances{}, err
	}
	byTime := map[time.Time][]*catalog.Run{}
	var starts []time.Time
	for _, series := range model.Series {
		for _, run := range series.Runs {
			if len(run.Published) > 0 {
				starts, byTime[run.Time] = append(starts, run.Time), append(byTime[run.Time], run)
			}
		}
	}
	slices.SortFunc(starts, func(a, b time.Time) int { return b.Compare(a) })
	self := edrLink(ctx, "self", jsonType, "/edr/collections/"+model.Name+"/instances")
	list := api.EDRInstances{Links: []api.Link{self}, Instances: []api.EDRCollection{}}
	for _, start := range page(slices.Compact(starts), 0, maxInstances) {
		list.Instances = append(list.Instances, edrCollection(ctx, byTime[start], true))
	}
	return list, nil
}

func (s *server) edrInstance(ctx context.Context, input *edrInstanceInput) (api.EDRCollection, error) {
	runs, err := runsOfEveryVariable(s.Catalog.Index(), input.Model, input.Run)
	if err != nil {
		return api.EDRCollection{}, err
	}
	return edrCollection(ctx, runs, input.Run != ""), nil
}

// runsOfEveryVariable resolves a run for each of a model's variables that has it. Some must.
func runsOfEveryVariable(index *catalog.Index, modelName, runName string) (runs []*catalog.Run, err error) {
	model, err := index.Model(modelName)
	if err != nil {
		return nil, err
	}
	_, err = index.Resolve(modelName, "", runName) // explains a model without any series
	for _, series := range model.Series {
		var run *catalog.Run
		if run, err = index.Resolve(modelName, string(series.Variable), runName); err == nil {
			runs = append(runs, run)
		}
	}
	if len(runs) == 0 {
		return nil, err
	}
	return runs, nil
}

func edrCollection(ctx context.Context, runs []*catalog.Run, isInstance bool) api.EDRCollection {
	model := runs[0].Series.Model
	id, path := model.Name, "/edr/collections/"+model.Name
	queries := map[string]api.EDRQuery{}
	if isInstance {
		id = store.FormatRun(runs[0].Time)
		path += "/instances/" + id
	} else {
		link := edrLink(ctx, "data", jsonType, path+"/instances")
		link.Variables = &api.EDRQueryInfo{Title: "Runs", QueryType: "instances"}
		queries["instances"] = api.EDRQuery{Link: link}
	}
	formats := []string{"CoverageJSON"}
	position := edrLink(ctx, "data", coverageJSONType, path+"/position")
	position.Variables = &api.EDRQueryInfo{Title: "Position query", QueryType: "position", OutputFormats: formats, DefaultOutputFormat: formats[0]}
	queries["position"] = api.EDRQuery{Link: position}

	description := "Forecasts from the ensemble " + model.Name + "."
	if model.Settings.Simulated {
		description += " Simulated data."
	}
	if model.Settings.Attribution != "" {
		description += " " + model.Settings.Attribution
	}
	return api.EDRCollection{
		ID: id, Title: model.Name, Description: description, Extent: edrExtent(runs), DataQueries: queries,
		Links: []api.Link{edrLink(ctx, "self", jsonType, path), position}, CRS: []string{crs84}, OutputFormats: formats,
		ParameterNames: describeParameters(edrParameters(runs)),
	}
}

func boxAround(runs []*catalog.Run) geo.Extent {
	box := runs[0].Extent()
	for _, run := range runs {
		box = box.Union(run.Extent())
	}
	return box
}

// edrExtent lists the times that a query without parameter-name gives.
func edrExtent(runs []*catalog.Run) api.EDRExtent {
	var times []string
	for _, run := range usualRuns(runs) {
		for _, lead := range run.Published {
			times = append(times, lead.Valid().Format(time.RFC3339))
		}
	}
	slices.Sort(times)
	return api.EDRExtent{
		Spatial: api.EDRSpatialExtent{BBox: [][]float64{bbox(boxAround(runs))}, CRS: crs84},
		Temporal: api.EDRTemporalExtent{
			Interval: [][]string{{times[0], times[len(times)-1]}}, Values: slices.Compact(times),
			TRS: "http://www.opengis.net/def/uom/ISO-8601/0/Gregorian",
		},
	}
}
