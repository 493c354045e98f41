package main

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"strings"

	"github.com/fieldcast/fieldcast/handlers"
	"github.com/fieldcast/fieldcast/internal/version"
)

type serveCmd struct {
	Addr      string   `default:"127.0.0.1:8080" placeholder:"HOST:PORT" help:"Where to listen (default: ${default})."`
	PublicURL string   `name:"public-url" placeholder:"URL" help:"The address that clients use, when behind a proxy or under a path."`
	NoWorker  bool     `help:"Leave calibration to other processes, and the sources too unless they are named here."`
	Cache     byteSize `default:"1GiB" placeholder:"SIZE" help:"Memory for cached forecasts (default: ${default})."`
	TileCache byteSize `default:"256MiB" placeholder:"SIZE" help:"Memory for cached tiles (default: ${default})."`

	BasemapURL         string `group:"Viewer" name:"basemap-url" placeholder:"URL" help:"XYZ tiles to show under the forecast, such as https://tile.example.org/{z}/{x}/{y}.png."`
	BasemapAttribution string `group:"Viewer" placeholder:"TEXT" help:"The credit for those tiles."`

	Token        []string `group:"Access" placeholder:"TOKEN" help:"Turns writing on, for holders of this token. Give several to rotate them."`
	ReadToken    []string `group:"Access" placeholder:"TOKEN" help:"Makes reading need a token too."`
	RateLimit    *float64 `group:"Access" placeholder:"N" help:"Requests a second for each client; 0 for no limit (default: 500, and none for this machine)."`
	TrustedProxy []string `group:"Access" placeholder:"CIDR" help:"Proxies whose X-Forwarded-For is believed, besides loopback."`
	MaxUpload    byteSize `group:"Access" default:"1GiB" placeholder:"SIZE" help:"The largest body of a write (default: ${default})."`
	MaxUnpacked  byteSize `group:"Access" default:"4GiB" placeholder:"SIZE" help:"The most that such a body may unpack to (default: ${default})."`

	sourceFlags `embed:""`
	workerFlags `embed:""`
	logFlags    `embed:""`
}

func (c *serveCmd) Run(ctx context.Context, g *globals) error {
	config, err := c.config()
	if err != nil {
		return err
	}
	if _, err := c.load(); err != nil && (!c.NoWorker || c.named()) {
		return err // before a database is started
	}
	listener, err := listen(ctx, c.Addr)
	if err != nil {
		return err
	}
	defer listener.Close()
	st, err := g.openStore(ctx)
	if err != nil {
		return err
	}

	log := c.logger(g)
	api := service{Store: st, Listener: listener, Log: log, Config: config, CacheBytes: int64(c.Cache), Ready: func(url string) {
		log.Info("serving", "url", url, "version", version.Number(), "writing", len(config.Guards.Tokens) > 0)
	}}
	if !c.NoWorker {
		api.Worker = new(c.options())
	}
	if !c.NoWorker || c.named() {
		if api.Sources, err = c.start(st, log); err != nil {
			return err
		}
	}
	if err := api.run(ctx); err != nil {
		return err
	}
	log.Info("stopped")
	return nil
}

func (c *serveCmd) config() (handlers.Config, error) {
	config := handlers.Config{
		PublicURL: c.PublicURL, Now: clock(), Maps: handlers.Maps{CacheBytes: int64(c.TileCache)},
		Viewer: handlers.Viewer{BasemapURL: c.BasemapURL, BasemapAttribution: c.BasemapAttribution},
	}
	if public, err := url.Parse(c.PublicURL); c.PublicURL != "" && (err != nil || public.Host == "" || !strings.HasPrefix(public.Scheme, "http")) {
		return config, fmt.Errorf("--public-url %q is not a URL such as https://example.org/weather", c.PublicURL)
	}
	var err error
	config.Guards, err = c.guards()
	return config, errors.Join(err, config.Viewer.Check())
}

func (c *serveCmd) guards() (guards handlers.Guards, err error) {
	guards.Tokens, guards.ReadTokens = c.Token, c.ReadToken
	guards.MaxUploadBytes, guards.MaxUnpackedBytes = int64(c.MaxUpload), int64(c.MaxUnpacked)
	switch {
	case c.RateLimit == nil:
	case *c.RateLimit == 0:
		guards.RateLimit = -1
	case *c.RateLimit > 0:
		guards.RateLimit = *c.RateLimit
	default:
		return guards, errors.New("--rate-limit must be 0 or more")
	}
	for _, text := range c.TrustedProxy {
		prefix, err := netip.ParsePrefix(text)
		if address, single := netip.ParseAddr(text); single == nil {
			prefix, err = address.Prefix(address.BitLen())
		}
		if err != nil {
			return guards, fmt.Errorf("--trusted-proxy %q is not an address, or a range in CIDR form", text)
		}
		guards.TrustedProxies = append(guards.TrustedProxies, prefix)
	}
	return guards, nil
}
