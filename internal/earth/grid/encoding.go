package grid

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/earth/proj"
)

// record is a geometry as it is stored: one line of JSON, then the numbers as
// little-endian float64. Another layout takes another kind.
type record struct {
	Kind       string          `json:"kind"`
	Projection proj.Definition `json:"projection,omitzero"`
	// Count is the number of columns, or of sites or cells.
	Count int      `json:"count,omitempty"`
	IDs   []string `json:"ids,omitempty"`
	Names []string `json:"names,omitempty"`

	numbers []float64
}

// Marshal returns a geometry's stored form. Equal geometries give equal bytes.
func Marshal(g Geometry) []byte {
	r := g.record()
	data, _ := json.Marshal(r) // a checked projection holds no NaN
	data = append(data, '\n')
	for _, number := range r.numbers {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(number))
	}
	return data
}

// Unmarshal reads what Marshal wrote.
func Unmarshal(data []byte) (Geometry, error) {
	header, body, _ := bytes.Cut(data, []byte{'\n'})
	var r record
	if err := json.Unmarshal(header, &r); err != nil {
		return nil, fmt.Errorf("stored grid: %w", err)
	}
	r.numbers = make([]float64, len(body)/8)
	for i := range r.numbers {
		r.numbers[i] = math.Float64frombits(binary.LittleEndian.Uint64(body[8*i:]))
	}
	g, err := r.geometry()
	if err != nil {
		return nil, fmt.Errorf("stored %s grid: %w", r.Kind, err)
	}
	return g, nil
}

func (r *record) geometry() (Geometry, error) {
	switch n := r.Count; {
	case n < 0 || n > len(r.numbers) && r.Kind != "unlocated":
	case r.Kind == "rectilinear":
		return NewProjected(r.Projection, r.numbers[:n], r.numbers[n:])
	case r.Kind == "curvilinear":
		return NewCurvilinear(n, toPositions(r.numbers))
	case r.Kind == "mesh":
		return NewMesh(toPositions(r.numbers)), nil
	case r.Kind == "sites" && len(r.numbers) == 2*n:
		return NewSites(toPositions(r.numbers), r.IDs, r.Names, nil), nil
	case r.Kind == "sites" && len(r.numbers) == 3*n:
		return NewSites(toPositions(r.numbers[:2*n]), r.IDs, r.Names, r.numbers[2*n:]), nil
	case r.Kind == "unlocated" && len(r.IDs) == 1:
		return &Unlocated{r.IDs[0], n}, nil
	case r.Kind == "reduced":
		rows := make([]Row, len(r.numbers)/4)
		for j := range rows {
			row := r.numbers[4*j:]
			rows[j] = Row{row[0], row[1], row[2], int(row[3])}
		}
		return NewReduced(rows)
	}
	return nil, errors.New("damaged, or written by a later version")
}

func toPositions(numbers []float64) []geostat.LatLon {
	positions := make([]geostat.LatLon, len(numbers)/2)
	for i := range positions {
		positions[i] = geostat.LatLon{Lat: numbers[2*i], Lon: numbers[2*i+1]}
	}
	return positions
}

func (c *cloud) numbers() []float64 {
	numbers := make([]float64, 0, 2*len(c.positions))
	for _, at := range c.positions {
		numbers = append(numbers, at.Lat, at.Lon)
	}
	return numbers
}

func (r *Rectilinear) record() record {
	numbers := append(append([]float64(nil), r.x.at...), r.y.at...)
	return record{Kind: "rectilinear", Projection: r.definition, Count: len(r.x.at), numbers: numbers}
}

func (c *Curvilinear) record() record {
	return record{Kind: "curvilinear", Count: c.columns, numbers: c.numbers()}
}

func (m *Mesh) record() record { return record{Kind: "mesh", numbers: m.numbers()} }

func (s *Sites) record() record {
	return record{Kind: "sites", Count: s.Len(), IDs: s.IDs, Names: s.Names, numbers: append(s.numbers(), s.Elevations...)}
}

func (u *Unlocated) record() record {
	return record{Kind: "unlocated", Count: u.Cells, IDs: []string{u.ID}}
}

func (r *Reduced) record() record {
	stored := record{Kind: "reduced"}
	for _, row := range r.rows {
		stored.numbers = append(stored.numbers, row.Lat, row.FirstLon, row.Step, float64(row.Count))
	}
	return stored
}
