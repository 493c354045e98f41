package handlers

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"
)

// guarded puts the guards before a handler that reads the body and echoes the query.
func guarded(g Guards) http.Handler {
	return g.middleware()(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/panic" {
			panic("on purpose")
		}
		_, err := io.Copy(io.Discard, r.Body)
		if _, cut := errors.AsType[*http.MaxBytesError](err); cut {
			refuse(w, http.StatusRequestEntityTooLarge, "cut off")
			return
		}
		w.Header().Set("Cache-Control", "public, max-age=60")
		_, _ = io.WriteString(w, r.URL.RawQuery)
	}))
}

// expectGuard also checks that a browser can read the answer, and that a refusal is a problem.
func expectGuard(t *testing.T, h http.Handler, r *http.Request, status int) *httptest.ResponseRecorder {
	t.Helper()
	w := httptest.NewRecorder()
	h.ServeHTTP(w, r)
	if w.Code != status || w.Header().Get("Access-Control-Allow-Origin") != "*" {
		t.Errorf("%s %s with %v: got %d %v, want %d", r.Method, r.URL, r.Header, w.Code, w.Header(), status)
	}
	var problem struct{ Status int }
	if w.Code >= 400 && (json.Unmarshal(w.Body.Bytes(), &problem) != nil || problem.Status != w.Code) {
		t.Errorf("%s %s: the refusal is no problem document: %s", r.Method, r.URL, w.Body)
	}
	return w
}

func TestGuardTokens(t *testing.T) {
	var log bytes.Buffer
	logger := slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	closed := guarded(Guards{Tokens: []string{""}})
	open := guarded(Guards{Tokens: []string{"old-secret", "new-secret"}, Log: logger})
	private := guarded(Guards{Tokens: []string{"new-secret"}, ReadTokens: []string{"read-secret"}, Log: logger})
	const basicRead, basicWrite = "Basic OnJlYWQtc2VjcmV0", "Basic Om5ldy1zZWNyZXQ="
	for _, c := range []struct {
		server                        http.Handler
		method, target, authorization string
		status                        int
	}{
		{closed, "POST", "/v1/stations", "Bearer ", 403},
		{closed, "GET", "/v1/stations", "", 200},
		{closed, "POST", "/v1/quantiles", "", 200},
		{open, "POST", "/v1/stations", "", 401},
		{open, "POST", "/v1/stations", "Bearer new-secre", 401},
		{open, "POST", "/v1/stations", basicWrite, 401},
		{open, "POST", "/v1/stations?access_token=new-secret", "", 401},
		{open, "DELETE", "/v1/future-route", "", 401},
		{open, "POST", "/v1/stations", "Bearer old-secret", 200},
		{open, "POST", "/v1/stations", "bearer new-secret", 200},
		{private, "GET", "/", "", 401},
		{private, "POST", "/v1/quantiles", "Bearer wrong-secret", 401},
		{private, "GET", "/healthz", "", 200},
		{private, "GET", "/assets/viewer.js", "", 200},
		{private, "OPTIONS", "/v1/stations", "", 204},
		{private, "GET", "/", basicRead, 200},
		{private, "GET", "/v1/models", "Bearer read-secret", 200},
		{private, "GET", "/v1/models", "Bearer new-secret", 200},
		{private, "POST", "/v1/stations", "Bearer read-secret", 403},
	} {
		r := httptest.NewRequest(c.method, c.target, nil)
		r.Header.Set("Authorization", c.authorization)
		expectGuard(t, c.server, r, c.status)
	}
	w := expectGuard(t, private, httptest.NewRequest("GET", "/v1/x?q=0.5&access_token=read-secret", nil), 200)
	if w.Body.String() != "q=0.5" || w.Header().Get("Cache-Control") != "private, max-age=60" {
		t.Errorf("the route saw %q and answered with %v", w.Body, w.Header())
	}
	if !strings.Contains(log.String(), "/v1/stations") || strings.Contains(log.String(), "secret") {
		t.Errorf("the log should have the requests but no token:\n%s", &log)
	}
}

func TestGuardBodyLimit(t *testing.T) {
	h := guarded(Guards{Tokens: []string{"t"}, MaxUploadBytes: 10})
	for size, status := range map[int]int{10: 200, 11: 413} {
		for _, declared := range []int{size, -1} {
			r := httptest.NewRequest("POST", "/v1/stations", bytes.NewReader(make([]byte, size)))
			r.Header.Set("Authorization", "Bearer t")
			r.ContentLength = int64(declared)
			expectGuard(t, h, r, status)
		}
	}
	expectGuard(t, h, httptest.NewRequest("POST", "/v1/area", bytes.NewReader(make([]byte, maxQueryBytes+1))), 413)
}

// The addresses here only label requests that are made in memory.
func TestGuardRateLimit(t *testing.T) {
	from := func(peer, forwarded string) *http.Request {
		r := httptest.NewRequest("GET", "/v1/models", nil)
		if r.RemoteAddr = peer; forwarded != "" {
			r.Header.Set("X-Forwarded-For", forwarded)
		}
		return r
	}
	h := guarded(Guards{RateLimit: 0.01, TrustedProxies: []netip.Prefix{netip.MustParsePrefix("198.51.100.0/24")}})
	expectGuard(t, h, from("192.0.2.1:1", ""), 200)
	if w := expectGuard(t, h, from("192.0.2.1:2", ""), 429); w.Header().Get("Retry-After") != "100" {
		t.Errorf("Retry-After is %q", w.Header().Get("Retry-After"))
	}
	expectGuard(t, h, from("192.0.2.1:3", "192.0.2.9"), 429)
	expectGuard(t, h, from("127.0.0.1:1", "192.0.2.9, 192.0.2.1, 198.51.100.7"), 429)
	expectGuard(t, h, from("198.51.100.7:1", "192.0.2.2"), 200)
	expectGuard(t, h, from("[2001:db8::1]:1", ""), 200)
	expectGuard(t, h, from("[2001:db8::2]:1", ""), 429)

	if h = guarded(Guards{}); !t.Failed() {
		for range 3 * defaultRateLimit * burstSeconds {
			expectGuard(t, h, from("127.0.0.1:1", ""), 200)
		}
	}
}

func TestGuardPagePolicyAndPanic(t *testing.T) {
	h := guarded(Guards{})
	w := expectGuard(t, h, httptest.NewRequest("GET", "/", nil), 200)
	if policy := w.Header().Get("Content-Security-Policy"); !strings.Contains(policy, "default-src 'self'") || strings.Contains(policy, "unsafe") {
		t.Errorf("the policy is %q", policy)
	}
	expectGuard(t, h, httptest.NewRequest("GET", "/panic", nil), 500)
}

func BenchmarkGuards(b *testing.B) {
	h := Guards{}.middleware()(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	w, r := httptest.NewRecorder(), httptest.NewRequest("GET", "/v1/models", nil)
	r.RemoteAddr = "127.0.0.1:1"
	b.ReportAllocs()
	for b.Loop() {
		h.ServeHTTP(w, r)
	}
}
