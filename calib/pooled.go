package calib

import "context"

// emptyPooledModel returns a raw, emos, bma or gma model to decode into, or nil.
func emptyPooledModel(kind string) model { return nil }

func fitRaw(ctx context.Context, w *window) (model, error)  { return nil, errTooLittleHistory }
func fitEMOS(ctx context.Context, w *window) (model, error) { return nil, errTooLittleHistory }
func fitBMA(ctx context.Context, w *window) (model, error)  { return nil, errTooLittleHistory }
func fitGMA(ctx context.Context, w *window) (model, error)  { return nil, errTooLittleHistory }
