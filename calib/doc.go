// Package calib turns an ensemble forecast and a history of station observations into a
// calibrated probability forecast for any place.
//
// [Fit] learns from an [Input] and returns a [Forecast]. Values are in their [Variable]'s
// own unit, and missing numbers are NaN. The package does no I/O.
package calib
