package parallel

import (
	"errors"
	"io"
	"strings"
	"testing"
)

func TestPanicFailsTheGroupAndEndsItsContext(t *testing.T) {
	group, ctx := WithContext(t.Context())
	group.Go(func() error {
		<-ctx.Done()
		return ctx.Err()
	})
	group.Go(func() error { panic("no such cell") })
	if err := group.Wait(); err == nil || !strings.Contains(err.Error(), "no such cell") {
		t.Errorf("got %v, want the panic", err)
	}
}

func TestZeroGroupReturnsTheFirstError(t *testing.T) {
	var group Group
	group.SetLimit(1)
	group.Go(func() error { return io.EOF })
	group.Go(func() error { return io.ErrClosedPipe })
	if err := group.Wait(); !errors.Is(err, io.EOF) {
		t.Errorf("got %v, want %v", err, io.EOF)
	}
}
