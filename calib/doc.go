// Package calib turns an ensemble forecast and a history of station observations into a
// calibrated probability forecast for any place.
//
// [Fit] learns from an [Input] and returns a [Forecast]. Values are in their [Variable]'s
// own unit, and missing numbers are NaN. That goes for elevations too: one that is left at
// zero means sea level. The package does no I/O.
//
// # The paper
//
// [Adaptive] is the method of Scheuerer and Büermann, "Spatially adaptive post-processing of
// ensemble forecasts for temperature", and [Auto] builds on it. "The paper" in a comment means
// this one. Its section 2 is the forecast at a station:
//
//	𝒯, the training days              window.go     window
//	ȳ, f̄, b★, ξ²                      adaptive.go   describeStations
//	Eq. 1, and σ² = c₁ξ² + c₂S²       adaptive.go   regress, predict
//	b, c₁ and c₂ of least CRPS        regression.go regression.fit
//	one b for exchangeable members    groups.go     memberGroups
//
// Its section 3 carries ȳ and z = 2 log ξ to other places, mostly in package geostat:
//
//	the surfaces of ȳ and z           adaptive.go   krige
//	𝒫, the splines of altitude        profile.go    appendDrift
//	C = θ₁ζ·1{s = s̃} − θ₂‖s − s̃‖      geostat       Covariance
//	Eq. 2, and Ψ                      geostat       system.go
//	leave-one-out errors α/Ψ          geostat       Field.LeaveOneOut
//	ζ̃ = α²/Ψ                          geostat       brownian.go roughness
//	ζ, the triweight mean of ζ̃        geostat       neighbours.go smooth
//	θ by restricted likelihood        geostat       Network.FitBrownian
//	σ² plus the kriging variance      adaptive.go   predict
//
// The code goes beyond the paper where a network is unlike the paper's. With few stations or
// little relief, 𝒫 shrinks to a line or a constant, and θ leans on usual values. Beyond the
// stations' heights, ȳ follows the variable's lapse rate. Without a grid, the anomalies f − f̄
// are kriged from the stations.
//
// The paper's rival is [EMOS] (emos.go). [BMA] is in bma.go, and [GMA] in gma.go.
package calib
