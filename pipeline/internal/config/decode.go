package config

import (
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"gopkg.in/yaml.v3"
)

var leadingZeros = regexp.MustCompile(`^0+(\d)`)

// maxValues bounds a config once its aliases are expanded.
const maxValues = 100_000

// size counts the values beneath node, aliases expanded, until it passes limit.
func size(node *yaml.Node, limit int) int {
	n := 1
	children := node.Content
	if node.Alias != nil {
		children = []*yaml.Node{node.Alias}
	}
	for _, child := range children {
		if n > limit {
			break
		}
		n += size(child, limit-n)
	}
	return n
}

// decode fills into from node. Unlike yaml's own decoding it goes on after a problem,
// notes the place of every value, ignores the case of keys, and takes a single value
// where a list is expected.
func (p *problems) decode(node *yaml.Node, into reflect.Value, path string) {
	p.note(path, node)
	for node.Alias != nil {
		node = node.Alias
	}
	if into.Kind() == reflect.Pointer {
		into.Set(reflect.New(into.Type().Elem()))
		into = into.Elem()
	}
	custom, isCustom := into.Addr().Interface().(yaml.Unmarshaler)
	switch kind := into.Kind(); {
	case node.Tag == "!!null":
	case kind == reflect.Slice:
		items := []*yaml.Node{node}
		if node.Kind == yaml.SequenceNode {
			items = node.Content
		}
		into.Set(reflect.MakeSlice(into.Type(), len(items), len(items)))
		for i, item := range items {
			p.decode(item, into.Index(i), fmt.Sprintf("%s[%d]", path, i))
		}
	case !isCustom && (kind == reflect.Struct || kind == reflect.Map):
		if node.Kind != yaml.MappingNode {
			p.reject(path, "expected keys with values")
			return
		}
		p.decodeMapping(node, into, path)
	case node.Kind != yaml.ScalarNode:
		p.reject(path, "expected a single value: put quotes around text that starts with { or [")
	case isCustom:
		if err := custom.UnmarshalYAML(node); err != nil {
			p.reject(path, "%v", err)
		}
	default:
		p.decodeScalar(node, into, path)
	}
}

func (p *problems) decodeScalar(node *yaml.Node, into reflect.Value, path string) {
	if into.Kind() == reflect.String {
		text := node.Value
		// The named string types are all choices among lower-case words.
		if into.Type() != reflect.TypeFor[string]() {
			text = Choice(text)
		}
		into.SetString(text)
		return
	}
	unquoted := &yaml.Node{Kind: yaml.ScalarNode, Value: Choice(node.Value)}
	if into.Kind() == reflect.Int {
		// yaml would read 010 as octal and cut 2.5 down to 2.
		unquoted.Value = leadingZeros.ReplaceAllString(strings.TrimSuffix(unquoted.Value, ".0"), "$1")
		unquoted.Tag = "!!int"
	}
	if unquoted.Decode(into.Addr().Interface()) != nil {
		want := map[reflect.Kind]string{reflect.Int: "a whole number", reflect.Float64: "a number", reflect.Bool: "true or false"}
		p.reject(path, "%q is not %s", node.Value, want[into.Kind()])
	}
}

func (p *problems) decodeMapping(node *yaml.Node, into reflect.Value, path string) {
	fields := map[string]reflect.Value{}
	if into.Kind() == reflect.Struct {
		collectFields(into, fields)
	} else {
		into.Set(reflect.MakeMap(into.Type()))
	}
	seen := map[string]bool{}
	for _, e := range entries(node, false) {
		key := e.key.Value
		if into.Kind() == reflect.Struct {
			key = Choice(key)
		}
		at := strings.TrimPrefix(path+"."+key, ".")
		field, known := fields[key]
		switch {
		case seen[key] && e.merged:
		case seen[key]:
			p.addAt(e.key, at, "given twice")
		case into.Type() == reflect.TypeFor[map[string]Value]() && e.mistypedNull():
			p.addAt(e.key, at, "would pass for any reply: write path: value, with plain spaces")
		case into.Kind() == reflect.Map:
			value := reflect.New(into.Type().Elem()).Elem()
			p.decode(e.value, value, at)
			into.SetMapIndex(reflect.ValueOf(key), value)
		case known:
			p.decode(e.value, field, at)
		case path == "" && strings.HasPrefix(key, "x-"): // a place for anchors
		default:
			p.addAt(e.key, at, "unknown key: "+Suggest(key, slices.Sorted(maps.Keys(fields))))
		}
		seen[key] = true
	}
}

type entry struct {
	key, value *yaml.Node
	merged     bool
}

// mistypedNull reports whether a pair is null for a key that has swallowed a colon or a space.
func (e entry) mistypedNull() bool {
	key := e.key.Value
	return e.value.Tag == "!!null" && (e.value.Value == "" && strings.Contains(key, ":") || strings.TrimSpace(key) != key)
}

// entries lists a mapping's own pairs, and then those that it merges in with <<.
func entries(node *yaml.Node, merged bool) []entry {
	if node.Alias != nil {
		return entries(node.Alias, merged)
	}
	var own, inherited []entry
	if node.Kind == yaml.SequenceNode {
		for _, item := range node.Content {
			own = append(own, entries(item, merged)...)
		}
		return own
	}
	for i := 0; i+1 < len(node.Content); i += 2 {
		if key, value := node.Content[i], node.Content[i+1]; key.Tag == "!!merge" {
			inherited = append(inherited, entries(value, true)...)
		} else {
			own = append(own, entry{key, value, merged})
		}
	}
	return append(own, inherited...)
}

func collectFields(value reflect.Value, fields map[string]reflect.Value) {
	for field, content := range value.Fields() {
		switch name := field.Tag.Get("yaml"); name {
		case "-":
		case ",inline":
			collectFields(content, fields)
		default:
			fields[name] = content
		}
	}
}

// Suggest names the choice nearest to a wrong word, or lists them all when none is near.
func Suggest(word string, choices []string) string {
	best, nearest := "", 1+max(2, len(word)/3)
	for _, choice := range choices {
		if len(word) > 100 {
			break
		}
		if distance := levenshtein.ComputeDistance(word, choice); distance < nearest {
			best, nearest = choice, distance
		}
	}
	if best != "" {
		return fmt.Sprintf("did you mean %q?", best)
	}
	return "expected one of " + strings.Join(choices, ", ")
}
