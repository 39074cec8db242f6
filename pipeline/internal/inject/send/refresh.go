package send

import (
	"bytes"
	"net/url"
	"regexp"
	"strings"

	"golang.org/x/net/html"
)

// promptRefresh matches a refresh that leads somewhere within ten seconds. A later one, such
// as to the end of a session, leaves the user on the page.
var promptRefresh = regexp.MustCompile(`(?i)^\s*(?:\d|10)(?:\.\d*)?\s*[;,]\s*(?:url\s*=\s*)?['"]?([^'"]+)`)

// refresh returns the other page to which a Refresh header or meta element sends a browser, or nil.
func (h hop) refresh(r response) *url.URL {
	instruction := r.header.Get("Refresh")
	if instruction == "" && r.isMarkup() {
		instruction = metaRefresh(r.body)
	}
	parts := promptRefresh.FindStringSubmatch(instruction)
	if parts == nil {
		return nil
	}
	target, err := h.address.Parse(strings.TrimSpace(parts[1]))
	if err != nil || *target == *h.address {
		return nil
	}
	return target
}

// metaRefresh returns the content of a page's refresh element. The tokenizer takes what is
// in noscript for text, as a browser with scripts does.
func metaRefresh(body []byte) string {
	tokens := html.NewTokenizer(bytes.NewReader(body))
	for tokens.Next() != html.ErrorToken {
		name, more := tokens.TagName()
		if string(name) != "meta" {
			continue
		}
		attributes := map[string]string{}
		for more {
			var key, value []byte
			key, value, more = tokens.TagAttr()
			attributes[string(key)] = string(value)
		}
		if strings.EqualFold(attributes["http-equiv"], "refresh") {
			return attributes["content"]
		}
	}
	return ""
}
