package api

// Coverage is a CoverageJSON point series or, for several points, a collection of them.
type Coverage struct {
	Type       string                       `json:"type" enum:"Coverage,CoverageCollection"`
	Domain     *CoverageDomain              `json:"domain,omitempty"`
	Parameters map[string]CoverageParameter `json:"parameters"`
	Ranges     map[string]CoverageRange     `json:"ranges,omitempty"`
	Coverages  []Coverage                   `json:"coverages,omitempty" nullable:"false"`
	Warnings   []string                     `json:"fieldcast:warnings,omitempty" nullable:"false"`
}

// CoverageDomain is a position and its valid times.
type CoverageDomain struct {
	Type        string                  `json:"type" enum:"Domain"`
	DomainType  string                  `json:"domainType" enum:"PointSeries"`
	Axes        map[string]CoverageAxis `json:"axes"`
	Referencing []CoverageReference     `json:"referencing" nullable:"false"`
}

// CoverageAxis holds numbers, or times in RFC 3339.
type CoverageAxis struct {
	Values []any `json:"values" nullable:"false"`
}

// CoverageReference ties axes to their reference system.
type CoverageReference struct {
	Coordinates []string          `json:"coordinates" nullable:"false"`
	System      map[string]string `json:"system"`
}

// CoverageParameter describes one quantity.
type CoverageParameter struct {
	Type             string           `json:"type" enum:"Parameter"`
	ObservedProperty CoverageProperty `json:"observedProperty"`
	Unit             CoverageUnit     `json:"unit"`
}

// CoverageProperty names a quantity, by language.
type CoverageProperty struct {
	Label map[string]string `json:"label"`
}

// CoverageUnit is a quantity's unit.
type CoverageUnit struct {
	Symbol string `json:"symbol"`
}

// CoverageRange holds a quantity's value at each valid time: null where it has none.
type CoverageRange struct {
	Type      string   `json:"type" enum:"NdArray"`
	DataType  string   `json:"dataType" enum:"float"`
	AxisNames []string `json:"axisNames" nullable:"false"`
	Shape     []int    `json:"shape" nullable:"false"`
	Values    []any    `json:"values" nullable:"false"`
}
