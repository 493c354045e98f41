package tool

import (
	"errors"
	"strings"
	"testing"
	"time"
)

func TestAComplaintAndAHangAreTold(t *testing.T) {
	var failure *Failure
	err := Run(t.Context(), time.Minute, nil, "sh", "-c", "echo 'sh: no good' >&2; echo more >&2; exit 3")
	if !errors.As(err, &failure) || failure.Reason != "no good" {
		t.Errorf("got %v", err)
	}
	if err := Run(t.Context(), 50*time.Millisecond, nil, "sleep", "600"); err == nil || !strings.Contains(err.Error(), "did not finish") {
		t.Errorf("got %v", err)
	}
}
