package config

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"
)

// maxSpacesTried bounds the bytes that are parsed again to find the spaces that matter.
const maxSpacesTried = 2 << 20

var (
	// oddSpaces matches what looks like spaces, or like nothing, in an editor.
	oddSpaces = regexp.MustCompile(`[\t\x{a0}\x{2000}-\x{200b}\x{202f}\x{2060}\x{3000}]+`)
	column    = regexp.MustCompile(`(:\d+):\d+:`)
)

// blameSpaces names the odd spaces that have a part in why text was refused. One has if
// the outcome changes when it alone is left in, so those in comments and values go unnamed.
func blameSpaces(name, text string, refusal error, load func(string) error) error {
	runs := oddSpaces.FindAllStringIndex(text, -1)
	if len(runs) == 0 {
		return refusal
	}
	// Mending moves the columns.
	outcome := func(err error) string { return column.ReplaceAllString(fmt.Sprint(err), "$1:") }
	left := load(mendSpaces(text))
	if outcome(left) == outcome(refusal) {
		return refusal
	}
	var blamed []error
	for i, run := range runs {
		if len(blamed) == maxProblems || i*len(text) > maxSpacesTried {
			break
		}
		before, spaces := text[:run[0]], text[run[0]:run[1]]
		if outcome(load(mendSpaces(before)+spaces+mendSpaces(text[run[1]:]))) != outcome(left) {
			line := before[strings.LastIndexByte(before, '\n')+1:]
			blamed = append(blamed, fmt.Errorf("%s:%d:%d: %s", name, strings.Count(before, "\n")+1, utf8.RuneCountInString(line)+1, describeSpace(spaces)))
		}
	}
	if left != nil || len(blamed) == 0 {
		blamed = append(blamed, refusal)
	}
	return errors.Join(blamed...)
}

func mendSpaces(text string) string {
	return oddSpaces.ReplaceAllStringFunc(strings.ReplaceAll(text, "\t", "  "), func(run string) string {
		return strings.Map(func(r rune) rune {
			if zeroWidth(r) {
				return -1
			}
			return ' '
		}, run)
	})
}

func zeroWidth(r rune) bool { return r == '\u200b' || r == '\u2060' }

func describeSpace(run string) string {
	switch r, _ := utf8.DecodeRuneInString(run); {
	case r == '\t':
		return "a tab, which YAML does not allow here: use spaces"
	case zeroWidth(r):
		return fmt.Sprintf("a zero-width space (%U), which YAML reads as text: delete it", r)
	case r == '\u00a0' || r == '\u2007' || r == '\u202f':
		return fmt.Sprintf("a no-break space (%U), which YAML reads as text: type a plain space", r)
	default:
		return fmt.Sprintf("a typographic space (%U), which YAML reads as text: type a plain space", r)
	}
}
