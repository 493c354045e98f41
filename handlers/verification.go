package handlers

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/maypok86/otter/v2"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/handlers/internal/params"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/verify"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// past is what params.Past selects. The query's period is as it was given: its ends may be zero.
type past struct {
	series *catalog.Series
	query  store.VerificationQuery
	unit   units.Unit
}

func resolvePast(index *catalog.Index, p *params.Past) (past, error) {
	series, err := index.Series(p.Model, p.Variable)
	if err != nil {
		return past{}, err
	}
	period, err := store.ParsePeriod(p.From, p.To)
	if err != nil {
		return past{}, err
	}
	unit, err := units.Parse(series.Variable, p.Unit)
	if err != nil {
		return past{}, invalid("query.unit", "%v", err)
	}
	query := store.VerificationQuery{Model: series.Model.Name, Variable: series.Variable, From: period.From, Until: period.Until}
	for _, hours := range p.Lead {
		if hours < 0 || hours > 1e5 {
			return past{}, invalid("query.lead", "%g is not a lead in hours", hours)
		}
		query.Leads = append(query.Leads, catalog.Hours(hours))
	}
	return past{series, query, unit}, nil
}

// verifier keeps recent answers, since one may sum millions of cases.
type verifier struct {
	*server
	answers *otter.Cache[string, *reply]
}

func (s *server) registerVerification() {
	const cacheBytes = 16 << 20
	v := &verifier{s, otter.Must(&otter.Options[string, *reply]{
		MaximumWeight: cacheBytes,
		Weigher:       func(key string, answer *reply) uint32 { return uint32(len(key) + len(answer.Body)) },
	})}
	replyRoute(s, huma.Operation{
		OperationID: "get-verification", Method: http.MethodGet, Path: "/v1/verification", Tags: []string{"Verification"},
		Summary: "Scores of the published forecasts",
		Description: "Scores what was published for the stations against what they then observed, beside the raw ensemble. " +
			"A revised forecast counts by its latest revision, and flagged observations count too.",
	}, map[string]*huma.MediaType{jsonType: mediaOf[api.Verification](s)}, v.answer)
}

func (v *verifier) answer(ctx context.Context, input *params.Past) (*reply, error) {
	index := v.Catalog.Index()
	p, err := resolvePast(index, input)
	if err != nil {
		return nil, err
	}
	if input.To == "" {
		p.query.Until = time.Date(10000, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	if input.From == "" {
		last, err := v.Store.LastScored(ctx, p.query)
		if err != nil {
			return nil, err
		}
		p.query.From = last.Add(time.Second - verify.DefaultSpan)
	}
	version, err := v.Store.VerificationVersion(ctx, p.query)
	if err != nil {
		return nil, err
	}
	simulated := p.series.Model.Settings.Simulated
	key := fmt.Sprintln(p.query, p.unit.Name, version, index.StationsVersion(), simulated)
	return v.answers.Get(ctx, key, otter.LoaderFunc[string, *reply](func(ctx context.Context, _ string) (*reply, error) {
		// Other requests may wait for this sum, so it outlives its own.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Minute)
		defer cancel()
		verification, err := verify.Published(ctx, v.Store, p.query, index.Stations, p.unit)
		if err != nil {
			return nil, err
		}
		verification.Simulated = simulated
		return jsonReply(jsonType, verification)
	}))
}
