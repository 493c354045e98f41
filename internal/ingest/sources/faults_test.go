package sources

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/ingest/sources/providertest"
)

func TestFaultsOfAServer(t *testing.T) {
	server := serve(t, providertest.ECMWF, 1, 24)
	r := newRig(t, iemConfig+"stations = ['E001']\n"+ecmwfConfig+"leads = [24]\nkeeps = '24h'\n", server.URL)
	only := map[string][]Source{"iem": r.config.Sources[:1], "ecmwf": r.config.Sources[1:]}
	status := func(code int) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(code) }
	}
	body := func(text string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, text) }
	}
	cutShort := func(w http.ResponseWriter, req *http.Request) {
		whole := httptest.NewRecorder()
		server.Answer(whole, req)
		w.Header().Set("Content-Range", whole.Header().Get("Content-Range"))
		w.Header().Set("Content-Length", fmt.Sprint(whole.Body.Len()))
		w.WriteHeader(whole.Code)
		_, _ = w.Write(whole.Body.Bytes()[:whole.Body.Len()-9])
	}
	for _, c := range []struct {
		name  string
		fault http.HandlerFunc
		error string
	}{
		{"429", status(http.StatusTooManyRequests), "429"},
		{"500", status(http.StatusInternalServerError), "500"},
		{"HTML with status 200", body("\n<!DOCTYPE html><h1>Maintenance</h1>"), "a web page"},
		{"an empty reply", body(""), "empty"},
		{"text with status 200", body("Try later" + strings.Repeat(".", 20*providertest.Filler)), ""},
		{"a reply cut short", cutShort, "cut short"},
	} {
		for _, target := range []struct{ source, path string }{{"ecmwf", ".index"}, {"ecmwf", "enfo-ef.grib2"}, {"iem", "asos.py"}} {
			var left atomic.Int64
			server.Intercept(func(w http.ResponseWriter, req *http.Request) bool {
				faulty := strings.HasSuffix(req.URL.Path, target.path) && left.Add(-1) >= 0
				if faulty {
					c.fault(w, req)
				}
				return faulty
			})
			what := c.name + " for " + target.path
			if _, err := r.st.Pool().Exec(t.Context(), `DELETE FROM models; DELETE FROM observations; DELETE FROM source_items`); err != nil {
				t.Fatal(err)
			}
			r.spool = t.TempDir()
			r.config.Sources = only[target.source]

			left.Store(1000)
			if lasting := r.sync(0)[target.source]; lasting.Error == "" || !strings.Contains(lasting.Error, c.error) || lasting.Changed != 0 {
				t.Errorf("%s, always: %+v", what, lasting)
			}
			left.Store(2)
			if passing := r.sync(0)[target.source]; passing.Error != "" || passing.Changed == 0 {
				t.Errorf("%s, twice: %+v", what, passing)
			}
		}
	}
}

func TestAServerThatIgnoresRange(t *testing.T) {
	server := serve(t, providertest.ECMWF, 1, 24)
	r := newRig(t, ecmwfConfig+"leads = [24]\n", server.URL)
	server.Intercept(func(_ http.ResponseWriter, req *http.Request) bool {
		req.Header.Del("Range")
		return false
	})
	r.expect("error", r.sync(0)["ecmwf"].Error, "")
	r.expect("stored", r.ensembles(), "1+24:4")
	if asked := server.Requests("enfo-ef.grib2"); len(asked) != 1 {
		t.Errorf("the whole file was fetched %d times", len(asked))
	}
}

// localClient asks a handler, with a source's settings.
func localClient(t *testing.T, settings string, handler http.HandlerFunc) (get func() error) {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	config, err := parse(fmt.Appendf(nil, "[[source]]\ntype = 'iem'\nstations = ['E001']\nurl = %q\n%s", server.URL, settings), "")
	if err != nil {
		t.Fatal(err)
	}
	client := newClient(&config.Sources[0], map[string]*host{})
	return func() error {
		return client.whole(t.Context(), resource{server.URL}, func([]byte) error { return nil })
	}
}

// arrivals answers in turn with the statuses, then with 200, and returns the times between requests.
func arrivals(t *testing.T, settings, retryAfter string, requests int, statuses ...int) (gaps []time.Duration, err error) {
	var mu sync.Mutex
	var times []time.Time
	get := localClient(t, settings, func(w http.ResponseWriter, _ *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		if times = append(times, time.Now()); len(times) <= len(statuses) {
			w.Header().Set("Retry-After", retryAfter)
			w.WriteHeader(statuses[len(times)-1])
		}
		fmt.Fprint(w, "data")
	})
	for range requests {
		err = get()
	}
	mu.Lock()
	defer mu.Unlock()
	for i := 1; i < len(times); i++ {
		gaps = append(gaps, times[i].Sub(times[i-1]))
	}
	return gaps, err
}

// A busy machine only lengthens the waits, so these tests bound them from below.
func TestRequestsKeepTheirDistance(t *testing.T) {
	t.Parallel()
	const ms = time.Millisecond
	if gaps, err := arrivals(t, "retry_wait = '20ms'\nrequests_per_second = 1000", "", 1, 500, 502, 504); err != nil || len(gaps) != 3 || gaps[0] < 15*ms || gaps[2] < 33*ms {
		t.Errorf("backing off: %v, %v", gaps, err)
	}
	if gaps, err := arrivals(t, quick, "1", 1, 429); err != nil || len(gaps) != 1 || gaps[0] < time.Second {
		t.Errorf("Retry-After: %v, %v", gaps, err)
	}
	if gaps, err := arrivals(t, quick, "3600", 2, 503); err == nil || !strings.Contains(err.Error(), "asked for a pause") || len(gaps) != 0 {
		t.Errorf("a long Retry-After: %v, %v", gaps, err)
	}
	if gaps, err := arrivals(t, quick, "", 1, 403); err == nil || len(gaps) != 0 {
		t.Errorf("a refusal: %v, %v", gaps, err)
	}
	start := time.Now()
	if _, err := arrivals(t, "", "", 2); err != nil || time.Since(start) < time.Second {
		t.Errorf("the IEM allows one request a second, and two took %v: %v", time.Since(start), err)
	}
}

func TestConnectionsAreBounded(t *testing.T) {
	t.Parallel()
	var open atomic.Int64
	get := localClient(t, quick+"connections = 2", func(w http.ResponseWriter, _ *http.Request) {
		if open.Add(1) > 2 {
			t.Error("a third connection")
		}
		time.Sleep(5 * time.Millisecond)
		open.Add(-1)
		fmt.Fprint(w, "data")
	})
	var group sync.WaitGroup
	for range 12 {
		group.Go(func() {
			if err := get(); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
}

func TestSilenceTimesOut(t *testing.T) {
	t.Parallel()
	for name, start := range map[string]string{"before the reply": "", "within it": strings.Repeat("x", 1<<13)} {
		err := localClient(t, quick+"timeout = '30ms'", func(w http.ResponseWriter, req *http.Request) {
			fmt.Fprint(w, start)
			<-req.Context().Done()
		})()
		if err == nil || !strings.Contains(err.Error(), "timed out") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestOnlyTheConfiguredServerIsAsked(t *testing.T) {
	other := serve(t, providertest.ECMWF, 0)
	err := localClient(t, quick, http.RedirectHandler(other.URL, http.StatusFound).ServeHTTP)()
	if err == nil || !strings.Contains(err.Error(), "redirects to "+other.URL) || len(other.Requests("")) > 0 {
		t.Errorf("a redirect to another server gave %v", err)
	}
}
