package callsite

import (
	"path/filepath"
	"slices"
	"sync"

	"github.com/alecthomas/chroma/v2"
)

// language says how a language other than Go writes comments, strings and functions.
// Chroma's own grammars tell far more apart than that, and every command would pay for
// loading them. So its lexer runs on these.
type language struct {
	extensions []string
	// ignored matches comments, and literals that are no strings but may hold a quote.
	ignored string
	quotes  []quote
	// keyword starts every function, if set. One that is indented ends with its indentation.
	keyword  string
	indented bool
	// arrow stands between the parameters and the body of a closure.
	arrow string
	// dotJoins is set where "." joins strings, and bracketMarks where [Get] is an annotation.
	dotJoins, bracketMarks bool

	once  sync.Once
	lexer *chroma.RegexLexer
}

// quote is one way to write a string, in patterns. Code stands between embed and "}", and
// a name follows sigil.
type quote struct {
	open, close, embed, sigil string
	multiline, raw            bool
}

const (
	slashes   = `//.*|/\*[\s\S]*?(?:\*/|\z)`
	hashes    = `#.*`
	character = `|'(?:\\.[^'\n]{0,8}|[^'\\\n])'`
	pattern   = `|(?<=[(,=:!&|?~]\s{0,4})/(?:\\.|\[(?:\\.|[^\]\\\n]){0,100}\]|[^/\\\n\[]){1,200}/`
)

var (
	double = quote{open: `"`, close: `"`}
	single = quote{open: `'`, close: `'`}
	triple = quote{open: `"""`, close: `"""`, multiline: true}
	dollar = []quote{
		{open: `"""`, close: `"""`, embed: `\$\{`, sigil: `\$`, multiline: true},
		{open: `(?:s|f|uri)?"`, close: `"`, embed: `\$\{`, sigil: `\$`},
	}
)

var languages = []*language{
	{
		extensions: []string{".js", ".jsx", ".mjs", ".cjs", ".ts", ".tsx", ".mts"}, ignored: slashes + pattern, arrow: "=>",
		quotes: []quote{double, single, {open: "`", close: "`", embed: `\$\{`, multiline: true}},
	},
	{
		extensions: []string{".py"}, ignored: hashes, keyword: "def", indented: true,
		quotes: []quote{
			{open: `[rbuf]{0,2}"""`, close: `"""`, multiline: true}, {open: `[rbuf]{0,2}'''`, close: `'''`, multiline: true},
			{open: `r?fr?"`, close: `"`, embed: `\{`}, {open: `r?fr?'`, close: `'`, embed: `\{`},
			{open: `[rbu]{0,2}"`, close: `"`}, {open: `[rbu]{0,2}'`, close: `'`},
		},
	},
	{extensions: []string{".java"}, ignored: slashes + character, arrow: "->", quotes: []quote{triple, double}},
	{extensions: []string{".kt"}, ignored: slashes + character, keyword: "fun", quotes: dollar},
	{extensions: []string{".scala"}, ignored: slashes + character, keyword: "def", indented: true, quotes: dollar},
	{
		extensions: []string{".cs"}, ignored: slashes + character + `|#.*`, arrow: "=>", bracketMarks: true,
		quotes: []quote{
			triple, {open: `(?:\$@|@\$)"`, close: `"`, embed: `\{`, multiline: true, raw: true},
			{open: `@"`, close: `"`, multiline: true, raw: true}, {open: `\$"`, close: `"`, embed: `\{`}, double,
		},
	},
	{extensions: []string{".c", ".cc", ".cpp", ".cxx", ".h", ".hpp"}, ignored: slashes + character + `|#.*`, quotes: []quote{double}},
	{
		extensions: []string{".rs"}, ignored: slashes + character + `|#(?=\[)`, keyword: "fn", bracketMarks: true,
		quotes: []quote{{open: `r#+"`, close: `"#+`, multiline: true, raw: true}, {open: `"`, close: `"`, multiline: true}},
	},
	{
		extensions: []string{".php"}, ignored: slashes + `|#(?=\[)|#.*`, keyword: "function", dotJoins: true, bracketMarks: true,
		quotes: []quote{single, {open: `"`, close: `"`, embed: `\{(?=\$)`, sigil: `\$`}},
	},
	{
		extensions: []string{".rb", ".ex"}, ignored: hashes + `|^=begin[\s\S]*?(?:^=end|\z)` + pattern, keyword: "def", indented: true,
		quotes: []quote{triple, single, {open: `"`, close: `"`, embed: `#\{`}},
	},
}

func languageOf(path string) *language {
	for _, l := range languages {
		if slices.Contains(l.extensions, filepath.Ext(path)) {
			return l
		}
	}
	return nil
}
