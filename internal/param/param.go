// Package param holds the one error for a fault in a parameter of a request or a command.
package param

import "fmt"

// Error says which parameter is at fault. The API answers it with a 422, or a 404 if Missing.
type Error struct {
	Parameter, Message string
	// Missing is true when the parameter is well formed and there is no such thing.
	Missing bool
}

func (e *Error) Error() string { return e.Message }

// Invalid returns the error for a parameter that is malformed, out of range or ambiguous.
func Invalid(parameter, format string, args ...any) error {
	return &Error{Parameter: parameter, Message: fmt.Sprintf(format, args...)}
}

// Missing returns the error for a parameter that names something that is not there.
func Missing(parameter, format string, args ...any) error {
	return &Error{Parameter: parameter, Message: fmt.Sprintf(format, args...), Missing: true}
}
