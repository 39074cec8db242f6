package callsite

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/internal/textfile"
)

// Each file in testdata is a service. It starts with the call sites to look for, each as
// "API served -> service and API called = tags", and then has its source files. A line that
// is to be found ends in a comment with its tag.
var (
	fileHeading = regexp.MustCompile(`(?m)^-- (.+) --\n`)
	expectation = regexp.MustCompile(`(?m)^(.+) -> (\S+) (.+) =(.*)$`)
	tag         = regexp.MustCompile(`<(\w+)>\s*$`)
)

func services(t testing.TB) map[string]string {
	paths, _ := filepath.Glob("testdata/*.txt")
	texts := map[string]string{}
	for _, path := range paths {
		text, err := textfile.Read(path, maxFileSize)
		if err != nil {
			t.Fatal(err)
		}
		texts[filepath.Base(path)] = string(text)
	}
	if len(texts) == 0 {
		t.Fatal("no test data")
	}
	return texts
}

func TestFindsTheLinesOfCallSites(t *testing.T) {
	for name, text := range services(t) {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			parts, sources := fileHeading.Split(text, -1), map[string][]string{}
			for i, heading := range fileHeading.FindAllStringSubmatch(text, -1) {
				path := "web/" + heading[1]
				sources[path] = strings.Split(parts[i+1], "\n")
				if err := textfile.Write(path, []byte("\ufeff"+strings.Join(sources[path], "\r\n"))); err != nil {
					t.Fatal(err)
				}
			}
			finder := NewFinder(map[string]string{"web": "web"})
			for _, m := range expectation.FindAllStringSubmatch(parts[0], -1) {
				got := ""
				for _, line := range finder.Find(t.Context(), fastfi.CallSite{Caller: fastfi.API{Service: "web", Name: m[1]}, Callee: fastfi.API{Service: m[2], Name: m[3]}}) {
					if found := tag.FindStringSubmatch(sources[line.File][line.Line-1]); found != nil {
						got += " " + found[1]
					} else {
						got += fmt.Sprint(" ", line)
					}
				}
				if got != m[4] {
					t.Errorf("%s, but got:%s", m[0], got)
				}
			}
		})
	}
}

func FuzzLinesLieInTheFile(f *testing.F) {
	for _, text := range services(f) {
		for _, source := range fileHeading.Split(text, -1)[1:] {
			f.Add(source, "GET /loans", "GET /books/{id}")
		}
	}
	f.Add("a = b; b = a + a; get(a) } ) `${", "/", "POST /#")
	f.Fuzz(func(t *testing.T, source, caller, callee string) {
		p := newProgram()
		p.read(t.Context(), "a.go", source)
		for _, l := range languages {
			p.read(t.Context(), "a"+l.extensions[0], source)
		}
		p.link()
		lines := p.find(fastfi.CallSite{Caller: fastfi.API{Name: caller}, Callee: fastfi.API{Service: "books", Name: callee}})
		for i, line := range lines {
			if i >= maxLines || line.Line < 1 || line.Line > 1+strings.Count(source, "\n") {
				t.Fatalf("got %v", lines)
			}
		}
	})
}
