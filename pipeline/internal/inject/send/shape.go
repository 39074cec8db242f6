package send

import (
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/tidwall/gjson"
)

// maxShapeDepth is how far into a JSON body its shape goes.
const maxShapeDepth = 4

// Shape is the outline of a body: its size, and its JSON fields or HTML elements.
type Shape struct {
	size  int
	parts map[string]bool
	hide  func(string) string
}

var openingTag = regexp.MustCompile(`<([a-zA-Z][a-zA-Z0-9]*)[ >]`)

// Shape outlines the reply's body.
func (r Reply) Shape() Shape {
	s := Shape{size: len(r.body), parts: map[string]bool{}, hide: r.hide}
	if r.stream {
		for _, e := range events(r.body) {
			if s.addFields("", gjson.Parse(e.data), maxShapeDepth); e.name != "" {
				s.parts["event "+e.name] = true
			}
		}
		return s
	}
	if body := gjson.ParseBytes(r.body); body.Type == gjson.JSON {
		s.addFields("", body, maxShapeDepth)
		return s
	}
	for _, tag := range openingTag.FindAllSubmatch(r.body, -1) {
		s.parts["element <"+string(tag[1])+">"] = true
	}
	return s
}

func (s Shape) addFields(path string, value gjson.Result, depth int) {
	if value.Type != gjson.Null && value.Raw != `""` && path != "" {
		s.parts["field "+path] = true
	}
	if value.Type != gjson.JSON || depth == 0 {
		return
	}
	for key, member := range value.ForEach {
		if value.IsArray() {
			s.addFields(path+"[]", member, depth-1)
		} else {
			s.addFields(path+"."+key.Str, member, depth-1)
		}
	}
}

// Common returns what both shapes have.
func (s Shape) Common(other Shape) Shape {
	parts := maps.Clone(s.parts)
	maps.DeleteFunc(parts, func(part string, _ bool) bool { return !other.parts[part] })
	return Shape{size: min(s.size, other.size), parts: parts, hide: s.hide}
}

// Lost says what s lacks of the usual shape. It is empty when nothing is missing.
func (s Shape) Lost(usual Shape) string {
	for _, part := range slices.Sorted(maps.Keys(usual.parts)) {
		if !s.parts[part] {
			return "lost its " + usual.hide(part)
		}
	}
	if 2*s.size < usual.size {
		return fmt.Sprintf("shrank from %d to %d bytes", usual.size, s.size)
	}
	return ""
}
