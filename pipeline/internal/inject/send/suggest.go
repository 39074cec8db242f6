package send

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/fastfi/fastfi/pipeline/internal/config"
)

// maxChecks bounds the checks of each sort that are tried.
const maxChecks = 300

var (
	plainPath = regexp.MustCompile(`^[\w.-]{1,80}$`)
	phrase    = regexp.MustCompile(`\pL{3,20}( \pL{1,20}){0,3}`)
)

// check is a body check, and the same in YAML.
type check struct {
	config.Expect
	yaml string
}

func contains(text string) check {
	return check{config.Expect{BodyContains: []string{text}}, "body-contains: '" + text + "'"}
}

// Suggest returns a line of YAML that adds to expect a body check which all the controls
// pass and the reply fails. It is empty if there is no plain one.
func Suggest(expect config.Expect, controls []Reply, reply Reply) string {
	if len(controls) == 0 {
		return ""
	}
	for _, c := range slices.Concat(controls[0].structureChecks(), controls[0].textChecks(false), reply.textChecks(true)) {
		c.Status = expect.Status
		fails := func(r Reply) bool {
			_, passed := judge(c.Expect, r.response)
			return !passed
		}
		if !fails(reply) || slices.ContainsFunc(controls, fails) || controls[0].hide(c.yaml) != c.yaml || reply.hide(c.yaml) != c.yaml {
			continue
		}
		if len(expect.Status) > 0 {
			c.yaml = "status: " + strings.ReplaceAll(fmt.Sprint(expect.Status), " ", ", ") + ", " + c.yaml
		}
		if expect.Within > 0 {
			c.yaml += ", within: " + time.Duration(expect.Within).String()
		}
		return "expect: {" + c.yaml + "}"
	}
	return ""
}

// structureChecks lists checks that the reply passes whatever its data, and then some that
// go by its data.
func (r Reply) structureChecks() []check {
	var names, kinds, values []check
	seen := map[string]bool{}
	add := func(to *[]check, c check) {
		if !seen[c.yaml] && len(*to) < maxChecks {
			seen[c.yaml], *to = true, append(*to, c)
		}
	}
	if !r.isJSON() {
		for _, tag := range openingTag.FindAllSubmatch(r.body, -1) {
			add(&names, contains("<"+string(tag[1])))
		}
		return names
	}
	walkJSON("", gjson.ParseBytes(r.body), maxShapeDepth, func(path string, _ gjson.Result) {
		if !plainPath.MatchString(path) || len(values) == maxChecks || len(kinds) == maxChecks {
			return
		}
		keys := strings.Split(path, ".")
		for i, key := range keys {
			at := strings.Join(keys[:i+1], ".")
			if _, err := strconv.Atoi(key); err == nil || seen[at] {
				continue
			}
			seen[at] = true
			add(&names, contains(`"`+key+`"`))
			pattern := `"` + key + `"\s*:\s*([-\dtf]|"[^"]|\[\s*[^\]\s]|\{\s*")` // neither null nor empty
			add(&kinds, check{config.Expect{BodyMatches: config.Pattern{Regexp: regexp.MustCompile(pattern)}}, "body-matches: '" + pattern + "'"})
			if count := gjson.GetBytes(r.body, at+".#"); count.Type == gjson.Number {
				expect := config.Expect{JSON: map[string]config.Value{at + ".#": {Text: count.Raw, NotNull: true}}}
				add(&values, check{expect, "json: {'" + at + ".#': " + count.Raw + "}"})
			}
		}
	})
	return slices.Concat(names, kinds, values)
}

// textChecks asks for the reply's phrases, or against them.
func (r Reply) textChecks(against bool) (checks []check) {
	for _, p := range r.passages() {
		for _, text := range phrase.FindAllString(p.text, maxChecks-len(checks)) {
			if against {
				checks = append(checks, check{config.Expect{BodyLacks: []string{text}}, "body-lacks: '" + text + "'"})
			} else {
				checks = append(checks, contains(text))
			}
		}
	}
	return checks
}
