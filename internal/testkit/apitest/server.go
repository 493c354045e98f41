// Package apitest serves a test database over HTTP, and checks every reply against the
// OpenAPI document.
package apitest

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/fieldcast/fieldcast/handlers"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/store"
)

// Token is the write token of every test server.
const Token = "test-token-of-fair-length"

// Server is the API on a loopback port.
type Server struct {
	URL     string
	Store   *store.Store
	Catalog *catalog.Catalog
	Handler http.Handler

	tb       testing.TB
	contract func() (*contract, error)
}

// Serve starts the API on a store, with its catalog following the database. Each configure may
// change the settings first.
func Serve(tb testing.TB, st *store.Store, configure ...func(*handlers.Config)) *Server {
	tb.Helper()
	published, err := catalog.Open(tb.Context(), st, catalog.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	config := handlers.Config{Store: st, Catalog: published, Guards: handlers.Guards{Tokens: []string{Token}}}
	for _, change := range configure {
		change(&config)
	}
	s := &Server{Store: st, Catalog: published, Handler: handlers.New(config), tb: tb}
	s.contract = sync.OnceValues(func() (*contract, error) { return readContract(s.Handler) })
	server := httptest.NewServer(s.Handler)
	s.URL = server.URL
	ctx, cancel := context.WithCancel(context.Background())
	var following sync.WaitGroup
	following.Go(func() { published.Follow(ctx) })
	tb.Cleanup(func() {
		server.Close()
		cancel()
		following.Wait()
	})
	return s
}

// For returns the same server, reporting to another test.
func (s *Server) For(tb testing.TB) *Server {
	other := *s
	other.tb = tb
	return &other
}

// Refresh makes the server see at once what was just stored.
func (s *Server) Refresh() {
	s.tb.Helper()
	if err := s.Catalog.Refresh(s.tb.Context()); err != nil {
		s.tb.Fatal(err)
	}
}

// Reply is a response, read whole.
type Reply struct {
	Status int
	Header http.Header
	Body   []byte

	tb      testing.TB
	request string
}

// Get requests a path. Headers come as name, value, name, value.
func (s *Server) Get(path string, headers ...string) *Reply {
	s.tb.Helper()
	return s.Do(http.MethodGet, path, "", headers...)
}

// Post sends a body with the write token.
func (s *Server) Post(path, contentType, body string) *Reply {
	s.tb.Helper()
	return s.Do(http.MethodPost, path, body, "Content-Type", contentType, "Authorization", "Bearer "+Token)
}

// Do sends a request, and fails the test if the reply breaks the OpenAPI document.
func (s *Server) Do(method, path, body string, headers ...string) *Reply {
	s.tb.Helper()
	request, err := http.NewRequestWithContext(s.tb.Context(), method, s.URL+path, strings.NewReader(body))
	if err != nil {
		s.tb.Fatal(err)
	}
	for i := 0; i+1 < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		s.tb.Fatal(err)
	}
	defer response.Body.Close()
	reply := &Reply{Status: response.StatusCode, Header: response.Header, tb: s.tb, request: method + " " + path}
	if reply.Body, err = io.ReadAll(response.Body); err != nil {
		s.tb.Fatal(err)
	}
	contract, err := s.contract()
	if err == nil {
		err = contract.check(request, reply)
	}
	if err != nil {
		s.tb.Errorf("%s breaks the OpenAPI document: %v\n%.500s", reply.request, err, reply.Body)
	}
	return reply
}

// Expect ends the test unless the reply has the status and holds each of the texts.
func (r *Reply) Expect(status int, texts ...string) *Reply {
	r.tb.Helper()
	if r.Status != status {
		r.tb.Fatalf("%s: status %d, want %d: %.500s", r.request, r.Status, status, r.Body)
	}
	for _, text := range texts {
		if !bytes.Contains(r.Body, []byte(text)) {
			r.tb.Fatalf("%s: the reply lacks %q: %.500s", r.request, text, r.Body)
		}
	}
	return r
}

// Decode returns the JSON body of a reply that must be a 200.
func Decode[T any](reply *Reply) (body T) {
	reply.tb.Helper()
	if err := json.Unmarshal(reply.Expect(http.StatusOK).Body, &body); err != nil {
		reply.tb.Fatalf("%s: %v", reply.request, err)
	}
	return body
}
