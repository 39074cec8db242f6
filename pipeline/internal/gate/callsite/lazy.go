package callsite

import (
	"regexp"
	"sync"
)

// lazily compiles a pattern on first use, so that a command that reads no source pays nothing.
func lazily(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}
