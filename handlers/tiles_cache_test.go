package handlers

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
)

// heldDrawing is a cache whose tiles are not finished until release is closed.
type heldDrawing struct {
	tiles   *drawnTiles
	release chan struct{}
	begun   atomic.Int32
	askers  sync.WaitGroup
}

func holdDrawing(t *testing.T, atOnce, maxPending int) *heldDrawing {
	h := &heldDrawing{tiles: newDrawnTiles(1<<20, atOnce, maxPending), release: make(chan struct{})}
	t.Cleanup(h.askers.Wait)
	return h
}

// ask requests a tile, and returns once the request can get no further.
func (h *heldDrawing) ask(ctx context.Context, name string) <-chan error {
	outcome := make(chan error, 1)
	h.askers.Go(func() {
		_, err := h.tiles.get(ctx, tileKey{content: name}, tileFormats[0], func() ([]byte, error) {
			h.begun.Add(1)
			<-h.release
			return []byte(name), nil
		})
		outcome <- err
	})
	synctest.Wait()
	return outcome
}

func TestEqualTilesAreDrawnOnceAndTooManyAreRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := holdDrawing(t, 1, 2)
		var admitted []<-chan error
		for _, name := range []string{"a", "a", "a", "b", "b"} {
			admitted = append(admitted, h.ask(t.Context(), name))
		}
		if err := <-h.ask(t.Context(), "c"); !errors.Is(err, errTooManyTiles) || h.begun.Load() != 1 {
			t.Errorf("a third tile gave %v, with %d being drawn", err, h.begun.Load())
		}
		close(h.release)
		for _, outcome := range admitted {
			if err := <-outcome; err != nil {
				t.Error(err)
			}
		}
		if err := <-h.ask(t.Context(), "c"); err != nil || h.begun.Load() != 3 {
			t.Errorf("afterwards it gave %v, with %d drawn in all", err, h.begun.Load())
		}
	})
}

func TestACancelledRequestDoesNotFailItsTwin(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := holdDrawing(t, 1, 9)
		h.ask(t.Context(), "in the way")
		ctx, cancel := context.WithCancel(t.Context())
		first, second := h.ask(ctx, "a"), h.ask(t.Context(), "a")
		cancel()
		if err := <-first; !errors.Is(err, context.Canceled) {
			t.Errorf("the cancelled request gave %v", err)
		}
		close(h.release)
		if err := <-second; err != nil {
			t.Errorf("its twin gave %v", err)
		}
	})
}
