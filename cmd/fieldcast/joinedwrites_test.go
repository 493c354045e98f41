package main

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strconv"
	"testing"
	"time"
)

func TestJoinedRepliesOfEverySizeArriveWhole(t *testing.T) {
	t.Parallel()
	content := make([]byte, 3*httpBufferBytes)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		size, _ := strconv.Atoi(r.URL.Path[1:])
		if r.URL.RawQuery != "chunked" {
			w.Header().Set("Content-Length", strconv.Itoa(size))
		}
		_, _ = w.Write(content[:size])
	}))
	server.Listener = joinWrites(server.Config, server.Listener)
	server.Start()
	defer server.Close()
	for _, closing := range []bool{false, true} {
		client := http.Client{Timeout: time.Minute, Transport: &http.Transport{DisableKeepAlives: closing}}
		// With the headers, some of these replies end just as a buffer fills.
		for short := range 200 {
			for _, size := range []int{httpBufferBytes - short, 2*httpBufferBytes - short} {
				for _, query := range []string{"", "chunked"} {
					reply, err := client.Get(fmt.Sprintf("%s/%d?%s", server.URL, size, query))
					if err != nil {
						t.Fatal(err)
					}
					body, err := io.ReadAll(reply.Body)
					reply.Body.Close()
					if err != nil || !bytes.Equal(body, content[:size]) {
						t.Fatalf("%d bytes of %d arrived: %v", len(body), size, err)
					}
				}
			}
		}
	}
}
