package table

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// maxJSONValues bounds one record, which for columns as arrays is the whole table.
const maxJSONValues = 5_000_000

// jsonRecord is one object, flattened.
type jsonRecord struct {
	scanner *jsonScanner
	line    int
	fields  []field
	lists   []*jsonList
	// children are the objects in its arrays, and those that it keys by an index.
	children []jsonChild

	mayWrap, wrapped bool
}

// jsonList is an array of plain values, or an object that keys them by an index, as pandas does.
type jsonList struct {
	name   string
	keys   []string
	values []string
}

type jsonChild struct {
	name string
	*jsonRecord
}

// isIndex reports whether a key is a row's number or time.
func isIndex(key string) bool {
	return allDigits(key) || len(key) >= 8 && isDigit(key[0]) && isData(key)
}

func (r *jsonRecord) object(prefix string, depth int) error {
	var indexed *jsonList
	for {
		token, err := r.scanner.token()
		if err != nil || token == json.Delim('}') {
			return err
		}
		key := tidy(fmt.Sprint(token))
		if token, err = r.scanner.token(); err != nil {
			return err
		}
		_, nested := token.(json.Delim)
		switch {
		case isIndex(key) && token == json.Delim('{'):
			err = r.child(prefix+key, depth, field{indexName(key), key})
		case isIndex(key) && !nested && prefix != "":
			if indexed == nil {
				indexed = &jsonList{name: strings.TrimSuffix(prefix, ".")}
				r.lists = append(r.lists, indexed)
			}
			indexed.keys, indexed.values = append(indexed.keys, key), append(indexed.values, plainValue(token))
			err = r.hold(depth)
		default:
			err = r.value(prefix+key, token, depth+1)
		}
		if err != nil {
			return err
		}
	}
}

// indexName calls an index of times "ts", which counts only where no column has a better name.
func indexName(key string) string {
	if len(key) >= 8 {
		return "ts"
	}
	return "index"
}

func plainValue(token json.Token) string {
	if token == nil {
		return ""
	}
	return tidy(fmt.Sprint(token))
}

func (r *jsonRecord) hold(depth int) error {
	if r.scanner.held++; depth > maxJSONDepth || len(r.fields) > MaxColumns || r.scanner.held > maxJSONValues {
		return r.scanner.locate(errors.New("a record is nested too deeply or has too many values: give one object for each row"))
	}
	return nil
}

func (r *jsonRecord) value(name string, token json.Token, depth int) error {
	if err := r.hold(depth); err != nil {
		return err
	}
	switch {
	case token == json.Delim('{') && name == "properties":
		return r.object("", depth)
	case token == json.Delim('{'):
		return r.object(name+".", depth)
	case token == json.Delim('['):
		return r.array(name, depth)
	}
	r.fields = append(r.fields, field{name, plainValue(token)})
	return nil
}

func (r *jsonRecord) child(name string, depth int, known ...field) error {
	child := &jsonRecord{scanner: r.scanner, line: r.scanner.line(), fields: known}
	r.children = append(r.children, jsonChild{name, child})
	if err := r.hold(depth); err != nil {
		return err
	}
	return child.object("", depth+1)
}

