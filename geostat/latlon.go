package geostat

import "math"

// EarthRadiusKm is the radius of the sphere on which distances are measured.
const EarthRadiusKm = 6371.0

// LatLon is a position in degrees north and east.
type LatLon struct {
	Lat float64 `json:"lat"`
	Lon float64 `json:"lon"`
}

// ChordKm returns the straight distance through the sphere between two positions.
func ChordKm(a, b LatLon) float64 {
	const radians = math.Pi / 180
	north := math.Sin((a.Lat - b.Lat) * radians / 2)
	east := math.Sin((a.Lon - b.Lon) * radians / 2)
	return 2 * EarthRadiusKm * math.Sqrt(north*north+math.Cos(a.Lat*radians)*math.Cos(b.Lat*radians)*east*east)
}
