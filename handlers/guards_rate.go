package handlers

import (
	"cmp"
	"fmt"
	"math"
	"net/http"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	defaultRateLimit = 500
	// burstSeconds of allowance may be spent at once, as when a map loads every lead's tiles.
	burstSeconds = 10
	// clientsPerGeneration bounds the limiter's memory.
	clientsPerGeneration = 50_000
)

// rateLimiter keeps a token bucket for each recent client.
type rateLimiter struct {
	perSecond     float64
	spareLoopback bool
	proxies       []netip.Prefix

	mu            sync.Mutex
	recent, older map[netip.Addr]*rate.Limiter
}

func newRateLimiter(perSecond float64, proxies []netip.Prefix) *rateLimiter {
	return &rateLimiter{
		perSecond: cmp.Or(perSecond, defaultRateLimit), spareLoopback: perSecond == 0,
		proxies: proxies, recent: map[netip.Addr]*rate.Limiter{},
	}
}

func (l *rateLimiter) admit(w http.ResponseWriter, r *http.Request) bool {
	if l.perSecond < 0 {
		return true
	}
	client := l.client(r)
	if l.spareLoopback && client.IsLoopback() || l.bucket(client).AllowN(time.Now(), 1) {
		return true
	}
	w.Header().Set("Retry-After", strconv.Itoa(int(math.Ceil(1/l.perSecond))))
	refuse(w, http.StatusTooManyRequests, fmt.Sprintf("the limit is %g requests a second from one address", l.perSecond))
	return false
}

// client walks X-Forwarded-For back from the peer, for as long as the speaker is trusted.
func (l *rateLimiter) client(r *http.Request) netip.Addr {
	client := parseHop(r.RemoteAddr)
	for _, header := range slices.Backward(r.Header["X-Forwarded-For"]) {
		for _, hop := range slices.Backward(strings.Split(header, ",")) {
			earlier := parseHop(strings.TrimSpace(hop))
			if !l.trusts(client) || !earlier.IsValid() {
				return client
			}
			client = earlier
		}
	}
	return client
}

func (l *rateLimiter) trusts(peer netip.Addr) bool {
	return peer.IsLoopback() || slices.ContainsFunc(l.proxies, func(p netip.Prefix) bool { return p.Contains(peer) })
}

func parseHop(text string) netip.Addr {
	if withPort, err := netip.ParseAddrPort(text); err == nil {
		return withPort.Addr().Unmap()
	}
	address, _ := netip.ParseAddr(text) // the zero address stands for any that is unreadable
	return address.Unmap()
}

func (l *rateLimiter) bucket(client netip.Addr) *rate.Limiter {
	if client.Is6() { // one subscriber has a whole /64
		client = netip.PrefixFrom(client, 64).Masked().Addr()
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if bucket := l.recent[client]; bucket != nil {
		return bucket
	}
	bucket := l.older[client]
	if bucket == nil {
		bucket = rate.NewLimiter(rate.Limit(l.perSecond), int(math.Ceil(min(l.perSecond*burstSeconds, math.MaxInt32))))
	}
	if len(l.recent) >= clientsPerGeneration {
		l.recent, l.older = map[netip.Addr]*rate.Limiter{}, l.recent
	}
	l.recent[client] = bucket
	return bucket
}
