package send

import (
	"bytes"
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
	"golang.org/x/net/html"
)

const (
	// maxPassages bounds the passages of one body. The last ones are kept.
	maxPassages = 5000
	// maxJSONDepth is how far into a JSON body its passages go.
	maxJSONDepth = 8
	// excerptStart and excerptEnd are how many characters of a long text are shown. The
	// cause of an error stands at its end.
	excerptStart, excerptEnd = 70, 170
)

// passage is a line of text, a paragraph of a page or a value in JSON.
type passage struct {
	text string
	// aside is set for a page's title, menus and footer.
	aside bool
}

var (
	unseenElements = []string{"script", "style", "template", "svg", "noscript"}
	asideElements  = []string{"title", "nav", "header", "footer", "aside", "select"}
	inlineElements = []string{"a", "b", "i", "u", "em", "strong", "span", "code", "small", "mark", "abbr", "sub", "sup", "wbr"}
)

func (r response) isMarkup() bool {
	return bytes.HasPrefix(bytes.TrimLeft(r.body, "\ufeff \t\r\n"), []byte("<"))
}

func (r response) isJSON() bool {
	return gjson.ParseBytes(r.body).Type == gjson.JSON && json.Valid(r.body)
}

// passages returns the reply's body as the user reads it, with secrets hidden.
func (r Reply) passages() []passage {
	var all []passage
	add := func(text string, aside bool) {
		for line := range strings.Lines(r.hide(text)) {
			if line = strings.Join(strings.Fields(strings.ToValidUTF8(line, "\ufffd")), " "); line != "" {
				all = append(all, passage{line, aside})
			}
		}
	}
	switch {
	case r.isJSON():
		walkJSON("", gjson.ParseBytes(r.body), maxJSONDepth, func(path string, value gjson.Result) {
			text := value.Raw
			if value.Type == gjson.String {
				text = `"` + value.Str + `"`
			}
			add(strings.TrimPrefix(path+": ", ": ")+text, false)
		})
	case r.isMarkup():
		walkMarkup(r.hide(string(r.body)), add)
	default:
		add(string(r.body), false)
	}
	return all[max(len(all)-maxPassages, 0):]
}

// walkJSON visits the values that hold no others.
func walkJSON(path string, value gjson.Result, depth int, visit func(path string, value gjson.Result)) {
	members := 0
	if value.Type == gjson.JSON && depth > 0 {
		for key, member := range value.ForEach {
			if value.IsArray() {
				key.Str = strconv.Itoa(members)
			}
			members++
			walkJSON(strings.TrimPrefix(path+"."+key.Str, "."), member, depth-1, visit)
		}
	}
	if members == 0 {
		visit(path, value)
	}
}

// walkMarkup visits the text of each block.
func walkMarkup(markup string, visit func(text string, aside bool)) {
	var block strings.Builder
	unseen, aside := 0, 0
	for tokens := html.NewTokenizer(strings.NewReader(markup)); ; {
		kind := tokens.Next()
		if kind == html.TextToken {
			if unseen == 0 {
				block.Write(tokens.Text())
			}
			continue
		}
		raw, _ := tokens.TagName()
		name := string(raw)
		if kind == html.CommentToken || slices.Contains(inlineElements, name) {
			continue
		}
		if block.Len() > 0 {
			visit(block.String(), aside > 0)
			block.Reset()
		}
		switch step := map[html.TokenType]int{html.StartTagToken: 1, html.EndTagToken: -1}[kind]; {
		case kind == html.ErrorToken:
			return
		case slices.Contains(unseenElements, name):
			unseen = max(unseen+step, 0)
		case slices.Contains(asideElements, name):
			aside = max(aside+step, 0)
		}
	}
}

// excerpt returns passages as one line, to follow a status. What stands aside is shown
// only for want of anything else.
func excerpt(passages []passage) string {
	hasMain := slices.ContainsFunc(passages, func(p passage) bool { return !p.aside })
	var texts []string
	for _, p := range passages {
		if !p.aside || !hasMain {
			texts = append(texts, p.text)
		}
	}
	switch text := []rune(strings.Join(texts, " ")); {
	case len(text) == 0:
		return ""
	case len(text) > excerptStart+excerptEnd:
		start, end := string(text[:excerptStart]), string(text[len(text)-excerptEnd:])
		// A word that is cut in two goes, unless it is most of what there is.
		if i := strings.LastIndex(start, " "); i > len(start)/2 {
			start = start[:i]
		}
		if i := strings.Index(end, " "); i >= 0 && i < len(end)/4 {
			end = end[i+1:]
		}
		return ": " + start + " … " + end
	default:
		return ": " + string(text)
	}
}
