package send

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
	"golang.org/x/net/html"

	"github.com/fastfi/fastfi/pipeline/internal/config"
)

// entity needs its semicolon, so that the &copy= of a query stays.
var entity = regexp.MustCompile(`&#?\w+;`)

// save takes values from a response, and names one that it lacks.
func (v *Visit) save(captures map[string]config.Capture, r response) (unmet string) {
	for _, name := range slices.Sorted(maps.Keys(captures)) {
		value := v.capture(captures[name], r)
		if value == "" {
			return fmt.Sprintf(" with no value to save as %s", name)
		}
		v.variables[name] = value
	}
	return ""
}

func (v *Visit) capture(how config.Capture, r response) string {
	switch {
	case how.JSON != "":
		for _, document := range r.documents() {
			if value := gjson.GetBytes(document, how.JSON).String(); value != "" {
				return value
			}
		}
	case how.Header != "":
		return r.header.Get(how.Header)
	case how.Cookie != "":
		return asScriptsRead(v.jar.latest[how.Cookie])
	case how.Pattern.Regexp != nil:
		match := how.Pattern.FindSubmatch(r.body)
		if match == nil {
			return ""
		}
		value := string(match[min(1, len(match)-1)])
		if r.isMarkup() || strings.Contains(r.header.Get("Content-Type"), "html") {
			return entity.ReplaceAllStringFunc(value, html.UnescapeString)
		}
		return value
	}
	return ""
}

// cookieEscape gives a value that was saved from a cookie the spelling that it had there.
func (v *Visit) cookieEscape(value string) string {
	for _, raw := range v.jar.latest {
		if asScriptsRead(raw) == value {
			return strings.Trim(raw, `"`)
		}
	}
	return value
}
