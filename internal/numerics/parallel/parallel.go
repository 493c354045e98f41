// Package parallel runs goroutines in which a panic becomes an error, so that it fails one
// request or job and not the process.
package parallel

import (
	"context"
	"fmt"
	"log/slog"
	"runtime/debug"

	"golang.org/x/sync/errgroup"
)

// Do calls f on the caller's goroutine, and returns its error or its panic. The stack of a
// panic is logged and left out of the error, which a client may see.
func Do(f func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			slog.Error("recovered from a panic", "panic", cause, "stack", string(debug.Stack()))
			err = fmt.Errorf("internal error: %v", cause)
		}
	}()
	return f()
}

// Group is an [errgroup.Group] whose functions run under [Do]. Its zero value is ready for use.
type Group struct {
	bound *errgroup.Group // from WithContext
	plain errgroup.Group  // used otherwise
}

// WithContext returns a group, and a context that ends with its first error or when Wait returns.
func WithContext(ctx context.Context) (*Group, context.Context) {
	group, ctx := errgroup.WithContext(ctx)
	return &Group{bound: group}, ctx
}

// SetLimit makes Go wait while n functions are running. Call it before Go.
func (g *Group) SetLimit(n int) { g.inner().SetLimit(n) }

// Go calls f in a new goroutine.
func (g *Group) Go(f func() error) {
	g.inner().Go(func() error { return Do(f) })
}

// Wait returns the first error, once every function has returned.
func (g *Group) Wait() error { return g.inner().Wait() }

func (g *Group) inner() *errgroup.Group {
	if g.bound != nil {
		return g.bound
	}
	return &g.plain
}
