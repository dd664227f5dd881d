package formats

import (
	"regexp"
	"sync"
)

// lazyPattern compiles on first use. To compile every pattern would add milliseconds to the start of each command.
func lazyPattern(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}
