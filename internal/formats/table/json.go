package table

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/charmap"
)

// maxJSONDepth bounds the nesting of a record.
const maxJSONDepth = 16

var jsonStart = regexp.MustCompile("^(?:(?://|#|```).*[\r\n]\\s*)*" + `\x1e?(\{\s*("|\}|$)|\[\s*(\{|\[|\]|$))`)

func looksLikeJSON(start string) bool { return jsonStart.MatchString(start) }

// field is one cell of a record. A nested object's keys count as the record's own, and
// an array of numbers named "m" becomes "m_1", "m_2" and so on.
type field struct{ name, value string }

// readJSON reads an array of objects, JSON Lines, an object that holds such an array, or
// GeoJSON points. The columns are the keys of all records, which takes one pass.
func readJSON(text *text) (*Table, error) {
	table := &Table{Format: "JSON"}
	if text.encoding == nil && !isUTF8(text) {
		text.encoding, table.Legacy = charmap.Windows1252, true
	}
	columns := map[string]int{}
	err := scanJSON(text, func(_ Row, fields []field) error {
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
	})
	if err == nil && len(columns) == 0 {
		err = errors.New("the JSON holds no records: it needs an array of objects, or one object a line")
	}
	table.scan = func(visit func(Row) error) error {
		cells := make([]string, len(columns))
		return scanJSON(text, func(row Row, fields []field) error {
			clear(cells)
			for _, field := range fields {
				if cell := &cells[columns[field.name]]; *cell == "" {
					*cell = field.value
				}
			}
			row.Cells = cells
			return visit(row)
		})
	}
	return table, err
}

// jsonScanner walks a stream of JSON values and hands out the records in it.
type jsonScanner struct {
	decoder *json.Decoder
	input   *jsonInput
	visit   func(Row, []field) error
}

func scanJSON(text *text, visit func(Row, []field) error) error {
	_, decoded := text.open()
	s := jsonScanner{input: &jsonInput{from: decoded}, visit: visit}
	s.decoder = json.NewDecoder(s.input)
	s.decoder.UseNumber()
	for {
		token, err := s.decoder.Token()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return s.locate(err)
		case token == json.Delim('['):
			err = s.records(nil)
		case token == json.Delim('{'):
			err = s.record(nil, true)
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
		if err := s.record(inherited, false); err != nil {
			return err
		}
	}
}

// record reads the rest of an object. At the top level it may be a wrapper of records.
func (s *jsonScanner) record(inherited []field, top bool) error {
	row := Row{Line: s.line()}
	walk := jsonRecord{scanner: s, mayWrap: top}
	if err := walk.object("", 0); err != nil || walk.wrapped {
		return err
	}
	row.Offset = s.decoder.InputOffset()
	fields, fault := asPoint(walk.fields)
	if slices.ContainsFunc(fields, func(f field) bool { return strings.IndexByte(f.value, 0) >= 0 }) {
		fault = "the record holds a zero byte"
	}
	row.Fault = fault
	return s.visit(row, append(fields, inherited...))
}

// jsonRecord flattens one object.
type jsonRecord struct {
	scanner          *jsonScanner
	fields           []field
	mayWrap, wrapped bool
}

func (r *jsonRecord) object(prefix string, depth int) error {
	for {
		key, err := r.scanner.token()
		if err != nil || key == json.Delim('}') {
			return err
		}
		token, err := r.scanner.token()
		if err != nil {
			return err
		}
		if err := r.value(prefix+tidy(fmt.Sprint(key)), token, depth+1); err != nil {
			return err
		}
	}
}

func (r *jsonRecord) value(name string, token json.Token, depth int) error {
	if depth > maxJSONDepth || len(r.fields) > MaxColumns {
		return r.scanner.locate(errors.New("a record is nested too deeply or has too many values: give one object for each row"))
	}
	switch token {
	case json.Delim('{'):
		if name == "properties" {
			return r.object("", depth)
		}
		return r.object(name+".", depth)
	case json.Delim('['):
		return r.array(name, depth)
	case nil:
		token = ""
	}
	r.fields = append(r.fields, field{name, tidy(fmt.Sprint(token))})
	return nil
}

func (r *jsonRecord) array(name string, depth int) error {
	for i := 1; ; i++ {
		token, err := r.scanner.token()
		if err != nil || token == json.Delim(']') {
			return err
		}
		if i == 1 && token == json.Delim('{') && r.mayWrap {
			r.wrapped = true
			inherited := r.inheritable(name)
			if err := r.scanner.record(inherited, false); err != nil {
				return err
			}
			return r.scanner.records(inherited)
		}
		if err := r.value(name+"_"+strconv.Itoa(i), token, depth+1); err != nil {
			return err
		}
	}
}

// inheritable returns what a wrapper says of all its records, such as their station.
func (r *jsonRecord) inheritable(arrayName string) []field {
	return slices.DeleteFunc(slices.Clone(r.fields), func(f field) bool {
		describesFile := slices.Contains([]string{"name", "id", "date", "time", "timestamp", "count", "version"}, f.name)
		return arrayName == "features" || describesFile || strings.Contains(f.name, ".")
	})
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
