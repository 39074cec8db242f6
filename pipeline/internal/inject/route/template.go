package route

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Templates holds the configured path templates of each service.
type Templates map[string][]string

var placeholder = regexp.MustCompile(`^(:\w+|\*\w*|\*\*)$`)

// CheckTemplate reports whether text is a template: a path whose segments may be {name},
// :name or *, and whose last segment may be {name...} or * for all the rest.
func CheckTemplate(text string) error {
	if !strings.HasPrefix(text, "/") || strings.ContainsAny(text, "?# \t\r\n") {
		return fmt.Errorf("%q is not a path template such as /users/{name}/orders", text)
	}
	segments := strings.Split(text, "/")
	for i, segment := range segments {
		switch {
		case i < len(segments)-1 && (strings.HasSuffix(segment, "...}") || segment == "**"):
			return fmt.Errorf("%q: only the last segment can be %s", text, segment)
		case variable(segment) && segment != "{}", placeholder.MatchString(segment):
		case strings.ContainsAny(segment, `{}*<>[]\^|`) || strings.HasPrefix(segment, ":") || strings.Contains(segment, "-:") || strings.Contains(segment, ".:"):
			return fmt.Errorf("%q: cannot read %q: a variable is a whole segment, written {name}, :name or *", text, segment)
		}
	}
	return nil
}

// canonical spells the variables of a template with braces.
func canonical(template string) string {
	if !strings.ContainsAny(template, ":*") {
		return template
	}
	segments := strings.Split(template, "/")
	for i, segment := range segments {
		if !placeholder.MatchString(segment) {
			continue
		}
		name, rest := strings.TrimLeft(segment, ":*"), ""
		if segment[0] == '*' && i == len(segments)-1 {
			rest = "..."
		}
		if name == "" {
			name = "id"
		}
		segments[i] = "{" + name + rest + "}"
	}
	return strings.Join(segments, "/")
}

func variable(segment string) bool {
	return strings.HasPrefix(segment, "{") && strings.HasSuffix(segment, "}")
}

// Matches reports whether the segments of a path fit a template whose variables have braces.
func Matches(template string, segments []string) bool {
	want := strings.Split(template, "/")
	if last := len(want) - 1; strings.HasSuffix(want[last], "...}") && len(segments) > last {
		want, segments = want[:last], segments[:last]
	}
	return slices.EqualFunc(want, segments, func(w, s string) bool { return w == s || variable(w) && s != "" })
}

// WithoutOperation returns the part of an API's name before its operation.
func WithoutOperation(api string) string {
	path, _, _ := strings.Cut(api, "#")
	return path
}

// Covers reports whether every call of the API called narrow could also go by the name wide:
// wide may have variables where narrow has words, and may lack its operation.
func Covers(wide, narrow string) bool {
	wide, wideOperation, named := strings.Cut(wide, "#")
	narrow, operation, _ := strings.Cut(narrow, "#")
	if named && wideOperation != operation && (wideOperation != Variable || operation == "") {
		return false
	}
	return Matches(wide, strings.Split(narrow, "/"))
}
