package main

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os/exec"
	"runtime"
	"runtime/metrics"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// The paths that wrk asks for, as Lua expressions.
const (
	healthPath     = `"/healthz"`
	cachedTilePath = `"/v1/tiles/uwme/temperature/latest/48/mean/7/" .. math.random(19, 22) .. "/" .. math.random(43, 46) .. ".png"`
	quantilesPath  = `string.format("/v1/quantiles?lat=%.4f&lon=%.4f&lead=48", 42 + 7*math.random(), -124 + 8*math.random())`
	// mixedPath never repeats itself: tiles of any run, layer and zoom, and places in any run.
	mixedPath = `(function()
		local run, z = "200402" .. math.random(23, 26) .. "00", math.random(5, 12)
		if math.random() < 0.7 then return ` + quantilesPath + ` .. "&run=" .. run end
		return string.format("/v1/tiles/uwme/temperature/%s/48/%s/%d/%d/%d.%s", run,
			({"mean", "sd", "kriging_sd", "correction"})[math.random(4)], z, math.floor(2^z * (0.155 + 0.022*math.random())),
			math.floor(2^z * (0.343 + 0.028*math.random())), ({"png", "png", "png", "mvt"})[math.random(4)])
	end)()`
)

const wrkScript = `
local requests = {}
for i = 1, %d do requests[i] = %s end
local turn = 0
init = function() for i, path in ipairs(requests) do requests[i] = wrk.format("GET", path) end end
request = function()
	if #requests == 0 then return wrk.format("GET", %[2]s) end
	turn = turn %% #requests + 1
	return requests[turn]
end
done = function(summary, latency)
	local e = summary.errors
	io.write(string.format("result %%f %%f %%d\n", summary.requests / summary.duration * 1e6, latency:percentile(99) / 1000,
		e.status + e.connect + e.read + e.write + e.timeout))
end`

// loadedServer is `fieldcast serve` on the pnw data, with wrk to load it over loopback.
type loadedServer struct {
	terminal
	address, wrk string
}

func serveForLoad(b *testing.B) loadedServer {
	s := loadedServer{terminal: newTerminal(b), wrk: testenv.Tool(b, "wrk", "wrk")}
	s.importShared("pnw", "uwme", ".csv")
	s.do("import", "terrain", testenv.Shared(b, "data/pnw/terrain.tif"))
	s.do("calibrate", "--from", "2004022300")
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		b.Fatal(err)
	}
	s.address = free.Addr().String()
	free.Close()
	var serving sync.WaitGroup
	serving.Go(func() { _, _ = s.try("serve", "--addr", s.address, "--token", "load-test") })
	b.Cleanup(serving.Wait)
	for s.status(http.MethodGet, "/readyz", "") != http.StatusOK {
		time.Sleep(20 * time.Millisecond)
	}
	return s
}

func (s loadedServer) status(method, path, body string) int {
	request, _ := http.NewRequestWithContext(context.Background(), method, "http://"+s.address+path, strings.NewReader(body))
	request.Header.Set("Authorization", "Bearer load-test")
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0
	}
	defer response.Body.Close()
	_, _ = io.Copy(io.Discard, response.Body)
	return response.StatusCode
}

// load runs 32 connections. So that wrk's own cost is the same for every route, it prepares
// that many requests beforehand; with 0 it makes each afresh.
func (s loadedServer) load(path string, prepared int, duration time.Duration) (perSecond, p99Ms float64) {
	script := testenv.TempFile(s.tb, "load.lua", fmt.Appendf(nil, wrkScript, prepared, path))
	output, err := exec.Command(s.wrk, "-t1", "-c32", "--timeout", "30s", fmt.Sprintf("-d%.0fs", duration.Seconds()), "-s", script, "http://"+s.address).CombinedOutput()
	_, result, _ := strings.Cut(string(output), "result ")
	var failed int
	if _, unread := fmt.Sscan(result, &perSecond, &p99Ms, &failed); err != nil || unread != nil || failed > 0 {
		s.tb.Fatalf("wrk: %v\n%s", err, output)
	}
	return perSecond, p99Ms
}

// BenchmarkHTTP compares the rate of cached tiles and of quantiles with that of /healthz.
func BenchmarkHTTP(b *testing.B) {
	s := serveForLoad(b)
	threads := runtime.GOMAXPROCS(0)
	var health, idleP99 float64
	for _, c := range []struct{ name, path string }{
		{"healthz", healthPath}, {"cached_tiles", cachedTilePath}, {"quantiles", quantilesPath}, {"quantiles_while_calibrating", quantilesPath},
	} {
		b.Run(c.name, func(b *testing.B) {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads)) // the server's choice, which b.Run undoes
			s.load(c.path, 1000, time.Second)
			if strings.HasSuffix(c.name, "calibrating") {
				// Every run, by the slowest method, outlasts the load.
				if status := s.status(http.MethodPost, "/v1/calibrations", `{"from": "2004011500", "to": "2004022200", "method": "gma"}`); status != http.StatusAccepted {
					b.Fatalf("asking for a calibration: status %d", status)
				}
			}
			perSecond, p99 := s.load(c.path, 100_000, 5*time.Second)
			switch c.name {
			case "healthz":
				health = perSecond
			case "quantiles":
				idleP99 = p99
			case "quantiles_while_calibrating":
				b.ReportMetric(p99/idleP99, "x-idle-p99")
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(perSecond, "requests/s")
			b.ReportMetric(perSecond/health, "of-healthz")
			b.ReportMetric(p99, "p99-ms")
		})
	}
}

// BenchmarkTenMinutesOfLoad logs the memory after each minute of mixed load.
func BenchmarkTenMinutesOfLoad(b *testing.B) {
	s := serveForLoad(b)
	memory := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	var megabytes []float64
	for range 10 {
		s.load(mixedPath, 0, time.Minute)
		metrics.Read(memory)
		megabytes = append(megabytes, float64(memory[0].Value.Uint64()-memory[1].Value.Uint64())/1e6)
	}
	b.Logf("MB by minute: %.0f", megabytes)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(slices.Max(megabytes[:5]), "first-half-MB")
	b.ReportMetric(slices.Max(megabytes[5:]), "second-half-MB")
}
