package main

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"time"

	"github.com/fieldcast/fieldcast/internal/demo"
	"github.com/fieldcast/fieldcast/internal/numerics/parallel"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/store/localpg"
)

// demoPastRuns is the number of earlier runs that the demo publishes and scores while it serves.
const demoPastRuns = 7

type demoCmd struct {
	Addr string `default:"127.0.0.1:8080" placeholder:"HOST:PORT" help:"Where to listen (default: ${default})."`
}

// Run ignores the user's database and data folder. An interrupt is the way to stop, and no error.
func (c *demoCmd) Run(ctx context.Context, g *globals) error {
	listener, err := listen(ctx, c.Addr)
	if err != nil {
		return err
	}
	defer listener.Close()
	if err := runDemo(ctx, g, listener); ctx.Err() == nil {
		return err
	}
	fmt.Fprintln(g.stderr, "The demo has stopped, and its database is deleted.")
	return nil
}

func runDemo(ctx context.Context, g *globals, listener net.Listener) error {
	world := demo.Germany(time.Now())
	fmt.Fprintln(g.stderr, "Starting a temporary database...")
	url, err := g.startCluster(ctx, localpg.Options{Temporary: true})
	if err != nil {
		return err
	}
	st, err := store.Open(ctx, url)
	if err != nil {
		return err
	}
	defer st.Close()

	fmt.Fprintf(g.stderr, "Simulating, importing and calibrating %d days of %d members and %d stations...\n", world.Days, world.Members, world.Stations)
	if err := world.Start(ctx, st, demo.FirstVariables...); err != nil {
		return err
	}
	group, ctx := parallel.WithContext(ctx)
	log := slog.New(slog.NewTextHandler(g.stderr, &slog.HandlerOptions{Level: slog.LevelWarn}))
	api := service{Store: st, Listener: listener, Log: log, Ready: func(url string) {
		group.Go(func() error {
			if err := announceDemo(g, url); err != nil {
				return err
			}
			return world.Extend(ctx, st, demoPastRuns)
		})
	}}
	group.Go(func() error { return api.run(ctx) })
	return group.Wait()
}

func announceDemo(g *globals, url string) error {
	if g.JSON {
		return g.printJSON(map[string]any{"url": url, "model": demo.Model, "simulated": true})
	}
	_, err := fmt.Fprintf(g.stdout, `
Serving simulated weather over Germany and the Alps.

  Map   %[1]s/
  Docs  %[1]s/docs

  curl '%[1]s/v1/quantiles?lat=48.14&lon=11.58'

Over the next minutes come days and nights, dew point and gusts, every hour, an update from the newest
observations, a second model with a blend, and the last %[2]d days' forecasts and scores.
Ctrl-C stops the demo.
`, url, demoPastRuns)
	return err
}
