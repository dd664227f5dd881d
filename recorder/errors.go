package recorder

import "fmt"

// An OptionError says that the value of an option has no meaning. The sub-packages
// return it for the fields of their specs and options.
type OptionError struct {
	Option string // as the command's flag is named, without dashes
	Cause  error
}

func (e *OptionError) Error() string { return fmt.Sprintf("--%s: %v", e.Option, e.Cause) }
func (e *OptionError) Unwrap() error { return e.Cause }

// BadOption returns an [*OptionError], or nil if cause is nil.
func BadOption(option string, cause error) error {
	if cause == nil {
		return nil
	}
	return &OptionError{Option: option, Cause: cause}
}
