package systemtest

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/internal/testkit/pgtest"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
)

func TestEveryWriteRouteNeedsAToken(t *testing.T) {
	t.Parallel()
	server := newSite(t, pgtest.URL(t)).serve("--no-worker", "--token=old-secret,"+token, "--read-token=read-secret", "--log-level=debug")
	expect(t, server.get("/openapi.json"), 401)
	var document struct {
		Paths map[string]map[string]struct{ Security []any }
	}
	must(t, json.Unmarshal([]byte(expect(t, server.get("/openapi.json?access_token=read-secret"), 200)), &document))
	writes := 0
	for path, operations := range document.Paths {
		for method, operation := range operations {
			method = strings.ToUpper(method)
			if len(operation.Security) == 0 {
				if got := server.request(method, path, "read-secret", nil); got.status == 401 || got.status == 403 {
					t.Errorf("%s %s is described as open to readers: %v", method, path, got)
				}
				continue
			}
			writes++
			for wrong, status := range map[string]int{"": 401, "wrong-secret": 401, "read-secret": 403} {
				expect(t, server.request(method, path, wrong, strings.NewReader(testweather.Stations())), status)
			}
		}
	}
	if writes < 4 {
		t.Errorf("only %d write routes are described", writes)
	}
	expect(t, server.request("POST", "/v1/stations", "old-secret", strings.NewReader(testweather.Stations())), 200)
	if strings.Contains(server.log(), "secret") {
		t.Error("a token was logged")
	}
}

func TestLimitsHold(t *testing.T) {
	t.Parallel()
	s := newSite(t, pgtest.URL(t))
	server := s.serve("--max-upload=100kB", "--max-unpacked=1MB")
	server.postHistory()
	server.awaitLatest(0)

	large := runTable(1, 100)
	expect(t, server.post(postRun, large), 413)
	expect(t, server.request("POST", postRun, token, io.MultiReader(strings.NewReader(large))), 413) // of no stated length
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	_, err := io.WriteString(packer, testweather.Stations()+strings.Repeat("S0,48,10,500\n", 100_000))
	must(t, err)
	must(t, packer.Close())
	expect(t, server.post("/v1/stations", packed.String()), 413)

	places := `{"places": [` + strings.Repeat(`{"lat": 48, "lon": 10.5},`, 100_000) + `{"lat": 48, "lon": 10.5}]}`
	if got := server.post("/v1/quantiles", places); got.status != 413 && got.status != 422 {
		t.Errorf("100,001 places: %v", got)
	}
	expect(t, server.get("/v1/tiles/sim/temperature/latest/24/mean/40/0/0.png"), 422)
	if n := count(t, s.connect(), "ensembles WHERE run > $1", run(0)); n > 0 {
		t.Errorf("a refused upload left %d ensembles", n)
	}

	slow := s.serve("--no-worker", "--rate-limit=0.01")
	expect(t, slow.get("/v1/models"), 200)
	expect(t, slow.get("/v1/models"), 429)
	expect(t, slow.get("/healthz"), 200)
}
