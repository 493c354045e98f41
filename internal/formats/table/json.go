package table

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/encoding/charmap"
)

// maxJSONDepth bounds the nesting of a record.
const maxJSONDepth = 16

var jsonStart = regexp.MustCompile("^(?:(?://|#|```).*[\r\n]\\s*)*" + `\x1e?(\{\s*("|\}|$)|\[\s*(\{|\[|\]|$))`)

func looksLikeJSON(start string) bool { return jsonStart.MatchString(start) }

// field is one cell of a record. A nested object's keys follow their parent's and a dot.
type field struct{ name, value string }

// readJSON reads an array of objects, JSON Lines, an object that holds such an array, GeoJSON
// points, or columns as arrays. The columns are the keys of all records, which takes one pass.
func readJSON(text *text, options Options) (*Table, error) {
	table := &Table{Format: "JSON"}
	if text.encoding == nil && !isUTF8(text) {
		text.encoding, table.Legacy = charmap.Windows1252, true
	}
	columns := map[string]int{}
	first := jsonScanner{Options: options, visit: func(_ Row, fields []field) error {
		for _, field := range fields {
			if _, seen := columns[field.name]; !seen {
				columns[field.name] = len(table.Header)
				table.Header = append(table.Header, field.name)
			}
		}
		if len(columns) > MaxColumns {
			return fmt.Errorf("the records have more than the limit of %d keys", MaxColumns)
		}
		return nil
	}}
	err := first.scan(text)
	if err == nil && len(columns) == 0 {
		err = errors.New("the JSON holds no records: it needs an array of objects, or one object a line")
	}
	table.Facts, table.Omitted = first.facts, first.omitted
	table.scan = func(visit func(Row) error) error {
		cells := make([]string, len(columns))
		scanner := jsonScanner{Options: options, visit: func(row Row, fields []field) error {
			clear(cells)
			for _, field := range fields {
				if cell := &cells[columns[field.name]]; *cell == "" {
					*cell = field.value
				}
			}
			row.Cells = cells
			return visit(row)
		}}
		return scanner.scan(text)
	}
	return table, err
}

// jsonScanner walks a stream of JSON values and hands out the rows in it. It holds one record
// at a time.
type jsonScanner struct {
	Options
	visit   func(Row, []field) error
	decoder *json.Decoder
	input   *jsonInput
	// held counts the values of the record that is being read.
	held int

	facts   []Fact
	omitted []string
}

func (s *jsonScanner) scan(text *text) error {
	_, decoded := text.open()
	s.input = &jsonInput{from: decoded}
	s.decoder = json.NewDecoder(s.input)
	s.decoder.UseNumber()
	for count := 0; ; count++ {
		token, err := s.decoder.Token()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return s.locate(err)
		case token == json.Delim('['):
			err = s.records(nil)
		case token == json.Delim('{'):
			err = s.top(count == 0)
		default:
			err = s.locate(fmt.Errorf("%v stands where a record should", token))
		}
		if err != nil {
			return err
		}
	}
}

func (s *jsonScanner) line() int { return s.input.lineAt(s.decoder.InputOffset()) }

func (s *jsonScanner) locate(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("line %d: the JSON is cut short", s.line())
	}
	return fmt.Errorf("line %d: the JSON cannot be read: %w", s.line(), err)
}

func (s *jsonScanner) token() (json.Token, error) {
	token, err := s.decoder.Token()
	if err != nil {
		return nil, s.locate(err)
	}
	s.line() // lets the input forget what has been read
	return token, nil
}

// records reads the rest of an array of objects, each of which inherits some fields.
func (s *jsonScanner) records(inherited []field) error {
	for {
		token, err := s.token()
		if err != nil || token == json.Delim(']') {
			return err
		}
		if token != json.Delim('{') {
			return s.locate(errors.New("each record must be an object, whose keys name the columns"))
		}
		if err := s.record(inherited); err != nil {
			return err
		}
	}
}

// record reads the rest of an object.
func (s *jsonScanner) record(inherited []field) error {
	s.held = 0
	found := jsonRecord{scanner: s, line: s.line()}
	if err := found.object("", 0); err != nil {
		return err
	}
	return found.emit(inherited)
}

// top reads the rest of an outermost object, which may be a wrapper of records. What the
// file's only object says beside its rows are facts.
func (s *jsonScanner) top(first bool) error {
	s.held = 0
	found := jsonRecord{scanner: s, line: s.line(), mayWrap: true}
	if err := found.object("", 0); err != nil {
		return err
	}
	alone := first && !s.decoder.More()
	if first && found.wrapped || alone && found.columns() != nil {
		for _, f := range found.fields {
			s.facts = append(s.facts, Fact{f.name, f.value})
		}
		found.fields = nil
	}
	if found.wrapped {
		return nil
	}
	return found.emit(nil)
}

// asPoint gives a GeoJSON feature's geometry as columns, which win over its properties.
func asPoint(fields []field) (_ []field, fault string) {
	at := slices.IndexFunc(fields, func(f field) bool { return f.name == "geometry.type" })
	if at < 0 {
		return fields, ""
	}
	if kind := fields[at].value; kind != "Point" {
		return nil, fmt.Sprintf("the geometry is a %.20s, and a station needs a Point", kind)
	}
	var point, others []field
	for _, f := range fields {
		if name, ok := pointColumns[f.name]; ok {
			point = append(point, field{name, f.value})
		} else if !strings.HasPrefix(f.name, "geometry.") {
			others = append(others, f)
		}
	}
	return append(point, others...), ""
}

var pointColumns = map[string]string{"geometry.coordinates_1": "lon", "geometry.coordinates_2": "lat", "geometry.coordinates_3": "z"}
