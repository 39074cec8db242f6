package send

import (
	"bytes"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/fastfi/fastfi/pipeline/internal/config"
)

// judge returns whether r meets the expectation, and otherwise what to add to its status
// to say why not.
func judge(expect config.Expect, r response) (unmet string, passed bool) {
	if len(expect.Status) == 0 && !r.ok || len(expect.Status) > 0 && !slices.Contains(expect.Status, r.status) {
		return "", false
	}
	for _, text := range expect.BodyContains {
		if !bytes.Contains(r.body, []byte(text)) {
			return fmt.Sprintf(" without %q", text), false
		}
	}
	for _, text := range expect.BodyLacks {
		if bytes.Contains(r.body, []byte(text)) {
			return fmt.Sprintf(" with %q", text), false
		}
	}
	if pattern := expect.BodyMatches.Regexp; pattern != nil && !pattern.Match(r.body) {
		return fmt.Sprintf(" not matching %q", pattern), false
	}
	for _, path := range slices.Sorted(maps.Keys(expect.JSON)) {
		if want := expect.JSON[path]; !sameValue(gjson.GetBytes(r.body, path), want) {
			return fmt.Sprintf(" where %s is not %q", path, want), false
		}
	}
	return "", true
}

func sameValue(got gjson.Result, want string) bool {
	switch got.Type {
	case gjson.Number:
		number, err := strconv.ParseFloat(want, 64)
		return err == nil && number == got.Num
	case gjson.True, gjson.False:
		return strings.EqualFold(got.Raw, want)
	}
	return got.Exists() && got.String() == want
}

func capture(save map[string]config.Capture, reply Reply) (map[string]string, error) {
	saved := map[string]string{}
	for name, how := range save {
		switch {
		case how.JSON != "":
			saved[name] = gjson.GetBytes(reply.body, how.JSON).String()
		case how.Header != "":
			saved[name] = reply.header.Get(how.Header)
		case how.Pattern.Regexp != nil:
			if match := how.Pattern.FindSubmatch(reply.body); match != nil {
				saved[name] = string(match[min(1, len(match)-1)])
			}
		}
		if saved[name] == "" {
			return nil, fmt.Errorf("the reply has no value to save as %s", name)
		}
	}
	return saved, nil
}

var markup = regexp.MustCompile(`(?is)<(script|style)\b.*?</(script|style)>|<[^>]*>`)

// excerpt returns the start of a body as one line of text, to follow its status.
func excerpt(body string) string {
	const length = 80
	if strings.HasPrefix(strings.TrimSpace(body), "<") {
		body = markup.ReplaceAllString(body, " ")
	}
	text := []rune(strings.Join(strings.Fields(body), " "))
	switch {
	case len(text) == 0:
		return ""
	case len(text) > length:
		return ": " + string(text[:length]) + "…"
	}
	return ": " + string(text)
}
