// Package providertest serves simulated weather on a loopback port, in the layouts that
// the open data providers document.
package providertest

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
)

// Provider is a layout of files.
type Provider int

// The providers of ensembles.
const (
	ECMWF Provider = iota
	GEFS
	ICON
)

// Members is the size of every ensemble.
const Members = 4

// Filler is the size of the unwanted fields around each wanted one.
const Filler = 20_000

// Ensemble says what a server holds: temperature, or with AllVariables wind and rain too.
type Ensemble struct {
	Provider     Provider
	Runs         []time.Time
	Leads        []int
	AllVariables bool
}

// Server has an ensemble's files and the IEM's service.
type Server struct {
	URL string

	files map[string]*bytes.Buffer

	mu        sync.Mutex
	intercept func(w http.ResponseWriter, r *http.Request) bool
	requests  []string
}

// Serve starts a server that stops with the test.
func Serve(tb testing.TB, ensemble Ensemble) *Server {
	s := &Server{files: map[string]*bytes.Buffer{}}
	if len(ensemble.Runs) > 0 {
		s.lay(ensemble, ensemble.encode(tb))
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		intercept := s.intercept
		s.requests = append(s.requests, r.URL.RequestURI())
		s.mu.Unlock()
		if intercept == nil || !intercept(w, r) {
			s.Answer(w, r)
		}
	}))
	tb.Cleanup(server.Close)
	s.URL = server.URL
	return s
}

// Intercept shows each request first to a function, which reports whether it has answered.
func (s *Server) Intercept(intercept func(w http.ResponseWriter, r *http.Request) bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.intercept = intercept
}

// Withhold answers 404 for the addresses that hold any of the texts, and for no others.
func (s *Server) Withhold(texts ...string) {
	s.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		withheld := slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(r.URL.Path, text) })
		if withheld {
			http.NotFound(w, r)
		}
		return withheld
	})
}

// Requests returns the addresses asked for since the last call that hold a text.
func (s *Server) Requests(text string) []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	requests := s.requests
	s.requests = nil
	return slices.DeleteFunc(requests, func(address string) bool { return !strings.Contains(address, text) })
}

// Answer serves a request as a healthy provider would.
func (s *Server) Answer(w http.ResponseWriter, r *http.Request) {
	switch file := s.files[r.URL.Path]; {
	case r.URL.Path == "/cgi-bin/request/asos.py":
		answerIEM(w, r)
	case file == nil:
		http.NotFound(w, r)
	case strings.Contains(r.Header.Get("Range"), ","):
		http.Error(w, "one range a request", http.StatusBadRequest)
	default:
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(file.Bytes()))
	}
}

func (s *Server) file(format string, args ...any) *bytes.Buffer {
	path := fmt.Sprintf(format, args...)
	if s.files[path] == nil {
		s.files[path] = new(bytes.Buffer)
	}
	return s.files[path]
}

func (s *Server) lay(ensemble Ensemble, fields map[fieldKey][]byte) {
	for key, message := range fields {
		switch ensemble.Provider {
		case ECMWF:
			s.addECMWF(key, "pl", make([]byte, Filler))
			s.addECMWF(key, "sfc", message)
		case GEFS:
			s.addGEFS(key, "TMAX:2 m above ground", make([]byte, Filler))
			s.addGEFS(key, gefsNames[key.name], message)
		case ICON:
			s.file("/weather/nwp/v1/m/icon-d2-eps/p/%s/r/%s:00/e/%02d/s/PT%03dH00M.grib2", iconNames[key.name], key.run.Format("2006-01-02T15"), key.member+1, key.lead).Write(message)
		}
	}
}

var (
	gefsNames = map[string]string{
		temperature: "TMP:2 m above ground", windU: "UGRD:10 m above ground", windV: "VGRD:10 m above ground", precipitation: "APCP:surface", ground: "HGT:surface",
	}
	iconNames = map[string]string{
		temperature: "T_2M", windU: "U_10M", windV: "V_10M", precipitation: "TOT_PREC", ground: "HSURF", cellLat: "CLAT", cellLon: "CLON",
	}
)

