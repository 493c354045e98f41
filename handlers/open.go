package handlers

import (
	"context"
	"net/http"
	"sync"

	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/store"
)

// Handler serves every route from a database. A chi router may mount it under any path. Under
// another router's path, set [Config.PublicURL].
type Handler struct {
	http.Handler
	close func()
}

// Open connects to a PostgreSQL database, brings its schema up to date, and follows what is
// published there until [Handler.Close]. ctx bounds only the opening.
//
// The handler calibrates nothing: run "fieldcast worker" on the same database.
func Open(ctx context.Context, databaseURL string, config Config) (*Handler, error) {
	st, err := store.Open(ctx, databaseURL)
	if err != nil {
		return nil, err
	}
	config.Store = st
	if config.Catalog, err = catalog.Open(ctx, st, catalog.Options{CacheBytes: config.CacheBytes, Log: config.Log}); err != nil {
		st.Close()
		return nil, err
	}
	ctx, stop := context.WithCancel(context.WithoutCancel(ctx))
	var following sync.WaitGroup
	following.Go(func() { config.Catalog.Follow(ctx) })
	return &Handler{Handler: New(config), close: func() {
		stop()
		following.Wait()
		st.Close()
	}}, nil
}

// Close stops following the database, and disconnects from it.
func (h *Handler) Close() { h.close() }
