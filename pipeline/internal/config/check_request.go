package config

import (
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/pipeline/internal/inject/mark"
)

func (p *problems) checkRequests(c *Config) {
	if len(c.Requests) == 0 {
		p.add("requests", "needs at least one request")
	}
	named := map[string]bool{}
	for i, r := range c.Requests {
		at := fmt.Sprintf("requests[%d]", i)
		if p.require(at+".name", r.Name); named[r.Name] && r.Name != "" {
			p.add(at+".name", "%q is used twice", r.Name)
		}
		named[r.Name] = true
		if r.Priority != "" {
			p.must(at+".priority", OneOf(r.Priority, High, Low))
		}
		if r.Frequency < 0 || math.IsNaN(r.Frequency) || r.Frequency > 1e18 {
			p.add(at+".frequency", "must be between 0 and 1e18")
		}
		if p.given(at + ".concurrency") {
			p.must(at+".concurrency", InRange(r.Concurrency, 1, maxConcurrency))
		}
		if slices.Contains(c.Kinds, fastfi.Delay) && r.Expect.Within == 0 {
			p.add(at+".expect.within", "is required for the kind delay, which must outlast it")
		}
		variables := []string{TrialVariable}
		for stepAt, step := range r.steps(at) {
			p.checkMessage(stepAt, step.Message, variables)
			for _, name := range slices.Sorted(maps.Keys(step.Save)) {
				if how := step.Save[name]; count(how.JSON != "", how.Header != "", how.Cookie != "", p.given(stepAt+".save."+name+".pattern")) != 1 {
					p.add(stepAt+".save."+name, "give one of json, header, cookie and pattern")
				}
				variables = append(variables, name)
			}
		}
	}
}

// steps yields all that the request sends, in order, each with its path in the file.
func (r Request) steps(at string) iter.Seq2[string, Step] {
	return func(yield func(string, Step) bool) {
		list := func(key string, steps []Step) bool {
			for i, step := range steps {
				if !yield(fmt.Sprintf("%s.%s[%d]", at, key, i), step) {
					return false
				}
			}
			return true
		}
		_ = list("setup", r.Setup) && yield(at, Step{r.Message, r.Save}) && list("then", r.Then)
	}
}

func (p *problems) checkMessage(at string, m Message, variables []string) {
	for _, name := range m.Placeholders() {
		if env, ok := strings.CutPrefix(name, EnvPrefix); (!ok || env == "") && !slices.Contains(variables, name) {
			p.add(at, "${%s} is not saved by an earlier step: %s Write ${env.NAME} for the environment, or $${ for the text ${",
				name, strings.TrimSuffix(Suggest(name, variables), "?")+".")
		}
	}
	switch address := m.Address(); {
	case m.URL == "":
		p.add(at+".url", "is required")
	case address.Hostname() == "" || m.Port() == 0 || address.Scheme != "http" && address.Scheme != "grpc":
		p.add(at+".url", "%q is not an in-cluster http:// or grpc:// address, such as http://frontend/cart", m.URL)
	case m.GRPC() && (strings.Count(address.Path, "/") != 2 || address.Port() == ""):
		p.add(at+".url", "%q is not of the form grpc://service:port/package.Service/Method", m.URL)
	}
	if m.Method != "" && !httpguts.ValidHeaderFieldName(m.Method) {
		p.add(at+".method", "%q is not an HTTP method", m.Method)
	}
	for name, value := range m.Headers {
		switch {
		case !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value):
			p.add(at+".headers."+name, "is not a valid header: names and values are on one line")
		case slices.Contains(mark.HeaderNames, strings.ToLower(name)):
			p.add(at+".headers."+name, "is set by FastFI to follow each trial")
		}
	}
	for name := range m.Cookies {
		if !httpguts.ValidHeaderFieldName(name) {
			p.add(at+".cookies."+name, "is not a valid cookie name")
		}
	}
	least, most := 100, 599
	if m.GRPC() {
		least, most = 0, 16
	}
	for i, status := range m.Expect.Status {
		p.must(fmt.Sprintf("%s.expect.status[%d]", at, i), InRange(status, least, most))
	}
}