func (s *Server) addECMWF(key fieldKey, level string, message []byte) {
	stream, file, kind := "enfo", "ef", fmt.Sprintf(`"pf", "number": "%d"`, key.member)
	if key.member == 0 {
		stream, file, kind = "oper", "fc", `"fc"`
	}
	base := fmt.Sprintf("/%s/%sz/ifs/0p25/%s/%s0000-%dh-%s-%s", key.run.Format("20060102"), key.run.Format("15"), stream, key.run.Format("2006010215"), key.lead, stream, file)
	data := s.file("%s.grib2", base)
	fmt.Fprintf(s.file("%s.index", base),
		`{"domain": "g", "date": "%s", "time": "%s", "expver": "0001", "class": "od", "type": %s, "stream": "%s", "step": "%d", "levtype": "%s", "param": "%s", "_offset": %d, "_length": %d}`+"\n",
		key.run.Format("20060102"), key.run.Format("1504"), kind, stream, key.lead, level, key.name, data.Len(), len(message))
	data.Write(message)
}

func (s *Server) addGEFS(key fieldKey, name string, message []byte) {
	member, label, step := fmt.Sprintf("p%02d", key.member), fmt.Sprintf("+%d", key.member), fmt.Sprintf("%d hour fcst", key.lead)
	if key.member == 0 {
		member, label = "c00", "low-res ctl"
	}
	if key.lead == 0 {
		step = "anl"
	}
	base := fmt.Sprintf("/gefs.%s/%s/atmos/pgrb2sp25/ge%s.t%sz.pgrb2s.0p25.f%03d", key.run.Format("20060102"), key.run.Format("15"), member, key.run.Format("15"), key.lead)
	data, index := s.file("%s", base), s.file("%s.idx", base)
	fmt.Fprintf(index, "%d:%d:d=%s:%s:%s:ENS=%s\n", bytes.Count(index.Bytes(), []byte("\n"))+1, data.Len(), key.run.Format("2006010215"), name, step, label)
	data.Write(message)
}

// answerIEM has a report from each station ten minutes before every midnight, and one from
// a station far away.
func answerIEM(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	start, startErr := time.Parse(time.RFC3339, query.Get("sts"))
	end, endErr := time.Parse(time.RFC3339, query.Get("ets"))
	switch {
	case startErr != nil || endErr != nil:
		http.Error(w, "Invalid times provided.", http.StatusUnprocessableEntity)
		return
	case !query.Has("station") && !query.Has("network") && end.Sub(start) > testweather.Day:
		http.Error(w, "Without stations, ask for at most 24 hours.", http.StatusBadRequest)
		return
	}
	fmt.Fprintf(w, "station,valid,lon,lat,elevation,%s\n", strings.Join(query["data"], ","))
	stations := strings.Fields(testweather.Stations() + "FAR,41.5,-93.6,290")[1:]
	for valid := start.Truncate(testweather.Day).Add(testweather.Day); valid.Before(end.Add(testweather.Day)); valid = valid.Add(testweather.Day) {
		observed := append(strings.Fields(testweather.Observations(calib.Temperature, valid, valid))[1:], "FAR,,0")
		for i, station := range stations {
			cells, celsius := strings.Split(station, ","), 0.0
			id := fmt.Sprintf("E%03s", strings.TrimPrefix(cells[0], "S"))
			if query.Has("station") && (!slices.Contains(query["station"], id) || valid.After(end) || valid.After(time.Now())) {
				continue
			}
			_, _ = fmt.Sscan(observed[i][strings.LastIndexByte(observed[i], ',')+1:], &celsius) // it is a number
			fmt.Fprintf(w, "%s,%s,%s,%s,%s", id, valid.Add(-10*time.Minute).Format("2006-01-02 15:04"), cells[2], cells[1], cells[3])
			for _, column := range query["data"] {
				fmt.Fprint(w, ",", map[string]string{"tmpf": fmt.Sprintf("%.2f", 32+1.8*celsius), "sknt": "10.00", "p01i": "M"}[column])
			}
			fmt.Fprintln(w)
		}
	}
}
