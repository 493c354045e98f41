package sources

import (
	"context"
	"fmt"
	"math"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
	"github.com/fieldcast/fieldcast/internal/ingest/sources/providertest"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
	"github.com/fieldcast/fieldcast/internal/weather"
)

var firstRun = time.Date(2026, 6, 1, 0, 0, 0, 0, time.UTC)

// rig is a poller of local servers, on a clock that stands still.
type rig struct {
	*testing.T
	st     *store.Store
	config *Config
	spool  string
	clock  atomic.Int64
}

// quick spares a test the real providers' limits.
const quick = "retry_wait = '1ms'\nrequests_per_second = 10000\n"

func newRig(t *testing.T, configuration string, url ...string) *rig {
	t.Helper()
	configuration = strings.ReplaceAll(configuration, "$URL", strings.Join(url, ""))
	config, err := parse([]byte("region = [9, 47, 12, 49]\n"+configuration), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	r := &rig{T: t, st: storetest.New(t), config: config, spool: t.TempDir()}
	r.setClock(9 * time.Hour)
	return r
}

func (r *rig) setClock(sinceFirstRun time.Duration) {
	r.clock.Store(firstRun.Add(sinceFirstRun).Unix())
}

func (r *rig) now() time.Time { return time.Unix(r.clock.Load(), 0) }

func (r *rig) poller() *Poller {
	poller, err := New(r.st, r.config, Options{Now: r.now, SpoolDir: r.spool})
	if err != nil {
		r.Fatal(err)
	}
	return poller
}

func (r *rig) sync(days int) map[string]Result {
	r.Helper()
	results := map[string]Result{}
	if err := r.poller().Sync(r.Context(), days, func(result Result) { results[result.Source] = result }); err != nil {
		r.Fatal(err)
	}
	return results
}

// run polls until the test ends.
func (r *rig) run() {
	ctx, stop := context.WithCancel(r.Context())
	var group sync.WaitGroup
	poller := r.poller()
	group.Go(func() { poller.Run(ctx) })
	r.Cleanup(func() { stop(); group.Wait() })
}

func (r *rig) text(sql string) (text string) {
	r.Helper()
	if err := r.st.Pool().QueryRow(r.Context(), `SELECT coalesce((`+sql+`)::text, '')`).Scan(&text); err != nil {
		r.Fatal(err)
	}
	return text
}

// ensembles lists what is stored, as day+lead:members.
func (r *rig) ensembles() string {
	return r.text(`SELECT string_agg(extract(day FROM run) || '+' || lead_minutes / 60 || ':' || cardinality(members), ' ' ORDER BY run, lead_minutes)
		FROM ensembles WHERE variable = 'temperature'`)
}

func (r *rig) expect(what, got, want string) {
	r.Helper()
	if !strings.Contains(got, want) || want == "" && got != "" {
		r.Errorf("%s: got %q, want %q", what, got, want)
	}
}

func (r *rig) await(what string, ok func() bool) {
	r.Helper()
	for deadline := time.Now().Add(time.Minute); !ok(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.Fatalf("still waiting for %s", what)
		}
	}
}

func serve(t *testing.T, provider providertest.Provider, days int, leads ...int) *providertest.Server {
	t.Parallel()
	ensemble := providertest.Ensemble{Provider: provider, Leads: leads, AllVariables: len(leads) > 2}
	for i := range days {
		ensemble.Runs = append(ensemble.Runs, firstRun.AddDate(0, 0, i))
	}
	return providertest.Serve(t, ensemble)
}

const (
	iemConfig   = "[[source]]\ntype = 'iem'\nurl = '$URL'\n" + quick
	ecmwfConfig = "[[source]]\ntype = 'ecmwf'\nurl = '$URL'\nmembers = 4\n" + quick
	gefsConfig  = "[[source]]\ntype = 'gefs'\nurl = '$URL'\nmembers = 4\n" + quick
)

// iconConfig is the documented example, as init writes it.
func iconConfig(t *testing.T, url string) string {
	text, err := Starter{Region: geo.NewExtent(9, 47, 12, 49), Providers: []string{"icon-d2-eps"}, ForecastURLs: []string{url}}.Text()
	if err != nil {
		t.Fatal(err)
	}
	text = text[strings.Index(text, "[[source]]\ntype = \"url\""):]
	return strings.NewReplacer("members = 20", "members = 4", "\nleads", "\n# leads").Replace(text) + quick
}

