package api

// StationCollection is the GeoJSON reply of GET /v1/stations.
type StationCollection struct {
	Type           string           `json:"type" enum:"FeatureCollection"`
	Features       []StationFeature `json:"features" nullable:"false"`
	NumberMatched  int              `json:"numberMatched" doc:"How many stations match, on all pages"`
	NumberReturned int              `json:"numberReturned"`
	Next           string           `json:"next,omitempty" doc:"The next page, relative to this one"`
}

// StationFeature is a station in GeoJSON.
type StationFeature struct {
	Type       string            `json:"type" enum:"Feature"`
	ID         string            `json:"id"`
	Geometry   PointGeometry     `json:"geometry"`
	Properties StationProperties `json:"properties"`
}

// PointGeometry is a GeoJSON point.
type PointGeometry struct {
	Type        string     `json:"type" enum:"Point"`
	Coordinates [2]float64 `json:"coordinates" nullable:"false" doc:"Longitude, latitude"`
}

// StationProperties describes a station.
type StationProperties struct {
	ID        string   `json:"id"`
	Name      string   `json:"name"`
	Elevation *float64 `json:"elevation" doc:"Metres; null when not given"`
}
