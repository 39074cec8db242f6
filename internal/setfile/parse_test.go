package setfile

import (
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

func TestParse(t *testing.T) {
	tests := []struct {
		name, text string
		clauses    [][]int
		names      []string
		err        string
	}{
		{name: "empty"},
		{name: "blank", text: "\n \t\r\n"},
		{name: "separators", text: " a\tb  a \r\n\r\nb é", clauses: [][]int{{0, 1, 0}, {1, 2}}, names: []string{"a", "b", "é"}},
		{name: "shared endings", text: "a1234567 b1234567 1234567", clauses: [][]int{{0, 1, 2}}, names: []string{"a1234567", "b1234567", "1234567"}},
		{name: "invalid UTF-8", text: "a\n\nb\xff", err: `line 3: name "b\xff" is not valid UTF-8`},
		{name: "NUL before a known name", text: "a\n\x00a", err: `line 2: name "\x00a" has a control character`},
		{name: "lone CR", text: "a\rb", err: `line 1: name "a\rb" has a control character`},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			clauses, names, err := Parse([]byte(tt.text))
			message := ""
			if err != nil {
				message = err.Error()
			}
			if message != tt.err || !slices.EqualFunc(clauses, tt.clauses, slices.Equal) || !slices.Equal(names, tt.names) {
				t.Errorf("got %v, %q, %q; want %v, %q, %q", clauses, names, message, tt.clauses, tt.names, tt.err)
			}
		})
	}
}

// FuzzParse compares Parse with a plain reading of the format.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{"", "a b\r\n\n\tb c", "a\rb", "\xff", "é a-long-name é\r", "a \x00a"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var want [][]string
		valid := utf8.ValidString(text)
		for line := range strings.SplitSeq(text, "\n") {
			fields := strings.FieldsFunc(strings.TrimSuffix(line, "\r"), func(r rune) bool { return r == ' ' || r == '\t' })
			valid = valid && !strings.ContainsFunc(strings.Join(fields, " "), unicode.IsControl)
			if len(fields) > 0 {
				want = append(want, fields)
			}
		}
		clauses, names, err := Parse([]byte(text))
		if (err == nil) != valid {
			t.Fatalf("valid = %t, but the error is %v", valid, err)
		}
		if err != nil {
			return
		}
		got := make([][]string, len(clauses))
		for i, clause := range clauses {
			for _, e := range clause {
				got[i] = append(got[i], names[e])
			}
		}
		if !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("got %q, want %q", got, want)
		}
		if len(slices.Compact(slices.Sorted(slices.Values(names)))) != len(names) {
			t.Errorf("a name has two numbers: %q", names)
		}
	})
}
