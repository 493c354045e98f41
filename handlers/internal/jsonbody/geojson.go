package jsonbody

import (
	"bytes"
	"fmt"

	"github.com/fieldcast/fieldcast/internal/param"
)

const (
	// valuesPerPosition leaves room for a height, and for the feature around the shortest line.
	valuesPerPosition = 8
	// maxPoints is lower than the limit on positions, since each point is a place to draw for.
	maxPoints = 10_000
)

// geoJSONName returns the name of a member that leads to positions, and otherwise nothing.
func geoJSONName(key []byte) string {
	for _, name := range [...]string{"type", "coordinates", "geometry", "geometries", "features"} {
		if bytes.EqualFold(key, []byte(name)) {
			return name
		}
	}
	return ""
}

// optionsOrGeoJSON reads an object that is GeoJSON if it has a type. The type may come last, so a
// member that the schema refuses is a fault only at the end.
func (r *reader) optionsOrGeoJSON() (Body, error) {
	options, geoJSON := openObject(new(Text)), openObject(new(Text))
	var hasType, hasGeometry bool
	r.lenient = true
	err := r.container(func(int) error {
		name := geoJSONName(r.key())
		if name == "" {
			return r.member(r.resolved(r.Schema), options)
		}
		hasType = hasType || name == "type"
		hasGeometry = hasGeometry || name == "geometry"
		if name != "geometry" {
			_ = r.refuse(func() string { return fmt.Sprintf("unexpected property %q", name) }) // it is lenient
		}
		geoJSON.begin(name)
		return r.geoJSON(geoJSON.out)
	})
	switch {
	case err != nil:
		return Body{}, err
	case hasType:
		options = openObject(new(Text))
	case r.firstFault != nil:
		return Body{}, r.firstFault
	default:
		geoJSON.begin("type")
		geoJSON.out.add([]byte(`"Feature"`)...)
	}
	if hasType || hasGeometry {
		options.begin("geometry")
		options.out.add('{', '}')
	}
	options.close()
	geoJSON.close()
	return Body{Options: options.out, GeoJSON: geoJSON.out}, nil
}

// geoJSON copies a value of GeoJSON, without properties and foreign members.
func (r *reader) geoJSON(out *Text) error {
	next, err := r.peek()
	if r.values++; r.positions > r.Positions || r.values > valuesPerPosition*(r.Positions+1) {
		return param.Invalid("body.geometry", "it has over %d positions or parts: simplify it", r.Positions)
	}
	switch {
	case err != nil:
		return err
	case next == '{':
		return r.geoJSONObject(out)
	case next == '[':
		return r.geoJSONArray(out)
	}
	if err := r.scalar(); err != nil {
		return err
	}
	const longest = 100
	if len(r.token) > longest {
		return param.Invalid("body.geometry", "%.40q… is too long for a type or a coordinate", r.token)
	}
	if string(r.token) == `"Point"` {
		if r.points++; r.points > maxPoints {
			return param.Invalid("body.geometry", "it has over %d points: ask for fewer at a time", maxPoints)
		}
	}
	out.add(r.token...)
	return nil
}

func (r *reader) geoJSONObject(out *Text) error {
	object := openObject(out)
	defer object.close()
	return r.container(func(int) error {
		name := geoJSONName(r.key())
		if name == "" {
			return r.skip()
		}
		object.begin(name)
		return r.geoJSON(out)
	})
}

func (r *reader) geoJSONArray(out *Text) error {
	const mostCoordinates = 10
	out.add('[')
	defer out.add(']')
	return r.container(func(i int) error {
		next, _ := r.peek() // geoJSON meets the error again
		if isPosition := next == '-' || next >= '0' && next <= '9'; isPosition && i == 0 {
			r.positions++
		} else if isPosition && i >= mostCoordinates {
			return param.Invalid("body.geometry", "a position has over %d numbers: write each as [longitude, latitude]", mostCoordinates)
		}
		if i > 0 {
			out.add(',')
		}
		return r.geoJSON(out)
	})
}
