package params

import (
	"reflect"

	"github.com/danielgtaylor/huma/v2"
)

// Optional is a parameter that tells "absent" from zero.
type Optional[T any] struct {
	Value T
	IsSet bool
}

// Receiver gives huma the value to fill.
func (o *Optional[T]) Receiver() reflect.Value { return reflect.ValueOf(o).Elem().Field(0) }

// OnParamSet hears from huma whether the parameter was given.
func (o *Optional[T]) OnParamSet(isSet bool, _ any) { o.IsSet = isSet }

// Schema describes the parameter as a T.
func (o Optional[T]) Schema(registry huma.Registry) *huma.Schema {
	return huma.SchemaFromType(registry, reflect.TypeFor[T]())
}

// Pointer returns the value, or nil when it is absent.
func (o *Optional[T]) Pointer() *T {
	if !o.IsSet {
		return nil
	}
	return &o.Value
}
