package calib

import "context"

func fitGMA(ctx context.Context, w *window) (model, error) { return fitBMA(ctx, w) }