func TestEachProviderGivesEveryVariable(t *testing.T) {
	for name, provider := range map[string]providertest.Provider{"ecmwf": providertest.ECMWF, "gefs": providertest.GEFS, "icon-d2-eps": providertest.ICON} {
		t.Run(name, func(t *testing.T) {
			server := serve(t, provider, 1, 3, 6, 9, 12)
			forecasts := map[string]string{"ecmwf": ecmwfConfig, "gefs": gefsConfig, "icon-d2-eps": iconConfig(t, server.URL)}[name]
			r := newRig(t, "variables = ['temperature', 'wind_speed', 'precipitation', 'dew_point', 'wind_gust', 'temperature_max']\n"+iemConfig+forecasts+"leads = [9, 12]\n", server.URL)
			r.setClock(23 * time.Hour)
			r.config.Sources[1].Keeps.Duration = day
			estimate := r.poller().Estimate(t.Context(), 0)[1]
			results := r.sync(0)
			r.expect("errors", results["iem"].Error+results[name].Error+strings.Join(results[name].Warnings, ""), "")
			r.expect("temperature", r.ensembles(), "1+9:4 1+12:4")
			r.expect("stations", r.text(`SELECT count(*) || ' up to ' || max(id) FROM stations`), "16 up to E015")
			r.expect("observed wind", r.text(`SELECT round(avg(value)::numeric, 2) FROM observations WHERE variable = 'wind_speed'`), "5.14")
			for variable, want := range map[weather.Variable]float64{weather.WindSpeed: providertest.Wind(3), weather.WindGust: 2 * providertest.Wind(3), weather.Precipitation: 6 * providertest.Rain(3)} {
				got := r.text(`SELECT count(*) || ' at ' || round(avg((SELECT max(value) FROM unnest(v.members) value))::numeric, 1) FROM ensembles e
					JOIN station_ensembles v ON ensemble_id = id WHERE lead_minutes >= 540 AND variable = '` + string(variable) + `'`)
				r.expect(string(variable), got, fmt.Sprintf("32 at %.1f", want))
			}
			stored := "dew_point precipitation temperature temperature_step_max wind_gust wind_speed"
			if provider == providertest.ICON {
				stored = strings.Replace(stored, "temperature_step_max ", "", 1)
			}
			r.expect("forecasts", r.text(`SELECT string_agg(DISTINCT variable COLLATE "C", ' ') FROM ensembles`), stored)
			r.expect("observations", r.text(`SELECT string_agg(DISTINCT variable COLLATE "C", ' ') FROM observations`), "dew_point temperature wind_gust wind_speed")
			r.expect("why no rain was observed", fmt.Sprint(results["iem"].Missing), "only in the United States")
			model, err := r.st.Model(t.Context(), name)
			if ground, _ := r.st.Orography(t.Context(), name); err != nil || ground.ID == 0 || model.Settings.Extent.String() != "9,47,12,49" {
				t.Errorf("the model is %+v with the ground %+v: %v", model, ground, err)
			}
			r.expect("credit", model.Settings.Attribution, "modified; observations from the Iowa")
			// The indexes are all that comes with the wanted fields.
			if got := results[name].Bytes; got > 5*providertest.Filler || math.Abs(math.Log(float64(got)/float64(estimate.Bytes))) > math.Log(6) {
				t.Errorf("downloaded %d bytes, having said %d", got, estimate.Bytes)
			}
			if again := r.sync(0); again[name].Parts != 0 || again["iem"].Changed != 0 || again[name].Bytes > 0 {
				t.Errorf("a second sync did %+v", again)
			}
		})
	}
}

func TestSyncResumesWhereItStopped(t *testing.T) {
	server := serve(t, providertest.ECMWF, 6, 24, 48)
	r := newRig(t, iemConfig+ecmwfConfig+"leads = [24, 48]\n", server.URL)
	r.setClock(5*day + 9*time.Hour)
	ctx, interrupt := context.WithCancel(t.Context())
	server.Intercept(func(_ http.ResponseWriter, req *http.Request) bool {
		if strings.Contains(req.URL.Path, "20260603000000-48h") {
			interrupt()
		}
		return false
	})
	if err := r.poller().Sync(ctx, 1, func(Result) {}); err == nil {
		t.Fatal("an interrupted sync succeeded")
	}
	r.expect("the window's leads", r.ensembles()+".", "2+48:4 3+24:4.")
	server.Requests("")
	r.expect("error", r.sync(1)["ecmwf"].Error, "")
	r.expect("all", r.ensembles(), "2+48:4 3+24:4 3+48:4 4+24:4 4+48:4 5+24:4 5+48:4 6+24:4 6+48:4")
	again := strings.Join(server.Requests(""), "\n")
	if strings.Contains(again, "/20260602/") || strings.Contains(again, "20260603000000-24h") || strings.Contains(again, "sts=2026-06-03") {
		t.Errorf("it asked again for what it had:\n%s", again)
	}
}

