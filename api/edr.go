package api

// Link is a link of an OGC API.
type Link struct {
	Href      string        `json:"href"`
	Rel       string        `json:"rel"`
	Type      string        `json:"type,omitempty"`
	Title     string        `json:"title,omitempty"`
	Variables *EDRQueryInfo `json:"variables,omitempty"`
}

// EDRLanding is the root of the OGC API-EDR routes.
type EDRLanding struct {
	Title       string `json:"title"`
	Description string `json:"description"`
	Links       []Link `json:"links" nullable:"false"`
}

// EDRConformance lists the standards that the EDR routes follow.
type EDRConformance struct {
	ConformsTo []string `json:"conformsTo" nullable:"false"`
}

// EDRCollections lists the models that have a published run.
type EDRCollections struct {
	Links          []Link          `json:"links" nullable:"false"`
	Collections    []EDRCollection `json:"collections" nullable:"false"`
	NumberMatched  int             `json:"numberMatched" doc:"How many collections match, on all pages"`
	NumberReturned int             `json:"numberReturned"`
}

// EDRInstances lists a model's published runs, newest first.
type EDRInstances struct {
	Links     []Link          `json:"links" nullable:"false"`
	Instances []EDRCollection `json:"instances" nullable:"false"`
}

// EDRCollection describes a model's latest forecasts, or one of its runs.
type EDRCollection struct {
	ID             string                       `json:"id"`
	Title          string                       `json:"title"`
	Description    string                       `json:"description"`
	Links          []Link                       `json:"links" nullable:"false"`
	Extent         EDRExtent                    `json:"extent"`
	DataQueries    map[string]EDRQuery          `json:"data_queries"`
	CRS            []string                     `json:"crs" nullable:"false"`
	OutputFormats  []string                     `json:"output_formats" nullable:"false"`
	ParameterNames map[string]CoverageParameter `json:"parameter_names"`
}

// EDRExtent is where and when a collection has data.
type EDRExtent struct {
	Spatial  EDRSpatialExtent  `json:"spatial"`
	Temporal EDRTemporalExtent `json:"temporal"`
}

// EDRSpatialExtent holds one box: west, south, east, north.
type EDRSpatialExtent struct {
	BBox [][]float64 `json:"bbox" nullable:"false"`
	CRS  string      `json:"crs"`
}

// EDRTemporalExtent holds the first and last valid time, and all of them.
type EDRTemporalExtent struct {
	Interval [][]string `json:"interval" nullable:"false"`
	Values   []string   `json:"values" nullable:"false"`
	TRS      string     `json:"trs"`
}

// EDRQuery points to one kind of query.
type EDRQuery struct {
	Link Link `json:"link"`
}

// EDRQueryInfo describes a kind of query.
type EDRQueryInfo struct {
	Title               string   `json:"title"`
	QueryType           string   `json:"query_type"`
	OutputFormats       []string `json:"output_formats,omitempty" nullable:"false"`
	DefaultOutputFormat string   `json:"default_output_format,omitempty"`
}
