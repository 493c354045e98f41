package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/ingest/sources/providertest"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// servingLog keeps what serve logs, which includes its address.
type servingLog struct {
	mu   sync.Mutex
	text strings.Builder
}

func (l *servingLog) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *servingLog) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// serveUntilTheEnd runs serve, and returns a function that waits until a path answers with a text,
// and one that ends serve early.
func serveUntilTheEnd(t testing.TB, u terminal, args ...string) (await func(path, text string) []byte, end func() (log string)) {
	ctx, stop := context.WithCancel(t.Context())
	var log servingLog
	var serving sync.WaitGroup
	serving.Go(func() {
		if err := run(ctx, append([]string{"--database-url", u.url, "serve", "--addr", "127.0.0.1:0"}, args...), nil, io.Discard, &log); err != nil {
			t.Error(err)
		}
	})
	end = func() string {
		stop()
		serving.Wait()
		return log.String()
	}
	t.Cleanup(func() { end() })
	address := regexp.MustCompile(`serving.*(http://127\.0\.0\.1:\d+)`)
	return func(path, text string) (body []byte) {
		t.Helper()
		for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline) && !t.Failed(); time.Sleep(50 * time.Millisecond) {
			found := address.FindStringSubmatch(log.String())
			if found == nil {
				continue
			}
			response, err := http.Get(found[1] + path)
			if err != nil {
				t.Fatal(err)
			}
			body, _ = io.ReadAll(response.Body)
			if response.Body.Close(); response.StatusCode == http.StatusOK && strings.Contains(string(body), text) {
				return body
			}
		}
		t.Fatalf("%s never held %q: %.600s\n%s", path, text, body, &log)
		return nil
	}, end
}

func TestFromNothingToAMapThatKeepsItselfCurrent(t *testing.T) {
	t.Parallel()
	today := time.Now().UTC().Truncate(24 * time.Hour)
	ensemble := providertest.Ensemble{Provider: providertest.ECMWF, Leads: []int{24}}
	for age := range 34 {
		ensemble.Runs = append(ensemble.Runs, today.AddDate(0, 0, -age))
	}
	provider := providertest.Serve(t, ensemble)
	provider.Withhold(today.Format("/20060102/"))

	u, dir := newTerminal(t), t.TempDir()
	config := filepath.Join(dir, "fieldcast.toml")
	initLine := fmt.Sprintf("init --region 9,47,12,49 --config %s --forecast-url %[2]s --observation-url %[2]s", config, provider.URL)
	u.expect(initLine, "fieldcast sync --days 30")
	u.refuse(initLine, "--force")
	written := testenv.ReadFile(t, config)
	// The local ensemble is small, and the local server needs no sparing.
	const hurry = "\npoll = '100ms'\nrequests_per_second = 10000\nurl ="
	edited := strings.NewReplacer("\nmembers = 51", "\nmembers = 4", "\nleads =", "\nleads = [24] #", "\nurl =", hurry).Replace(string(written))
	testenv.WriteFile(t, config, edited)
	u.expect("sync --days 30 --dry-run --config "+config, "iem: about", "ecmwf: about")
	if fetched := provider.Requests(".grib2"); len(fetched) > 0 {
		t.Errorf("a dry run fetched %q", fetched)
	}
	u.expect("sync --days 30 --config "+config, "to download", "ecmwf: downloaded", "run "+store.FormatRun(today))

	inbox := filepath.Join(dir, "inbox")
	await, _ := serveUntilTheEnd(t, u, "--config", config, "--watch", inbox)
	const place = "/v1/quantiles?lat=48&lon=10.5"
	runOf := func(run time.Time) string { return `"run":"` + run.Format(time.RFC3339) }
	var answer struct {
		Method    string
		Forecasts []struct{ Mean, SD float64 }
	}
	body := await(place, runOf(today.AddDate(0, 0, -1)))
	// The raw members' standard deviation is 0.4, and the simulated weather's noise is 1.
	if err := json.Unmarshal(body, &answer); err != nil || answer.Method != "auto" || answer.Forecasts[0].SD < 0.8 || answer.Forecasts[0].SD > 3 {
		t.Errorf("not calibrated: %s", body)
	}
	await("/v1/tiles/ecmwf/temperature/latest/24/mean/7/67/44.png", "PNG")
	await("/v1/tiles/ecmwf/temperature/latest/24/mean/tile.json", "ECMWF open data (CC BY 4.0), modified; observations from the Iowa")

	provider.Withhold()
	await(place, runOf(today))

	testenv.WriteFile(t, filepath.Join(inbox, "more.csv"), "id,lat,lon\nGarden,48.1,10.1\n")
	await("/v1/stations", "Garden")
	provider.Intercept(func(w http.ResponseWriter, _ *http.Request) bool {
		http.Error(w, "blocked", http.StatusForbidden)
		return true
	})
	await("/v1/status", "403 Forbidden")
	u.expect("status", "iem", "403 Forbidden")
}
