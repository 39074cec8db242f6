package testkit

import (
	"bytes"
	"regexp"
	"strings"
	"testing"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/renderer/html"
)

var (
	tag  = regexp.MustCompile(`</?[a-z0-9]+|<!--`)
	code = regexp.MustCompile(`(?s)<code[ >].*?</code>`)
)

// Outline renders GitHub-flavoured markdown, and returns its tags and what is outside code.
func Outline(t testing.TB, markdown string) (tags, prose string) {
	var out bytes.Buffer
	if err := goldmark.New(goldmark.WithExtensions(extension.GFM), goldmark.WithRendererOptions(html.WithUnsafe())).Convert([]byte(markdown), &out); err != nil {
		t.Fatal(err)
	}
	return strings.Join(tag.FindAllString(out.String(), -1), ""), code.ReplaceAllString(out.String(), "")
}
