// Package route turns the path of a call into the name of its API.
package route

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// maxPath bounds the part of a path that names an API.
const maxPath = 512

// Templates holds the configured path templates of each service.
type Templates map[string][]string

// CheckTemplate reports whether text is a template: a path whose segments may be {name},
// and whose last segment may be {name...} for all the rest.
func CheckTemplate(text string) error {
	if !strings.HasPrefix(text, "/") || strings.ContainsAny(text, "? ") {
		return fmt.Errorf("%q is not a path template such as /users/{name}/orders", text)
	}
	segments := strings.Split(text, "/")
	for i, segment := range segments {
		if strings.ContainsAny(segment, "{}") && !variable(segment) {
			return fmt.Errorf("%q: a {name} must be a whole segment", text)
		}
		if strings.HasSuffix(segment, "...}") && i < len(segments)-1 {
			return fmt.Errorf("%q: only the last segment can be {name...}", text)
		}
	}
	return nil
}

func variable(segment string) bool {
	return strings.HasPrefix(segment, "{") && strings.HasSuffix(segment, "}")
}

// Path returns the template of a call's path: the first configured one that matches, or
// else the path with its ids replaced by {id}. The query is dropped.
func (t Templates) Path(service, path string) string {
	if end := strings.IndexAny(path, "?#"); end >= 0 {
		path = path[:end]
	}
	segments := strings.Split(path, "/")
	for _, template := range t[service] {
		if Matches(template, segments) {
			return template
		}
	}
	for i, segment := range segments {
		segment, _, _ = strings.Cut(segment, ";") // matrix parameters, such as a session id
		stem, extension := segment, ""
		if dot := fileExtension.FindStringIndex(segment); dot != nil && !strings.ContainsAny(segment, "@%") {
			stem, extension = segment[:dot[0]], segment[dot[0]:]
		}
		if segments[i] = segment; isID(stem) {
			segments[i] = "{id}" + extension
		}
	}
	path = strings.Join(segments, "/")
	return strings.ToValidUTF8(path[:min(len(path), maxPath)], "?")
}

// Matches reports whether the segments of a path fit a template.
func Matches(template string, segments []string) bool {
	want := strings.Split(template, "/")
	if last := len(want) - 1; strings.HasSuffix(want[last], "...}") && len(segments) > last {
		want, segments = want[:last], segments[:last]
	}
	return slices.EqualFunc(want, segments, func(w, s string) bool { return w == s || variable(w) && s != "" })
}

var (
	fileExtension = regexp.MustCompile(`\.[a-z]{2,5}$`)
	// name matches words that hold a number: v1, v2beta1, oauth2, s3, base64, 2fa.
	name = regexp.MustCompile(`^([vV]\d+(\.\d+)*((alpha|beta)\d*)?|[a-z]+[A-Za-z]*\d{1,2}|[a-z]{1,3}\d{1,2}[a-z]{1,2}|\d[a-z]{1,2}|sha\d{3})$`)
	hash = regexp.MustCompile(`^[0-9a-f]{16,}$|^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)
	// shortHash is checked before name, which would take "deadbe12" for a word.
	shortHash = regexp.MustCompile(`^[0-9a-f]{7,}$`)
	sku       = regexp.MustCompile(`^[A-Z][A-Z_-]{7,}$`)
)

// isID guesses whether a segment is data rather than a fixed word.
func isID(segment string) bool {
	switch {
	case strings.ContainsAny(segment, "@%"):
		return true
	case strings.ContainsFunc(segment, unicode.IsDigit):
		return shortHash.MatchString(segment) || !name.MatchString(segment)
	}
	return len(segment) >= 8 && (hash.MatchString(segment) || sku.MatchString(segment))
}
