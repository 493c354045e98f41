package sources

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/ingest/sources/providertest"
	"github.com/fieldcast/fieldcast/internal/store"
)

// alter answers as a server would, but with another body, and no word of its length.
func alter(server *providertest.Server, w http.ResponseWriter, req *http.Request, change func([]byte) []byte) {
	whole := httptest.NewRecorder()
	server.Answer(whole, req)
	w.Header().Set("Content-Range", whole.Header().Get("Content-Range"))
	w.WriteHeader(whole.Code)
	if whole.Code < http.StatusBadRequest {
		_, _ = w.Write(change(whole.Body.Bytes()))
	}
	_ = http.NewResponseController(w).Flush()
}

// alterPaths does so for the addresses that end in a text.
func alterPaths(server *providertest.Server, end string, change func([]byte) []byte) {
	server.Intercept(func(w http.ResponseWriter, req *http.Request) bool {
		if strings.HasSuffix(req.URL.Path, end) {
			alter(server, w, req, change)
		}
		return strings.HasSuffix(req.URL.Path, end)
	})
}

// stale moves every offset of a GEFS index, as when its file was packed anew.
func stale(index []byte) (moved []byte) {
	for line := range strings.Lines(string(index)) {
		cells := strings.SplitN(line, ":", 3)
		var offset int
		_, _ = fmt.Sscan(cells[1], &offset)
		moved = fmt.Appendf(moved, "%s:%d:%s", cells[0], offset+7, cells[2])
	}
	return moved
}

func (r *rig) state(name string) store.SourceState {
	state, err := r.poller().state(r.Context(), &feed{Source: &Source{Name: name}})
	if err != nil {
		r.Fatal(err)
	}
	return state
}

// closedPort is the address of a mirror that is down.
func closedPort() string {
	server := httptest.NewServer(nil)
	server.Close()
	return server.URL
}

func TestEveryFaultAtOnceLosesOneMember(t *testing.T) {
	for name, provider := range map[string]providertest.Provider{"ecmwf": providertest.ECMWF, "gefs": providertest.GEFS} {
		t.Run(name, func(t *testing.T) {
			server := serve(t, provider, 5, 12, 24)
			mirrors := "mirrors = ['" + server.URL + "']\n"
			r := newRig(t, iemConfig+mirrors+"[[source]]\ntype = 'dwd'\nstations = ['00001', '00002']\nurl = '$URL'\n"+quick+mirrors+
				map[string]string{"ecmwf": ecmwfConfig, "gefs": gefsConfig}[name]+mirrors+"leads = [12, 24]\n", closedPort())
			r.setClock(4*day + 20*time.Hour)
			server.Now = r.now
			var mu sync.Mutex
			chance := rand.New(rand.NewPCG(20, 1))
			server.Intercept(func(w http.ResponseWriter, req *http.Request) bool {
				mu.Lock()
				fate, share := chance.Float64(), chance.Float64()
				mu.Unlock()
				switch {
				case fate < 0.5:
					http.Error(w, "SlowDown", http.StatusServiceUnavailable)
				case strings.Contains(req.URL.Path, "20260603/") && strings.HasSuffix(req.URL.Path, "gep02.t00z.pgrb2s.0p25.f012.idx"):
					alter(server, w, req, stale)
				case fate < 0.6:
					alter(server, w, req, func(body []byte) []byte { return body[:int(share*float64(len(body)))] })
				default:
					return false
				}
				return true
			})
			// A poll may leave something to the next, which must then remember it.
			r.sync(3)
			for source, result := range r.sync(0) {
				r.expect(source, result.Error+result.Waiting, "")
			}
			want := "1+24:4 2+12:4 2+24:4 3+12:4 3+24:4 4+12:4 4+24:4 5+12:4 5+24:4"
			if provider == providertest.GEFS {
				want = strings.Replace(want, "3+12:4", "3+12:3", 1)
				r.expect("status", fmt.Sprint(r.state(name).Missing), "run 2026060300 at +12 h lacks 1 of 4 members")
			}
			r.expect("stored", r.ensembles(), want)
			const hours = `SELECT count(*) FROM observations o JOIN stations s ON s.key = station_key WHERE time < '2026-06-05Z' AND s.id LIKE '%s%%'`
			r.expect("the IEM's hours", r.text(fmt.Sprintf(hours, "E")), fmt.Sprint(16*4*24))
			r.expect("the DWD's hours", r.text(fmt.Sprintf(hours, "0")), fmt.Sprint(2*4*24))
		})
	}
}

