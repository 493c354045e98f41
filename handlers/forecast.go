package handlers

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"runtime"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/handlers/internal/params"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/numerics/parallel"
	"github.com/fieldcast/fieldcast/internal/param"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

func (s *server) registerForecast() {
	s.places = catalog.NewPlaces()
	replyRoute(s, huma.Operation{
		OperationID: "get-forecast", Method: http.MethodGet, Path: "/v1/forecast", Tags: []string{"Forecasts"},
		Summary:     "Every variable for a place, hourly and daily, in local time",
		Description: "The series agree with each other: no dew point lies above the temperature, no gust below the wind, and no low above the high.",
	}, jsonOrCSV[api.Weather](s), s.getForecast)
}

// placeSeries is one variable's part of the reply.
type placeSeries struct {
	*selection
	wanted   statistics
	outlooks []catalog.Outlook
}

func (s *server) getForecast(ctx context.Context, input *forecastInput) (*reply, error) {
	index := s.Catalog.Index()
	station, err := input.stationIn(index)
	if err != nil {
		return nil, err
	}
	runs, err := index.ResolveAll(input.Model, input.Variables, input.Run)
	if err != nil {
		return nil, err
	}
	newest := slices.MaxFunc(runs, func(a, b *catalog.Run) int { return a.Time.Compare(b.Time) })
	zone, err := parseZone(input.Timezone, newest.Series.Model.Zone())
	if err != nil {
		return nil, err
	}
	within := span{origin: newest.Time, stepHours: input.Step}
	if input.Hours.IsSet {
		within.last = newest.Time.Add(catalog.Hours(input.Hours.Value))
	}
	all, leftOut, err := everySeries(runs, len(input.Variables) > 0, func(run *catalog.Run) (placeSeries, error) {
		return s.predictSeries(ctx, run, within, station, input)
	})
	if err != nil {
		return nil, err
	}
	outlooks := map[weather.Variable][]catalog.Outlook{}
	for _, series := range all {
		outlooks[series.run.Series.Variable] = series.outlooks
	}
	catalog.Agree(outlooks)

	answer := api.Weather{
		Model: newest.Series.Model.Name, Run: newest.Time, Timezone: zone.String(), Calibrated: true,
		Simulated: newest.Series.Model.Settings.Simulated, Series: map[string]api.Series{},
	}
	var rows []csvRows
	for _, series := range all {
		series.setZone(zone)
		if !series.run.Time.Equal(newest.Time) {
			series.warnings = append(series.warnings, "from the earlier run "+store.FormatRun(series.run.Time))
		}
		source := series.source
		place := series.describePlace(series.outlooks, series.wanted)
		answer.Series[source.Variable] = api.Series{
			Unit: source.Unit, Run: source.Run, Calibrated: source.Calibrated, Stale: source.Stale, Forecasts: place.Forecasts,
		}
		answer.Calibrated = answer.Calibrated && source.Calibrated
		answer.Stale = answer.Stale || source.Stale
		if station != nil {
			place.ID = station.ID
		}
		rows = append(rows, series.rowsOf(place))
	}
	if input.Format == "csv" {
		return csvReply(rows)
	}
	answer.Location = rows[0].place.Location
	answer.Warnings = append(seriesWarnings(rows), leftOut...)
	return jsonReply(jsonType, answer)
}

// everySeries predicts the runs on every core. It leaves out, with a warning, one that has nothing
// for the place or the times, unless they were named or none is left.
func everySeries(runs []*catalog.Run, named bool, predict func(*catalog.Run) (placeSeries, error)) (all []placeSeries, leftOut []string, err error) {
	results := make([]placeSeries, len(runs))
	faults := make([]error, len(runs))
	var group parallel.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, run := range runs {
		group.Go(func() error {
			results[i], faults[i] = predict(run)
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return nil, nil, err
	}
	for i, fault := range faults {
		_, lacking := errors.AsType[*param.Error](fault)
		switch {
		case fault == nil:
			all = append(all, results[i])
		case lacking && !named:
			leftOut = append(leftOut, fmt.Sprintf("%s is left out: %v", runs[i].Series.Variable, fault))
		default:
			return nil, nil, fault
		}
	}
	if len(all) == 0 {
		return nil, nil, faults[0]
	}
	return all, leftOut, nil
}

func (s *server) predictSeries(ctx context.Context, run *catalog.Run, within span, station *store.Station, input *forecastInput) (series placeSeries, err error) {
	moments, err := s.everyStep(ctx, run, within, station)
	if err != nil {
		return series, err
	}
	variable := run.Series.Variable
	if len(moments) == 0 {
		return series, param.Missing("variables", "run %s has no %s for these times", store.FormatRun(run.Time), variable)
	}
	unit := units.System(input.Units).Unit(variable)
	if series.selection, err = s.newSelection(run, moments, params.Choice{Run: input.Run, Unit: unit.Name}); err != nil {
		return series, err
	}
	if series.wanted, err = input.statisticsOf(series.selection); err != nil {
		return series, err
	}
	if station != nil {
		series.outlooks, err = catalog.Outlooks(moments, catalog.AtStation(ctx, *station))
	} else {
		series.outlooks, err = s.places.Outlooks(ctx, moments, catalog.Point{Site: input.site(), Parameter: "query.lat,lon"})
	}
	return series, err
}

// seriesWarnings says each warning once, naming its variables unless it holds for all.
func seriesWarnings(all []csvRows) []string {
	warnings := []string{}
	variables := map[string][]string{}
	for _, series := range all {
		for _, text := range series.warnings {
			if variables[text] == nil {
				warnings = append(warnings, text)
			}
			variables[text] = append(variables[text], series.source.Variable)
		}
	}
	for i, text := range warnings {
		if len(variables[text]) < len(all) {
			warnings[i] = strings.Join(variables[text], ", ") + ": " + text
		}
	}
	return warnings
}
