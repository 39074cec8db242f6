package naming

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/fastfi/fastfi/pipeline/internal/config"
	"github.com/fastfi/fastfi/pipeline/internal/inject/probe"
	"github.com/fastfi/fastfi/pipeline/internal/inject/route"
	"github.com/fastfi/fastfi/pipeline/middleware"
)

func newNames(cfg config.Config) *Names { return New(&cfg, func(text string) string { return text }) }

func post(path string) probe.Message {
	return probe.Message{Method: "POST", Path: path, HasBody: true, Header: map[string]string{"content-type": "application/json"}}
}

func TestBodiesLeaveAnExistingClusterOnlyIfTheConfigSaysSo(t *testing.T) {
	cfg := config.Config{Cluster: config.Cluster{Existing: &config.Existing{}}}
	cfg.Services = []config.Service{{Name: "header", Operation: &config.Operation{Header: "X-Op"}}}
	if headers, bodies := newNames(cfg).MayNeed(); bodies || !slices.Equal(headers, []string{"x-op"}) {
		t.Errorf("got %q and bodies %t", headers, bodies)
	}
	cfg.Services = append(cfg.Services,
		config.Service{Name: "json", Operation: &config.Operation{JSON: "do"}}, config.Service{Name: "detect", Operation: &config.Operation{Detect: new(true)}})
	names := newNames(cfg)
	for service, want := range map[string]bool{"header": false, "json": true, "detect": true, "other": false} {
		if names.Needs(service, post("/graphql")).Body != want {
			t.Errorf("%s: want a body %t", service, want)
		}
	}
	_, _ = names.Observe("home", "", []route.Name{names.Name("other", post("/graphql"))})
	if gaps := names.Gaps("home"); len(gaps) != 1 || !strings.Contains(gaps[0].Detail, "detect: true") {
		t.Errorf("got %+v", gaps)
	}
}

func TestAPathThatHasShownNoOperationIsSparedTheQuestion(t *testing.T) {
	names := newNames(config.Config{})
	for path, bodies := range map[string][]string{"/orders": {"{}", "{}", "{}"}, "/graphql": {"{}", "{}", "{}"}, "/api": {`{"query": "{a}"}`, "{}", "{}", "{}"}} {
		for _, body := range bodies {
			m := post(path)
			m.BodyAsked, m.BodyRead, m.Body = names.Needs("s", m).Body, true, []byte(body)
			names.Name("s", m)
		}
		if asks := names.Needs("s", post(path)).Body; asks != (path != "/orders") {
			t.Errorf("%s: asks for a body %t", path, asks)
		}
	}
}

func TestWhatAnOlderMiddlewareHidesIsListed(t *testing.T) {
	names := newNames(config.Config{})
	var calls []route.Name
	for _, path := range []string{"/graphql", "/once", "/twice", "/twice"} {
		m := post(path)
		m.Sparse = true
		calls = append(calls, names.Name("s", m))
	}
	_, _ = names.Observe("home", "", calls)
	if text := fmt.Sprint(names.Gaps("home")); !strings.Contains(text, "POST /graphql") || !strings.Contains(text, "POST /twice") || strings.Contains(text, "/once") {
		t.Errorf("got %s", text)
	}
}

func TestTheNumberOfAPIsHasALimit(t *testing.T) {
	var calls []route.Name
	for i := range MaxAPIs + 1 {
		calls = append(calls, route.Name{Service: "s", Method: "GET", Path: fmt.Sprint("/tags/", i, "/posts")})
	}
	_, err := newNames(config.Config{}).Observe("home", "", calls)
	if want := `limit of 1000 APIs, at s GET /tags/{id}/*`; err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %s", err, want)
	}
}

// oneService is a directory of one service behind today's middleware.
type oneService struct{}

func (oneService) Callee(context.Context, string, string) probe.Workload {
	return probe.Workload{Service: "s", Instance: "s", Protocol: probe.Protocol}
}
func (oneService) Caller(string) (string, bool) { return probe.Entry, true }

// echo answers its headers at once, and each line of the body as it comes.
func echo(w http.ResponseWriter, r *http.Request) {
	control := http.NewResponseController(w)
	_ = control.EnableFullDuplex()
	_ = control.Flush()
	for lines := bufio.NewScanner(r.Body); lines.Scan(); _ = control.Flush() {
		_, _ = fmt.Fprintln(w, lines.Text())
	}
}

func TestAStreamIsNeitherStalledNorChanged(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	server := probe.NewServer(newNames(config.Config{}))
	server.Token = ""
	server.Serve(listener, oneService{})
	defer server.Close()
	link, err := middleware.New(middleware.Options{Service: "s", Address: listener.Addr().String()})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = link.Close() }()
	app := httptest.NewServer(link.HTTP(http.HandlerFunc(echo)))
	defer app.Close()

	body, say := io.Pipe()
	defer func() { _ = say.Close() }()
	// The caller says nothing until it has the answer's headers.
	response, err := http.Post(app.URL+"/rpc", "application/json", body)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	heard := bufio.NewReader(response.Body)
	for _, line := range []string{"one\n", "two\n"} {
		_, _ = io.WriteString(say, line)
		if got, err := heard.ReadString('\n'); got != line {
			t.Fatalf("got %q, %v", got, err)
		}
	}
}

func TestACallWithAnRPCsTypeKeepsItsMethod(t *testing.T) {
	m := post("/tenants/7/Store/GetV2")
	m.Header["content-type"] = "application/grpc-web+proto"
	name := newNames(config.Config{}).Name("s", m)
	if name.String() != "POST /tenants/{id}/Store/GetV2" || name.First() != "POST /tenants/{id}/Store/{id}" {
		t.Errorf("got %s, first %s", name, name.First())
	}
}

func TestATreeOfPathsStopsTheSearchBeforeItIsLearned(t *testing.T) {
	names := newNames(config.Config{})
	for trial := range 200 {
		path := "/files" + strings.Repeat("/"+string([]rune{'w', rune('a' + trial/26), rune('a' + trial%26)}), 1+trial%12)
		news, err := names.Observe("home", "", []route.Name{names.Name("s", post(path))})
		if news || err != nil {
			if err == nil || !strings.Contains(err.Error(), `paths: ["/files/*"]`) {
				t.Errorf("got %v", err)
			}
			return
		}
	}
	t.Error("it never stopped")
}