func TestDamageLosesOneMemberOnly(t *testing.T) {
	garbage := func([]byte) []byte { return []byte("nothing of the kind\n") }
	for name, c := range map[string]struct {
		provider providertest.Provider
		path     string
		change   func([]byte) []byte
	}{
		"a stale index":  {providertest.GEFS, "gec00.t00z.pgrb2s.0p25.f024.idx", stale},
		"no index":       {providertest.GEFS, "gep01.t00z.pgrb2s.0p25.f024.idx", garbage},
		"the control":    {providertest.ECMWF, "24h-oper-fc.index", garbage},
		"a bad line":     {providertest.ECMWF, "24h-enfo-ef.index", func(index []byte) []byte { return bytes.ReplaceAll(index, []byte(`"number": "2"`), []byte("?")) }},
		"a short file":   {providertest.ICON, "04/s/PT024H00M.grib2", func(file []byte) []byte { return file[:len(file)/2] }},
		"a bad interior": {providertest.ICON, "02/s/PT024H00M.grib2", func(file []byte) []byte { clear(file[40 : len(file)-4]); return file }},
	} {
		t.Run(name, func(t *testing.T) {
			server := serve(t, c.provider, 1, 24, 48)
			r := newRig(t, []string{ecmwfConfig, gefsConfig, iconConfig(t, server.URL)}[c.provider]+"leads = [24, 48]\n", server.URL)
			r.config.Sources[0].Keeps.Duration = day
			source := r.config.Sources[0].Name
			r.setClock(3 * time.Hour)
			alterPaths(server, c.path, c.change)
			result := r.sync(0)[source]
			r.expect("error", result.Error, "")
			r.expect("waiting", result.Waiting, "+24 h lacks 1 of 4 members")
			r.expect("stored", r.ensembles(), "1+24:3 1+48:4")

			r.setClock(20 * time.Hour)
			r.expect("given up", fmt.Sprint(r.sync(0)[source].Missing), "+24 h lacks 1 of 4 members")
			if again := r.sync(0)[source]; again.Bytes > 0 || len(again.Missing) != 1 {
				t.Errorf("after giving up: %+v", again)
			}
		})
	}
}

func TestNoFieldIsFetchedTwice(t *testing.T) {
	server := serve(t, providertest.GEFS, 1, 24)
	r := newRig(t, gefsConfig+"leads = [24]\nkeeps = '24h'\n", server.URL)
	for _, stage := range []struct{ refused, stored string }{{"c00 p01 p02", ""}, {"p02", "1+24:3"}, {"", "1+24:4"}} {
		server.Intercept(func(w http.ResponseWriter, req *http.Request) bool {
			_, name, _ := strings.Cut(req.URL.Path, "sp25/ge")
			refused := strings.HasSuffix(name, "f024") && strings.Contains(stage.refused, name[:3])
			if refused {
				w.WriteHeader(http.StatusForbidden)
			}
			return refused
		})
		r.sync(0)
		r.expect("without "+stage.refused, r.ensembles(), stage.stored)
	}
	if asked := strings.Count(strings.Join(server.Requests(""), "\n")+"\n", "gep03.t00z.pgrb2s.0p25.f024\n"); asked != 1 {
		t.Errorf("a sound member was fetched %d times", asked)
	}
}

func TestAMirrorMakesUpForAnother(t *testing.T) {
	server := serve(t, providertest.GEFS, 1, 24)
	first := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		switch {
		case strings.Contains(req.URL.Path, "gep01"):
			http.NotFound(w, req)
		case strings.HasSuffix(req.URL.Path, "gep02.t00z.pgrb2s.0p25.f024.idx"):
			alter(server, w, req, stale)
		default:
			server.Answer(w, req)
		}
	}))
	defer first.Close()
	r := newRig(t, gefsConfig+"leads = [24]\nkeeps = '24h'\nmirrors = ['"+server.URL+"']\n", first.URL)
	r.sync(0)
	r.expect("stored", r.ensembles(), "1+24:4")
	r.expect("what the first has", fmt.Sprint(server.Requests("gep03")), "[]")
}