func TestARunIsWaitedFor(t *testing.T) {
	for name, c := range map[string]struct {
		provider     providertest.Provider
		lead, member string
	}{
		"ecmwf": {providertest.ECMWF, "-48h", "48h-oper"}, "gefs": {providertest.GEFS, "f048", "gep02.t00z.pgrb2s.0p25.f048"}, "icon-d2-eps": {providertest.ICON, "PT048", "02/s/PT048"},
	} {
		t.Run(name, func(t *testing.T) {
			server := serve(t, c.provider, 1, 24, 48)
			r := newRig(t, map[string]string{"ecmwf": ecmwfConfig, "gefs": gefsConfig, "icon-d2-eps": iconConfig(t, server.URL)}[name]+"leads = [24, 48]\n", server.URL)
			r.config.Sources[0].Keeps.Duration = day
			r.setClock(3 * time.Hour)
			for _, stage := range []struct{ withheld, waiting, stored string }{{"/", "+24 h", ""}, {c.lead, "+48 h", "1+24:4"}, {c.member, "+48 h", "1+24:4"}} {
				server.Withhold(stage.withheld)
				result := r.sync(0)[name]
				r.expect("waiting", result.Waiting+result.Error, "run 2026060100 has not all arrived: it lacks "+stage.waiting)
				if got := r.ensembles(); got != stage.stored {
					t.Errorf("without %s: stored %q", stage.withheld, got)
				}
			}
			r.setClock(13 * time.Hour)
			r.spool = t.TempDir()
			server.Withhold(c.lead)
			r.expect("late", r.sync(0)[name].Waiting, "is late")
			server.Withhold(c.member)
			r.expect("out of patience", strings.Join(r.sync(0)[name].Warnings, ""), "without all its members")
			r.expect("stored", r.ensembles(), "1+24:4 1+48:3")
		})
	}
}

func TestAnAddressWithoutTheDateIsNotTakenForTheNewRun(t *testing.T) {
	server := serve(t, providertest.ICON, 1, 24)
	r := newRig(t, strings.Replace(iconConfig(t, server.URL), "{YYYY}-{MM}-{DD}", "2026-06-01", 1)+"leads = [24]\n")
	r.setClock(day + time.Hour)
	r.expect("waiting", r.sync(0)["icon-d2-eps"].Waiting, "run 2026060200 has not all arrived")
	r.expect("items", r.text(`SELECT max(time)::date FROM source_items`), "2026-06-01")
}

func TestAFailingSourceStopsNoOtherAndShows(t *testing.T) {
	server := serve(t, providertest.GEFS, 1, 24)
	r := newRig(t, iemConfig+ecmwfConfig+"leads = [24]\n"+gefsConfig+"leads = [24]\n", strings.Replace(server.URL, "//", "//user:secret@", 1))
	r.setClock(20 * time.Hour)
	server.Intercept(func(w http.ResponseWriter, req *http.Request) bool {
		if req.URL.RawQuery != "" {
			http.Error(w, "ERROR: over capacity", http.StatusServiceUnavailable)
		}
		return req.URL.RawQuery != ""
	})
	r.sync(0)
	r.expect("stored", r.ensembles(), "1+24:4")
	states, err := r.st.Sources(t.Context())
	if err != nil || len(states) != 3 || states[1].SucceededAt.IsZero() || !states[2].SucceededAt.IsZero() || strings.Contains(fmt.Sprint(states), "secret") {
		t.Fatalf("%+v, %v", states, err)
	}
	r.expect("ecmwf", states[0].Error, "no run was found, so check the url")
	r.expect("iem", states[2].Error, `503 Service Unavailable: "ERROR: over capacity"`)

	server.Withhold()
	r.config.Sources = r.config.Sources[:1]
	r.sync(0)
	r.expect("after mending", r.text(`SELECT string_agg(name || ':' || error || failures, ' ') || '.' FROM sources`), "iem:0.")
}

func TestWorkersShareASource(t *testing.T) {
	server := serve(t, providertest.GEFS, 2, 24)
	r := newRig(t, gefsConfig+"leads = [24]\npoll = '20ms'\nkeeps = '24h'\n", server.URL)
	r.run()
	r.run()
	r.await("the first run", func() bool { return r.ensembles() == "1+24:4" })
	r.setClock(day + 9*time.Hour)
	r.await("the next day's", func() bool {
		r.clock.Add(1) // a poll that spanned the jump ended at the new time, and the next is due after it
		return r.ensembles() == "1+24:4 2+24:4"
	})
	if asked := server.Requests("gep03.t00z.pgrb2s.0p25.f024.idx"); len(asked) != 2 {
		t.Errorf("two runs took %q", asked)
	}
}
