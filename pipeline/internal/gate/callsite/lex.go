package callsite

import (
	"context"
	"strconv"
	"strings"

	"github.com/alecthomas/chroma/v2"
)

// lexeme is a word, a symbol or a piece of a string. A string with code in it is spelled as
// a sum, so "a${b}" is « "" + "a" + « b » ».
type lexeme struct {
	kind lexemeKind
	text string
	line int
	// indent is that of its line, and first is set when nothing stands before it there.
	indent int
	first  bool
	// partner indexes the other bracket of a pair. It is the lexeme's own index otherwise.
	partner int
}

type lexemeKind int

const (
	symbol lexemeKind = iota
	word
	characters
)

// The types under which the rules report the parts of a string.
const (
	stringStart = chroma.LiteralStringDelimiter
	codeStart   = chroma.LiteralStringInterpol
	partEnd     = chroma.LiteralStringOther
)

func (l *language) rules() chroma.Rules {
	rules := chroma.Rules{
		"root": {{Pattern: `\s+`, Type: chroma.Text}, {Pattern: l.ignored, Type: chroma.Comment}},
		"embedded": {
			{Pattern: `\{`, Type: chroma.Punctuation, Mutator: chroma.Push("braces")},
			{Pattern: `\}`, Type: partEnd, Mutator: chroma.Pop(1)},
			chroma.Include("root"),
		},
		"braces": {{Pattern: `\}`, Type: chroma.Punctuation, Mutator: chroma.Pop(1)}, chroma.Include("embedded")},
	}
	for i, q := range l.quotes {
		state := strconv.Itoa(i)
		rules["root"] = append(rules["root"], chroma.Rule{Pattern: q.open, Type: stringStart, Mutator: chroma.Push(state)})
		rules[state] = q.rules()
	}
	rules["root"] = append(rules["root"],
		chroma.Rule{Pattern: `[\w$]+`, Type: chroma.Name},
		chroma.Rule{Pattern: `=>|->|::|\?\.|\?\?|\|\||[-+:=!<>]==?|.`, Type: chroma.Punctuation})
	return rules
}

func (q quote) rules() []chroma.Rule {
	end := q.close
	if !q.multiline {
		end += `|\n`
	}
	rules := []chroma.Rule{{Pattern: end, Type: partEnd, Mutator: chroma.Pop(1)}}
	if q.embed != "" {
		rules = append(rules, chroma.Rule{Pattern: `\{\{`, Type: chroma.String}, chroma.Rule{Pattern: q.embed, Type: codeStart, Mutator: chroma.Push("embedded")})
	}
	if q.sigil != "" {
		rules = append(rules, chroma.Rule{Pattern: q.sigil + `\w+`, Type: chroma.NameVariable})
	}
	if !q.raw {
		rules = append(rules, chroma.Rule{Pattern: `\\[\s\S]`, Type: chroma.String})
	}
	return append(rules, chroma.Rule{Pattern: "[^\"'`\\\\$#{\\n]+|[\\s\\S]", Type: chroma.String})
}

// lex drops comments and white space. It returns nothing once ctx has ended.
func (l *language) lex(ctx context.Context, text string) []lexeme {
	l.once.Do(func() { l.lexer = chroma.MustNewLexer(&chroma.Config{}, l.rules) })
	next, err := l.lexer.Tokenise(&chroma.TokeniseOptions{State: "root"}, text)
	if err != nil {
		return nil
	}
	var out []lexeme
	at := lexeme{line: 1, first: true}
	add := func(kind lexemeKind, texts ...string) {
		for _, text := range texts {
			at.kind, at.text, at.partner = kind, text, len(out)
			out, at.first = append(out, at), false
		}
	}
	for t := next(); t != chroma.EOF; t = next() {
		if ctx.Err() != nil {
			return nil
		}
		switch t.Type {
		case chroma.Text:
			if i := strings.LastIndexByte(t.Value, '\n'); i >= 0 {
				at.first, at.indent = true, len(t.Value)-i-1
			}
		case chroma.Name:
			add(word, strings.TrimPrefix(t.Value, "$"))
		case chroma.Punctuation:
			add(symbol, t.Value)
		case stringStart:
			add(symbol, "«")
			add(characters, "")
		case chroma.String:
			add(symbol, "+")
			add(characters, t.Value)
		case chroma.NameVariable:
			add(symbol, "+")
			add(word, t.Value[1:])
		case codeStart:
			add(symbol, "+", "«")
		case partEnd:
			add(symbol, "»")
		}
		at.line += strings.Count(t.Value, "\n")
	}
	pairBrackets(out)
	return out
}

func pairBrackets(lexemes []lexeme) {
	closers := map[string]string{"(": ")", "[": "]", "{": "}", "«": "»"}
	var open []int
	for i, l := range lexemes {
		switch top := len(open) - 1; {
		case l.kind != symbol:
		case closers[l.text] != "":
			open = append(open, i)
		case top >= 0 && closers[lexemes[open[top]].text] == l.text:
			lexemes[i].partner, lexemes[open[top]].partner = open[top], i
			open = open[:top]
		}
	}
}
