package systemtest

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
)

const (
	token        = "write-secret"
	postRun      = "/v1/forecasts?model=sim&variable=temperature"
	quantilesURL = "/v1/quantiles?lat=48&lon=10.5"
	tileURL      = "/v1/tiles/sim/temperature/latest/24/mean/6/33/22.png"
)

// run returns the start of the run so many days after the newest of the history.
func run(days int) time.Time { return time.Date(2010, 6, 30+days, 0, 0, 0, 0, time.UTC) }

func runTable(first, last int) string {
	return testweather.Forecasts(calib.Temperature, run(first), run(last), testweather.Members, 24, 48)
}

// site is one installation: a database, and a clock that its processes share.
type site struct {
	t             *testing.T
	url, clockDir string
}

func newSite(t *testing.T, url string) *site { return &site{t, url, t.TempDir()} }

func (s *site) env() []string {
	return []string{"DATABASE_URL=" + s.url, "TEST_CLOCK=" + filepath.Join(s.clockDir, "ahead"), "FIELDCAST_TOKEN=" + token}
}

func (s *site) setClock(ahead time.Duration) {
	next := filepath.Join(s.clockDir, "next")
	must(s.t, os.WriteFile(next, []byte(ahead.String()), 0o600))
	must(s.t, os.Rename(next, filepath.Join(s.clockDir, "ahead")))
}

func (s *site) start(args ...string) *process {
	return launch(s.t, command(s.t, installed, s.env(), args...))
}

func (s *site) serve(args ...string) *process {
	s.t.Helper()
	return s.start(append([]string{"serve", "--addr=127.0.0.1:0"}, args...)...).awaitURL()
}

// do runs a command to its end.
func (s *site) do(args ...string) (string, error) {
	output, err := command(s.t, installed, s.env(), args...).CombinedOutput()
	return string(output), err
}

func (s *site) succeed(args ...string) {
	s.t.Helper()
	if output, err := s.do(args...); err != nil {
		s.t.Fatalf("%v: %v: %s", args, err, output)
	}
}

func (s *site) connect() *pgx.Conn {
	s.t.Helper()
	conn, err := pgx.Connect(s.t.Context(), s.url)
	must(s.t, err)
	s.t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return conn
}

func execute(t *testing.T, conn *pgx.Conn, statement string, args ...any) {
	t.Helper()
	_, err := conn.Exec(t.Context(), statement, args...)
	must(t, err)
}

func count(t *testing.T, conn *pgx.Conn, from string, args ...any) (n int) {
	t.Helper()
	must(t, conn.QueryRow(t.Context(), "SELECT count(*) FROM "+from, args...).Scan(&n))
	return n
}

// postHistory posts the stations and 25 days of observations and runs.
func (p *process) postHistory() {
	p.t.Helper()
	expect(p.t, p.post("/v1/stations", testweather.Stations()), 200)
	expect(p.t, p.post("/v1/observations", testweather.Observations(calib.Temperature, run(-24), run(0))), 200)
	expect(p.t, p.post(postRun, runTable(-24, 0)), 200)
}

// latest returns the run that answers by default, or zero. It must have both its leads.
func (p *process) latest() time.Time {
	var quantiles struct {
		Run       time.Time
		Forecasts []struct{}
	}
	if got := p.get(quantilesURL); got.status == 200 {
		if err := json.Unmarshal([]byte(got.body), &quantiles); err != nil || len(quantiles.Forecasts) != 2 {
			p.t.Errorf("the latest run is half published: %v", got)
		}
	}
	return quantiles.Run
}

func (p *process) awaitLatest(days int) {
	p.t.Helper()
	eventually(p.t, "the run is latest", func() bool { return p.latest().Equal(run(days)) })
}

// sameAnswers compares what two servers say, but for their own addresses.
func sameAnswers(t *testing.T, a, b *process) {
	t.Helper()
	for _, path := range []string{quantilesURL, tileURL, "/v1/stations", "/v1/stations/S3/forecast", "/v1/models/sim/runs", "/v1/fits/sim/temperature/latest/48"} {
		first, second := expect(t, a.get(path), 200), expect(t, b.get(path), 200)
		if strings.ReplaceAll(first, a.url, b.url) != second {
			t.Errorf("%s differs:\n%.600q\n%.600q", path, first, second)
		}
	}
}
