package api

import "time"

// TileSet is a TileJSON 3.0.0 document.
type TileSet struct {
	TileJSON     string        `json:"tilejson" example:"3.0.0"`
	Name         string        `json:"name"`
	Description  string        `json:"description"`
	Attribution  string        `json:"attribution,omitempty" doc:"Escaped as HTML, which is how map clients show it."`
	Scheme       string        `json:"scheme" example:"xyz"`
	Tiles        []string      `json:"tiles" nullable:"false"`
	Format       string        `json:"format" enum:"png,mvt,geojson"`
	TileSize     int           `json:"tileSize,omitempty" doc:"The side of a PNG tile on the screen, in CSS pixels."`
	MinZoom      int           `json:"minzoom"`
	MaxZoom      int           `json:"maxzoom"`
	Bounds       [4]float64    `json:"bounds" nullable:"false" doc:"West, south, east, north. All longitudes, for an extent across 180°."`
	Center       [3]float64    `json:"center" nullable:"false" doc:"Longitude, latitude, zoom."`
	VectorLayers []VectorLayer `json:"vector_layers" nullable:"false"`
}

// VectorLayer describes a layer of a vector tile.
type VectorLayer struct {
	ID     string            `json:"id"`
	Fields map[string]string `json:"fields" doc:"What each property of its features means."`
}

// ForecastTileSet is the TileJSON of one layer of a forecast.
type ForecastTileSet struct {
	TileSet
	Model       string    `json:"model"`
	Variable    string    `json:"variable"`
	Run         time.Time `json:"run"`
	LeadHours   float64   `json:"lead_hours"`
	Time        time.Time `json:"time" doc:"The valid time."`
	PeriodHours float64   `json:"period_hours,omitempty" doc:"The period that ends at the valid time, for a sum or an extreme."`
	Date        string    `json:"date,omitempty" format:"date" doc:"The local date on which a daily variable's period starts."`
	Issued      time.Time `json:"issued,omitzero" doc:"The forecast knows nothing that was observed later."`
	Layer       string    `json:"layer"`
	Unit        string    `json:"unit" doc:"1 for a probability."`
	Revision    string    `json:"revision" doc:"Changes whenever the tiles do."`
	Method      string    `json:"method"`
	Calibrated  bool      `json:"calibrated"`
	Simulated   bool      `json:"simulated"`
	Warnings    []string  `json:"warnings" nullable:"false"`
	// The legends' addresses carry the same colour map and scale as the tiles'.
	LegendPNG     string        `json:"legend_png"`
	LegendJSON    string        `json:"legend_json"`
	ValueEncoding ValueEncoding `json:"value_encoding"`
}

// ValueEncoding says how a pixel of a tile with encoding=value holds its number:
// offset + step × (65536 R + 256 G + B), unless it is transparent.
type ValueEncoding struct {
	Offset float64 `json:"offset"`
	Step   float64 `json:"step"`
}

// Legend explains the colours of a layer's tiles.
type Legend struct {
	Title         string        `json:"title"`
	Layer         string        `json:"layer"`
	Unit          string        `json:"unit" doc:"1 for a probability."`
	UnitSymbol    string        `json:"unit_symbol" doc:"Empty for a probability."`
	Colormap      string        `json:"colormap"`
	Min           float64       `json:"min" doc:"Lower values have the same colour."`
	Max           float64       `json:"max" doc:"Higher values have the same colour."`
	Ticks         []float64     `json:"ticks" nullable:"false" doc:"Round values to label."`
	Stops         []LegendStop  `json:"stops" nullable:"false" doc:"The colours of PNG tiles, as a gradient. Two stops at one value mark a jump."`
	Bands         []LegendBand  `json:"bands" nullable:"false" doc:"The bands of vector tiles."`
	ValueEncoding ValueEncoding `json:"value_encoding"`
}

// LegendStop is the colour of one value.
type LegendStop struct {
	Value float64 `json:"value"`
	Color string  `json:"color" example:"#8cc4ee"`
}

// LegendBand is the colour of the values from Min up to but not including Max.
type LegendBand struct {
	Min   *float64 `json:"min,omitempty" doc:"Absent from the first band."`
	Max   *float64 `json:"max,omitempty" doc:"Absent from the last band."`
	Color string   `json:"color" example:"#8cc4ee"`
}
