// Package inert makes text from users and their apps safe to print: it stays text in a
// log, on a terminal and in markdown.
package inert

import (
	"strings"
	"unicode"
)

// Line returns text as one line that cannot move a terminal's cursor, reorder what
// follows it, or start a command of a CI runner: "::" at its start, or "##[" anywhere.
func Line(text string) string {
	text = strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case unicode.IsControl(r), unicode.Is(unicode.Bidi_Control, r):
			return -1
		}
		return r
	}, text)
	text = strings.ReplaceAll(text, "##[", "## [")
	if rest, ok := strings.CutPrefix(strings.TrimLeft(text, " "), "::"); ok {
		return text[:len(text)-len(rest)-1] + " :" + rest
	}
	return text
}

// Lines applies Line to each line of text.
func Lines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = Line(line)
	}
	return strings.Join(lines, "\n")
}

// Clip cuts text to a number of characters.
func Clip(text string, length int) string {
	for i := range text {
		if length--; length < 0 {
			return text[:i] + "…"
		}
	}
	return text
}

// maxLength bounds one value in markdown.
const maxLength = 400

// zeroWidth stops GitHub from seeing a mention, a reference, a link or a comment marker.
const zeroWidth = "\u200b"

var prose = strings.NewReplacer(
	"&", "&amp;", "<", "&lt;", ">", "&gt;", `\`, `\\`, "`", "\\`", "*", `\*`, "_", `\_`, "~", `\~`,
	"[", `\[`, "]", `\]`, "|", `\|`, "$", `\$`, "@", "@"+zeroWidth, "#", `\#`+zeroWidth,
	"://", ":"+zeroWidth+"//", "www.", "www"+zeroWidth+".", "GH-", "GH"+zeroWidth+"-",
)

// Markdown returns text as inline markdown that renders as itself. It must not start a line.
func Markdown(text string) string { return prose.Replace(Clip(Line(text), maxLength)) }

// Code returns text as a code span outside a table.
func Code(text string) string {
	text = strings.ReplaceAll(Clip(strings.TrimSpace(Line(text)), maxLength), "<!--", "<!"+zeroWidth+"--")
	fence := "`"
	for strings.Contains(text, fence) {
		fence += "`"
	}
	if fence != "`" || text == "" {
		text = " " + text + " "
	}
	return fence + text + fence
}

// Cell returns text as a code span in a table, where even a span ends at a pipe.
func Cell(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(Code(text), `\|`, `\`+zeroWidth+"|"), "|", `\|`)
}
