package handlers

import (
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/handlers/internal/params"
	"github.com/fieldcast/fieldcast/internal/verify"
)

// longestHistory bounds the work of one request.
const longestHistory = 366 * 24 * time.Hour

func (s *server) registerHistory() {
	jsonRoute(s, huma.Operation{
		OperationID: "get-station-history", Method: http.MethodGet, Path: "/v1/stations/{id}/history", Tags: []string{"Stations"},
		Summary: "A station's past forecasts beside its observations",
		Description: "Lists every time up to now with a published forecast or an observation, over at most 366 days. " +
			"`lead` selects among the forecasts; all observations are listed.",
	}, s.stationHistory)
}

type historyInput struct {
	ID stationID `path:"id" doc:"The station's id"`
	params.Past
}

func (s *server) stationHistory(ctx context.Context, input *historyInput) (*api.StationHistory, error) {
	index := s.Catalog.Index()
	station, err := index.Station(string(input.ID))
	if err != nil {
		return nil, err
	}
	p, err := resolvePast(index, &input.Past)
	if err != nil {
		return nil, err
	}
	if input.To == "" {
		p.query.Until = s.Now()
	}
	if input.From == "" {
		// An archive's latest time lies long before now.
		run := p.series.Runs[len(p.series.Runs)-1]
		p.query.From = earlier(p.query.Until, run.Leads[len(run.Leads)-1].Valid()).Add(-verify.DefaultSpan)
	}
	limit := p.query.From.Add(longestHistory)
	if input.From != "" && input.To != "" && p.query.Until.After(limit) {
		return nil, invalid("query.to", "a history covers at most 366 days")
	}
	p.query.Until = earlier(p.query.Until, limit)
	history, err := verify.History(ctx, s.Store, p.query, p.series.Model.Settings, station, p.unit)
	if err != nil {
		return nil, err
	}
	history.Simulated = p.series.Model.Settings.Simulated
	return history, nil
}

func earlier(times ...time.Time) time.Time { return slices.MinFunc(times, time.Time.Compare) }
