package handlers

import (
	"maps"
	"net/url"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// uploadOptions are the import command's flags, as parameters: --dry-run is dry_run.
type uploadOptions struct {
	ingest.ForecastOptions
	ingest.ValueOptions
	ingest.Options
	Filename string `help:"The name of the file in the body, for messages and for formats that take facts from it."`
}

var (
	reportType = reflect.TypeFor[ingest.Report]()
	wordStart  = regexp.MustCompile(`(.)([A-Z])`)
)

// uploadFields maps the parameters of one kind of upload to the fields that hold them.
func uploadFields(kind ingest.Kind) map[string]reflect.StructField {
	// The embedded types that a kind lacks come first.
	firstGroup := map[ingest.Kind]int{ingest.Forecasts: 0, ingest.Observations: 1, ingest.Stations: 2}[kind]
	fields := map[string]reflect.StructField{}
	for _, field := range reflect.VisibleFields(reflect.TypeFor[uploadOptions]()) {
		if !field.Anonymous && field.Index[0] >= firstGroup {
			fields[strings.ToLower(wordStart.ReplaceAllString(field.Name, "${1}_$2"))] = field
		}
	}
	return fields
}

func describeUploadOptions(kind ingest.Kind) (parameters []*huma.Param) {
	fields := uploadFields(kind)
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		schema := &huma.Schema{Type: huma.TypeString}
		if fields[name].Type.Kind() == reflect.Bool {
			schema.Type = huma.TypeBoolean
		} else if fields[name].Tag.Get("sep") == "none" {
			schema = &huma.Schema{Type: huma.TypeArray, Items: schema}
		}
		parameters = append(parameters, &huma.Param{Name: name, In: "query", Description: fields[name].Tag.Get("help"), Schema: schema})
	}
	return parameters
}

func (o *uploadOptions) setQuery(kind ingest.Kind, rawQuery string) error {
	query, err := url.ParseQuery(rawQuery)
	if err != nil {
		return invalid("query", "%v", err)
	}
	for _, name := range slices.Sorted(maps.Keys(query)) {
		for _, value := range query[name] {
			if err := o.set(kind, "query", name, value); err != nil {
				return err
			}
		}
	}
	return nil
}

func (o *uploadOptions) set(kind ingest.Kind, in, name, value string) error {
	fields := uploadFields(kind)
	field, known := fields[strings.ReplaceAll(name, "-", "_")]
	if !known {
		return invalid(in+"."+name, "unknown parameter: there are %s", strings.Join(slices.Sorted(maps.Keys(fields)), ", "))
	}
	if strings.ContainsRune(value, 0) || strings.ToValidUTF8(value, "") != value {
		return invalid(in+"."+name, "%q is not text in UTF-8", value)
	}
	switch target := reflect.ValueOf(o).Elem().FieldByIndex(field.Index).Addr().Interface().(type) {
	case *string:
		if *target = value; name == "timezone" {
			*target = strings.ReplaceAll(value, " ", "+") // an offset whose plus was not escaped
		}
	case *bool:
		on, err := strconv.ParseBool(value)
		if err != nil && value != "" {
			return invalid(in+"."+name, "%q is neither true nor false", value)
		}
		*target = on || value == ""
	case *[]string:
		if field.Tag.Get("sep") == "none" {
			*target = append(*target, value)
		} else {
			*target = append(*target, strings.Split(value, ",")...)
		}
	}
	return nil
}

func (o *uploadOptions) request(kind ingest.Kind) (ingest.Request, error) {
	return ingest.NewRequest(kind, o.Options, o.ValueOptions, o.ForecastOptions)
}

// flagMention matches a flag, and its value where the messages give one: a placeholder
// in capitals, a quoted text, a pair, or one of the words that a flag takes.
var flagMention = regexp.MustCompile(`--([a-z]+(?:-[a-z]+)*)(?:=| (?:[A-Z][A-Z,]*\b|"[^"]*"|\S+=|(?:dmy|mdy|ymd|point|comma|` + valueWords() + `)\b))?`)

// valueWords joins the names of the variables and their units as alternatives of a pattern.
func valueWords() string {
	var words []string
	for _, variable := range weather.Variables() {
		words = append(words, string(variable))
		for _, unit := range units.Of(variable) {
			words = append(words, regexp.QuoteMeta(unit.Name))
		}
	}
	// "in" is too common a word, and mm/h must be tried before mm.
	words = slices.DeleteFunc(words, func(word string) bool { return word == "in" })
	return `(?:0\.1)?(?:mm/h|` + strings.Join(words, "|") + ")"
}

// flagsAsParameters rewrites advice for the command line: --date-order dmy becomes date_order=dmy.
func flagsAsParameters(text string) string {
	fields := uploadFields(ingest.Forecasts)
	return flagMention.ReplaceAllStringFunc(text, func(mention string) string {
		flag, value, hasValue := strings.Cut(mention[2:], " ")
		if !hasValue {
			flag, hasValue = strings.CutSuffix(flag, "=")
		}
		name := strings.ReplaceAll(flag, "-", "_")
		switch field, known := fields[name]; {
		case !known:
			return mention
		case hasValue:
			return name + "=" + strings.Trim(value, `"`)
		case field.Type.Kind() == reflect.Bool:
			return name + "=true"
		}
		return "the parameter " + name
	})
}