func (r *jsonRecord) array(name string, depth int) error {
	list := &jsonList{name: name}
	for i := 1; ; i++ {
		token, err := r.scanner.token()
		switch {
		case err != nil:
		case token == json.Delim(']'):
			if list.values != nil {
				r.lists = append(r.lists, list)
			}
			return nil
		case token == json.Delim('{') && i == 1 && r.mayWrap && !strings.HasPrefix(name, "schema."):
			r.wrapped = true
			inherited := r.inheritable(name)
			if err := r.scanner.record(inherited); err != nil {
				return err
			}
			return r.scanner.records(inherited)
		case token == json.Delim('{'):
			err = r.child(name+"_"+strconv.Itoa(i), depth)
		case token == json.Delim('['):
			err = r.value(name+"_"+strconv.Itoa(i), token, depth+1)
		default:
			list.values = append(list.values, plainValue(token))
			err = r.hold(depth)
		}
		if err != nil {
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

func cutGroup(name string) (group, own string) {
	at := strings.LastIndexByte(name, '.')
	return name[:max(at, 0)], name[at+1:]
}

// columns returns the lists that are a table's columns, or nil. They are those beside a list of
// times or of places, those that share an index, or pandas' "columns" with their "data".
func (r *jsonRecord) columns() []*jsonList {
	if at := slices.IndexFunc(r.lists, func(list *jsonList) bool { return list.name == "columns" }); at >= 0 {
		return r.transposed(r.lists[at].values)
	}
	var lead *jsonList
	var groups []string
	for _, list := range r.lists {
		group, own := cutGroup(list.name)
		kind := r.scanner.Known(own)
		leads := kind == TimeName || list.keys != nil && (kind == OtherName || indexName(list.keys[0]) == "ts") || strings.HasPrefix(strings.ToLower(own), "lat")
		if !leads {
			continue
		}
		groups = append(groups, group)
		if r.scanner.Sheet == group && group != "" || r.scanner.Sheet == "" && (lead == nil || len(list.values) > len(lead.values)) {
			lead = list
		}
	}
	if lead == nil {
		return nil
	}
	chosen, _ := cutGroup(lead.name)
	r.scanner.omitted = slices.DeleteFunc(slices.Compact(groups), func(group string) bool { return group == chosen })
	columns := slices.DeleteFunc(slices.Clone(r.lists), func(list *jsonList) bool {
		group, _ := cutGroup(list.name)
		return group != chosen
	})
	if lead.keys != nil {
		columns = append(columns, &jsonList{indexName(lead.keys[0]), lead.keys, lead.keys})
	}
	return columns
}

func (r *jsonRecord) transposed(names []string) (columns []*jsonList) {
	for _, name := range names {
		columns = append(columns, &jsonList{name: name})
	}
	for _, list := range r.lists {
		if list.name == "index" {
			columns = append(columns, &jsonList{name: indexName(list.values[0]), values: list.values})
		}
		for i := 0; strings.HasPrefix(list.name, "data_") && i < min(len(names), len(list.values)); i++ {
			columns[i].values = append(columns[i].values, list.values[i])
		}
	}
	return columns
}

// holdsRows reports whether the record is a row, or has some, and is not a part of another row.
func (r *jsonRecord) holdsRows() bool {
	return slices.ContainsFunc(r.fields, func(f field) bool {
		return f.name == "value" || f.name != "ts" && f.name != "index" && r.scanner.Known(f.name) == TimeName
	}) || r.columns() != nil || slices.ContainsFunc(r.children, jsonChild.holdsRows)
}

// emit visits the record's rows: its columns', its children's, or else itself, in which an
// array named "m" becomes "m_1", "m_2" and so on.
func (r *jsonRecord) emit(inherited []field) error {
	row := Row{Line: r.line, Offset: r.scanner.decoder.InputOffset()}
	if columns := r.columns(); columns != nil {
		return r.emitColumns(row, columns, append(r.fields, inherited...))
	}
	for _, list := range r.lists {
		for i, value := range list.values[:min(len(list.values), MaxColumns+1)] {
			name := list.name + "_" + strconv.Itoa(i+1)
			if list.keys != nil {
				name = list.name + "." + list.keys[i]
			}
			r.fields = append(r.fields, field{name, value})
		}
	}
	var rows []jsonChild
	onlyChildren := len(r.fields) == 0
	for _, child := range r.children {
		if onlyChildren || child.holdsRows() {
			rows = append(rows, child)
			continue
		}
		for _, f := range child.fields {
			r.fields = append(r.fields, field{child.name + "." + f.name, f.value})
		}
	}
	r.fields, row.Fault = asPoint(r.fields)
	r.fields = append(r.fields, inherited...)
	for _, child := range rows {
		if err := child.emit(r.fields); err != nil {
			return err
		}
	}
	if rows != nil {
		return nil
	}
	return r.visit(row, r.fields)
}

func (r *jsonRecord) emitColumns(row Row, columns []*jsonList, shared []field) error {
	fields := make([]field, len(columns), len(columns)+len(shared))
	for i, column := range columns {
		if len(column.values) != len(columns[0].values) || !slices.Equal(column.keys, columns[0].keys) {
			return fmt.Errorf("line %d: %q and %q do not have the same rows", r.line, columns[0].name, column.name)
		}
		_, fields[i].name = cutGroup(column.name)
	}
	fields = append(fields, shared...)
	for at := 0; len(columns) > 0 && at < len(columns[0].values); at++ {
		for i, column := range columns {
			fields[i].value = column.values[at]
		}
		if err := r.visit(row, fields); err != nil {
			return err
		}
	}
	return nil
}

func (r *jsonRecord) visit(row Row, fields []field) error {
	if slices.ContainsFunc(fields, func(f field) bool { return strings.IndexByte(f.value, 0) >= 0 }) {
		row.Fault = "the record holds a zero byte"
	}
	return r.scanner.visit(row, fields)
}
