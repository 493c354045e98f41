package calib

import "context"

// FitInPatches is Fit with the local kriging that large networks get.
func FitInPatches(ctx context.Context, method Method, in *Input, patchSize int) (*Forecast, error) {
	w := newWindow(in)
	w.patchSize = patchSize
	return fitWindow(ctx, method, w)
}
