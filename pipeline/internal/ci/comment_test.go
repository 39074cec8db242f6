package ci

import (
	"strings"
	"testing"
)

func TestEachLegOfAMatrixHasItsOwnKey(t *testing.T) {
	keys := map[string]bool{}
	for _, only := range [][]string{nil, {"a"}, {"a", "b"}, {"a.b"}, {"a b"}, {"a/b"}, {strings.Repeat("x", 200)}} {
		key := DefaultHistoryName + legSuffix(only)
		if keys[key] || checkName("key", key) != nil {
			t.Errorf("%q gives %s", only, key)
		}
		keys[key] = true
	}
}
