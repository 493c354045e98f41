// Package jsonbody reads a request's JSON within the limits of its schema, so that what is then
// decoded is small whatever was sent. It checks sizes and names, and leaves the values to huma.
package jsonbody

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/danielgtaylor/huma/v2"

	"github.com/fieldcast/fieldcast/internal/param"
)

// maxItems bounds an array whose schema does not.
const maxItems = 2000

// Limits says what a body may hold.
type Limits struct {
	Registry huma.Registry
	// Schema is that of an object.
	Schema *huma.Schema
	// Positions, if not zero, bounds the GeoJSON that is the body's "geometry", or the body itself.
	Positions int
}

// Body is what was kept of a request's body.
type Body struct {
	// Options is the body, with an empty object in place of its GeoJSON.
	Options *Text
	// GeoJSON has only the members that give positions.
	GeoJSON *Text
}

// Read stops at the first limit that is passed, with a *param.Error. An empty body is no error.
func (l Limits) Read(body io.Reader) (Body, error) {
	r := &reader{scanner: scanner{in: bufio.NewReader(body)}, Limits: l}
	if start, _ := r.in.Peek(len("\ufeff")); string(start) == "\ufeff" {
		_, _ = r.in.Discard(len(start))
	}
	kept := Body{new(Text), new(Text)}
	next, err := r.peek()
	switch {
	case errors.Is(err, errEnded):
		return kept, nil
	case l.Positions > 0 && next == '{':
		kept, err = r.optionsOrGeoJSON()
	case err == nil:
		err = r.value(l.Schema, kept.Options)
	}
	if errors.Is(err, errEnded) {
		return Body{}, malformed("it ends too soon")
	}
	if err != nil {
		return Body{}, err
	}
	if _, err := r.peek(); !errors.Is(err, errEnded) {
		return Body{}, cmp.Or(err, malformed("there is more after its end"))
	}
	return kept, nil
}

type reader struct {
	scanner
	Limits
	// path leads to the value that is being read.
	path []step
	// firstFault is kept, and the reading goes on, while lenient.
	lenient    bool
	firstFault error
	// positions, points and values count what was kept of the GeoJSON.
	positions, points, values int
}

// step is a member's name, or else an index.
type step struct {
	name  string
	index int
}

func (r *reader) at(next step, read func() error) error {
	r.path = append(r.path, next)
	defer func() { r.path = r.path[:len(r.path)-1] }()
	return read()
}

// refuse returns a fault at the path. While lenient, it keeps the first and returns nil.
func (r *reader) refuse(describe func() string) error {
	if r.firstFault == nil {
		location := "body"
		for _, step := range r.path {
			if step.name != "" {
				location += "." + step.name
			} else {
				location += fmt.Sprintf("[%d]", step.index)
			}
		}
		r.firstFault = param.Invalid(location, "%s", describe())
	}
	if r.lenient {
		return nil
	}
	return r.firstFault
}

// refuseValue is refuse for the value that comes next.
func (r *reader) refuseValue(describe func() string) error {
	if err := r.refuse(describe); err != nil {
		return err
	}
	return r.skip()
}

func (l Limits) resolved(schema *huma.Schema) *huma.Schema {
	if schema.Ref != "" {
		return l.Registry.SchemaFromRef(schema.Ref)
	}
	return schema
}

// value copies what a schema allows.
func (r *reader) value(schema *huma.Schema, out *Text) error {
	schema = r.resolved(schema)
	next, err := r.peek()
	switch {
	case err != nil:
		return err
	case next == '{' && schema.Type == huma.TypeObject:
		object := openObject(out)
		defer object.close()
		return r.container(func(int) error { return r.member(schema, object) })
	case next == '[' && schema.Type == huma.TypeArray:
		return r.array(schema, out)
	case next == '{' || next == '[':
		return r.refuseValue(func() string { return "expected " + schema.Type })
	}
	if err := r.scalar(); err != nil {
		return err
	}
	if r.tooLong() {
		return r.refuse(func() string { return fmt.Sprintf("a value is over the limit of %d bytes", maxScalarBytes) })
	}
	out.add(r.token...)
	return nil
}

func (r *reader) array(schema *huma.Schema, out *Text) error {
	most := maxItems
	if schema.MaxItems != nil {
		most = *schema.MaxItems
	}
	out.add('[')
	defer out.add(']')
	return r.container(func(i int) error {
		if i >= most {
			return r.refuseValue(func() string { return fmt.Sprintf("it has over the limit of %d items", most) })
		}
		if i > 0 {
			out.add(',')
		}
		return r.at(step{index: i}, func() error { return r.value(schema.Items, out) })
	})
}

// member copies the member whose key was just read. Like huma, it ignores the case of names.
func (r *reader) member(schema *huma.Schema, object *object) error {
	key := r.key()
	for name, property := range schema.Properties {
		if !bytes.EqualFold(key, []byte(name)) {
			continue
		}
		// A name that comes twice is allowed, as by encoding/json, but not without end.
		if object.members > 2*len(schema.Properties) {
			return r.refuseValue(func() string { return "it repeats " + name + " too often" })
		}
		object.begin(name)
		return r.at(step{name: name}, func() error { return r.value(property, object.out) })
	}
	return r.refuseValue(func() string { return fmt.Sprintf("unexpected property %.60q", key) })
}

// object writes the members of one.
type object struct {
	out     *Text
	members int
}

func openObject(out *Text) *object {
	out.add('{')
	return &object{out: out}
}

func (o *object) begin(name string) {
	if o.members++; o.members > 1 {
		o.out.add(',')
	}
	o.out.add('"')
	o.out.add([]byte(name)...)
	o.out.add('"', ':')
}

func (o *object) close() { o.out.add('}') }
