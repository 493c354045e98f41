// Package geostat interpolates values known at scattered sites on the globe, says how uncertain the
// result is, and simulates random fields.
//
// A [Network] holds the sites. It estimates a [Covariance] from [Data], and [Network.Krige] joins the
// two in a [Field], which predicts anywhere. The main model is that of Scheuerer and Büermann,
// "Spatially adaptive post-processing of ensemble forecasts for temperature", section 3: a Brownian
// surface with a drift and a nugget that varies from place to place. Package calib's comment maps
// that paper to the code.
//
// Small networks are solved exactly. Large ones are cut into overlapping patches whose predictions
// are blended, so that the cost grows in proportion to the number of sites and the field has no seams.
package geostat
