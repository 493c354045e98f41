package handlers

import (
	"context"
	"math"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/handlers/internal/params"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/numerics/sample"
)

const (
	maxEDRPoints = 100
	// farthestLon allows for the copies of the world that a web map shows side by side.
	farthestLon = 3600
)

type edrPositionInput struct {
	Model  string `path:"model"`
	Accept string `header:"Accept" hidden:"true"`
	params.EDRPosition
}

type edrRunPositionInput struct {
	Model  string `path:"model"`
	Run    string `path:"run" doc:"2004021300 or RFC 3339"`
	Accept string `header:"Accept" hidden:"true"`
	params.EDRPosition
}

func (s *server) edrPosition(ctx context.Context, input *edrRunPositionInput) (*reply, error) {
	places, err := edrPlaces(input.EDRPosition)
	if err != nil {
		return nil, err
	}
	runs, err := runsOfEveryVariable(s.Catalog.Index(), input.Model, input.Run)
	if err != nil {
		return nil, err
	}
	parameters, err := chooseParameters(runs, input.Parameters)
	if err != nil {
		return nil, err
	}
	runs = slices.DeleteFunc(runs, func(run *catalog.Run) bool {
		return !slices.ContainsFunc(parameters, func(p edrParameter) bool { return p.run == run })
	})
	selections, times, err := s.selectInterval(ctx, runs, input)
	if err != nil {
		return nil, err
	}
	coverages := make([]api.Coverage, len(places))
	for i, place := range places {
		if coverages[i], err = pointSeries(ctx, place, parameters, selections, times); err != nil {
			return nil, err
		}
	}
	contentType := coverageJSONType
	if strings.Contains(input.Accept, newCoverageJSONType) {
		contentType = newCoverageJSONType
	}
	if len(coverages) == 1 {
		return jsonReply(contentType, coverages[0])
	}
	return jsonReply(contentType, api.Coverage{Type: "CoverageCollection", Parameters: coverages[0].Parameters, Coverages: coverages})
}

// selectInterval loads each run's leads that are valid within the query's datetime, and lists their times.
func (s *server) selectInterval(ctx context.Context, runs []*catalog.Run, input *edrRunPositionInput) (selections []*selection, times []time.Time, err error) {
	within, err := parseInterval(input.DateTime)
	if err != nil {
		return nil, nil, err
	}
	for _, run := range runs {
		leads := run.Published
		if input.DateTime != "" && !strings.Contains(input.DateTime, "/") {
			leads = run.Hours // an hour between the model's leads is given when it is named
		}
		leads = slices.DeleteFunc(slices.Clone(leads), func(lead *catalog.Lead) bool { return !within.holds(lead.Valid()) })
		if len(leads) == 0 {
			continue
		}
		selected, err := s.loadSelection(ctx, run, leads, params.Choice{Run: input.Run})
		if err != nil {
			return nil, nil, err
		}
		selections = append(selections, selected)
		for _, lead := range leads {
			times = append(times, lead.Valid())
		}
	}
	if len(times) == 0 {
		known := edrExtent(runs).Temporal.Interval[0]
		return nil, nil, problemAt(http.StatusNotFound, "query.datetime", "no forecast is valid then; they lie between "+known[0]+" and "+known[1])
	}
	slices.SortFunc(times, time.Time.Compare)
	return selections, slices.Compact(times), nil
}

// interval holds a first and a last time. An open end is zero.
type interval [2]time.Time

func (i interval) holds(t time.Time) bool { return i.meets(t, t) }

func (i interval) meets(first, last time.Time) bool {
	return !last.Before(i[0]) && (i[1].IsZero() || !first.After(i[1]))
}

func parseInterval(text string) (ends interval, err error) {
	firstText, lastText, isInterval := strings.Cut(text, "/")
	if !isInterval {
		lastText = firstText
	}
	for i, end := range []string{firstText, lastText} {
		if end == "" || end == ".." {
			continue
		}
		if ends[i], err = catalog.ParseTime("datetime", end); err != nil {
			return ends, err
		}
	}
	return ends, nil
}