func TestAGapShowsAndIsFilledLater(t *testing.T) {
	server := serve(t, providertest.GEFS, 8, 24)
	r := newRig(t, gefsConfig+"leads = [24]\n", server.URL)
	r.setClock(7*day + 20*time.Hour)
	server.Withhold("20260603/")
	r.sync(6)
	r.sync(0)
	state := r.state("gefs")
	r.expect("status", state.Waiting+fmt.Sprint(state.Missing), "run 2026060300 is not on the server at the leads [24]")
	server.Withhold()
	r.expect("waiting", r.sync(0)["gefs"].Waiting, "")
	r.expect("stored", r.ensembles(), "2+24:4 3+24:4 4+24:4")
}

func TestTheNewestRunComesFirstAndAloneHasAllMembers(t *testing.T) {
	server := serve(t, providertest.ECMWF, 3, 24)
	r := newRig(t, "history = 1\n"+ecmwfConfig+"leads = [24]\npast_members = 2\n", server.URL)
	r.setClock(2*day + 3*time.Hour)
	server.Withhold("20260603/")
	r.sync(0)
	r.expect("order", r.text(`SELECT string_agg(extract(day FROM run)::text, ' ' ORDER BY id) FROM ensembles`), "2 1")
	server.Withhold()
	r.sync(0)
	r.expect("stored", r.ensembles(), "1+24:2 2+24:4 3+24:4")
}

func TestADayOfReportsIsDoneOnlyWhenTheyShowIt(t *testing.T) {
	server := serve(t, providertest.ECMWF, 0)
	r := newRig(t, iemConfig, server.URL)
	r.setClock(10*day + 20*time.Hour)
	server.Now = r.now
	var broken atomic.Bool
	broken.Store(true)
	alterPaths(server, "asos.py", func(table []byte) []byte {
		lines := bytes.SplitAfter(table, []byte("\n"))
		table = bytes.Join(lines[:min(len(lines), 300)], nil)
		if at := bytes.Index(table, []byte("E003,2026-06-08 11:50")); broken.Load() && at > 0 {
			return table[:at+40]
		}
		return table
	})
	r.expect("waiting", r.sync(8)["iem"].Waiting, "the reports end at 2026-06-08 11:50")
	broken.Store(false)
	r.expect("waiting", r.sync(0)["iem"].Waiting, "")
	r.expect("reports", r.text(`SELECT count(*) FROM observations WHERE time < '2026-06-11Z'`), fmt.Sprint(16*9*24))

	r.setClock(11*day + 7*time.Hour) // the IEM is still labelling yesterday's reports
	r.sync(0)
	r.expect("closed", r.text(`SELECT max(item) FROM source_items WHERE item LIKE '2026%'`), "2026-06-10")
}

func TestAnUnknownNetworkIsRefused(t *testing.T) {
	server := serve(t, providertest.ECMWF, 0)
	r := newRig(t, iemConfig+"networks = ['DE_ASOS']\n", server.URL)
	r.expect("error", r.sync(0)["iem"].Error, `knows no network "DE_ASOS"`)
	r.config.Sources[0].Networks = []string{providertest.Network}
	r.expect("error", r.sync(0)["iem"].Error, "")
	r.expect("stations", r.text(`SELECT count(*) FROM stations`), "16")
}

func TestPrecipitationOutsideTheUnitedStatesIsExplainedAndNotAskedForAgain(t *testing.T) {
	server := serve(t, providertest.ECMWF, 0)
	r := newRig(t, "variables = ['precipitation']\n"+iemConfig, server.URL)
	r.setClock(5*day + 20*time.Hour)
	result := r.sync(3)["iem"]
	r.expect("fault", result.Error+result.Waiting, "")
	server.Requests("")
	r.expect("reason", fmt.Sprint(r.sync(3)["iem"].Missing), "only in the United States")
	if asked := server.Requests(""); len(asked) != 1 || !strings.Contains(asked[0], "sts=2026-06-06") {
		t.Errorf("asked again for %q", asked)
	}
}
