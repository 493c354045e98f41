// Package providertest serves simulated weather on a loopback port, in the layouts that
// the open data providers document.
package providertest

import (
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// Provider is a layout of files.
type Provider int

// The providers of ensembles.
const (
	ECMWF Provider = iota
	GEFS
	ICON
)

// Members is the size of an ensemble without AllMembers.
const Members = 4

// Filler is the size of the unwanted fields around each wanted one.
const Filler = 20_000

// Ensemble says what a server holds: temperature, or with AllVariables the other fields too.
type Ensemble struct {
	Provider     Provider
	Runs         []time.Time
	Leads        []int
	AllVariables bool
	// AllMembers repeats the members up to the provider's own number.
	AllMembers bool
	// FullSize pads ECMWF's fields and indexes to their real sizes, and gives the IEM the world's stations.
	FullSize bool
}

// Server has an ensemble's files the IEM's service and the DWD's observations.
type Server struct {
	URL string
	// Now bounds the observations. Set it before the first request.
	Now func() time.Time
	// Sent counts the bytes of all replies.
	Sent atomic.Int64

	ensemble     Ensemble
	tiles        map[int][]byte
	observations sync.Map
	files        map[string]*file

	mu        sync.Mutex
	intercept func(w http.ResponseWriter, r *http.Request) bool
	requests  []string
}

// Serve starts a server that stops with the test.
func Serve(tb testing.TB, ensemble Ensemble) *Server {
	s := &Server{Now: time.Now, ensemble: ensemble, files: map[string]*file{}, tiles: map[int][]byte{}}
	if len(ensemble.Runs) > 0 {
		s.lay(ensemble.encode(tb))
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w = counter{w, &s.Sent}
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
		s.answerIEM(w, r)
	case strings.HasPrefix(r.URL.Path, dwdClimate):
		s.answerDWD(w, r)
	case file == nil:
		http.NotFound(w, r)
	case strings.Contains(r.Header.Get("Range"), ","):
		http.Error(w, "one range a request", http.StatusBadRequest)
	default:
		http.ServeContent(w, r, "", time.Time{}, io.NewSectionReader(file, 0, file.size))
	}
}

// counter counts the bytes of a reply.
type counter struct {
	http.ResponseWriter
	sent *atomic.Int64
}

func (c counter) Write(p []byte) (int, error) {
	n, err := c.ResponseWriter.Write(p)
	c.sent.Add(int64(n))
	return n, err
}