func pointSeries(ctx context.Context, place api.Place, parameters []edrParameter, selections []*selection, times []time.Time) (api.Coverage, error) {
	coverage := api.Coverage{
		Type: "Coverage", Domain: pointDomain(place, times), Parameters: describeParameters(parameters), Ranges: map[string]api.CoverageRange{},
	}
	forecasts := map[*catalog.Run][]api.Forecast{}
	for _, selected := range selections {
		answer, err := selected.answer(atPlace(ctx, place, "query.coords"), statistics{Statistics: params.Statistics{Q: edrProbabilities}})
		if err != nil {
			return api.Coverage{}, err
		}
		forecasts[selected.run] = answer.Forecasts
		for _, warning := range slices.Concat(selected.warnings, answer.Warnings) {
			coverage.Warnings = append(coverage.Warnings, selected.source.Variable+": "+warning)
		}
	}
	for _, parameter := range parameters {
		values := make([]any, len(times))
		for _, forecast := range forecasts[parameter.run] {
			values[slices.IndexFunc(times, forecast.Time.Equal)] = parameter.value(forecast)
		}
		coverage.Ranges[parameter.name] = api.CoverageRange{Type: "NdArray", DataType: "float", AxisNames: []string{"t"}, Shape: []int{len(times)}, Values: values}
	}
	return coverage, nil
}

func pointDomain(place api.Place, times []time.Time) *api.CoverageDomain {
	var timeAxis api.CoverageAxis
	for _, valid := range times {
		timeAxis.Values = append(timeAxis.Values, valid.Format(time.RFC3339))
	}
	return &api.CoverageDomain{
		Type: "Domain", DomainType: "PointSeries",
		Axes: map[string]api.CoverageAxis{"x": {Values: []any{place.Lon}}, "y": {Values: []any{place.Lat}}, "t": timeAxis},
		Referencing: []api.CoverageReference{
			{Coordinates: []string{"x", "y"}, System: map[string]string{"type": "GeographicCRS", "id": crs84}},
			{Coordinates: []string{"t"}, System: map[string]string{"type": "TemporalRS", "calendar": "Gregorian"}},
		},
	}
}

// wktPoints is read here since orb takes neither a third coordinate nor a MULTIPOINT without
// inner brackets, and EDR clients send both.
var wktPoints = regexp.MustCompile(`(?i)^\s*(?:MULTI)?POINT\s*Z?\s*\((.*)\)\s*$`)

func edrPlaces(query params.EDRPosition) (places []api.Place, err error) {
	if crs := strings.ToUpper(query.CRS); crs != "" && !strings.HasSuffix(crs, "CRS84") && !strings.HasSuffix(crs, "CRS:84") {
		return nil, invalid("query.crs", "%q is not supported: use CRS84", query.CRS)
	}
	if format := strings.ToLower(query.Format); format != "" && format != "json" && !strings.Contains(format, "cov") {
		return nil, invalid("query.f", "%q is not supported: use CoverageJSON", query.Format)
	}
	match := wktPoints.FindStringSubmatch(query.Coords)
	if match == nil {
		return nil, invalid("query.coords", "%.60q is not a POINT or MULTIPOINT such as POINT(11.1 47.6)", query.Coords)
	}
	for point := range strings.SplitSeq(match[1], ",") {
		numbers := strings.Fields(strings.Trim(point, "() "))
		if len(numbers) < 2 || len(numbers) > 3 {
			return nil, invalid("query.coords", "%.60q is not a longitude and a latitude", point)
		}
		place := api.Place{Lon: geo.NormalLon(numberWithin(numbers[0], -farthestLon, farthestLon)), Lat: numberWithin(numbers[1], -90, 90)}
		if math.IsNaN(place.Lat + place.Lon) {
			return nil, invalid("query.coords", "%.60q is not a longitude and a latitude, in that order", point)
		}
		if height := append(numbers[2:], query.Elevation)[0]; height != "" {
			if place.Elevation = sample.OrNil(numberWithin(height, -500, 9000)); place.Elevation == nil {
				return nil, invalid("query.z", "%.60q is not one height between -500 and 9000 m", height)
			}
		}
		places = append(places, place)
	}
	if len(places) > maxEDRPoints {
		return nil, invalid("query.coords", "%d points are over the limit of %d", len(places), maxEDRPoints)
	}
	return places, nil
}

// numberWithin returns NaN for text that is no number between low and high.
func numberWithin(text string, low, high float64) float64 {
	if number, err := strconv.ParseFloat(text, 64); err == nil && number >= low && number <= high {
		return number
	}
	return math.NaN()
}
