package traces

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fastfi/fastfi/pipeline/internal/config"
)

func frequencies(t *testing.T, file string, requests ...string) ([]float64, error) {
	cfg := &config.Config{Traces: []string{file}}
	for _, request := range requests {
		method, address, _ := strings.Cut(request, " ")
		cfg.Requests = append(cfg.Requests, config.Request{Message: config.Message{Method: method, URL: address}})
	}
	_, _, err := SetFrequencies(cfg)
	var all []float64
	for _, request := range cfg.Requests {
		all = append(all, request.Frequency)
	}
	return all, err
}

func saved(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "t.json")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestEachTraceCountsOnceForItsEntry(t *testing.T) {
	otlp := func(trace, parent, key, value string) string {
		return fmt.Sprintf(`{"resourceSpans":[{"scopeSpans":[{"spans":[{"traceId":%q,"parentSpanId":%q,"startTimeUnixNano":"5",
			"attributes":[{"key":%q,"value":{"stringValue":%q}}]}]}]}]}`+"\n", trace, parent, key, value)
	}
	got, err := frequencies(t, saved(t, "\ufeff"+
		otlp("a", "x", "url.path", "/cart")+otlp("a", "", "url.full", "http://shop.test/product/17?x=1")+
		otlp("b", "", "http.route", "/product/:sku")+otlp("c", "", "rpc.method", "shop.Cart/Get")+
		`[[{"traceId":"d","name":"post /cart"}],[{"traceId":"e","name":"get /cart"}]]`+
		`{"data":[{"spans":[{"traceID":"f","operationName":"HTTP GET /cart","tags":[{"key":"n","value":1}]}]}]}`),
		"GET http://web/product/ABC123", "GET http://web/cart", "POST grpc://cart:80/shop.Cart/Get", "GET http://web/")
	if err != nil || !slices.Equal(got, []float64{2, 2, 1, 0}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestBadExportsNameFileAndLine(t *testing.T) {
	for text, want := range map[string]string{"{}": "t.json: holds no spans", "{}\n{\n  nope": "t.json: line 3", "{}\n{\"data\": 1}": "starts on line 2"} {
		if _, err := frequencies(t, saved(t, text)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestPublicSamples(t *testing.T) {
	const dir = "../../../../../shared/outside/traces"
	if _, err := os.Stat(dir); err != nil {
		t.Skip("the samples are not beside the checkout")
	}
	for file, want := range map[string][]float64{
		"istio-bookinfo.tempo-otlp.json":         {1, 0, 0},
		"dsb-hotel-00202d6c6c17bfe5.jaeger.json": {0, 1, 0},
		"yelp.zipkin.json":                       {0, 0, 1},
		"minimal.otlp.json":                      {0, 0, 0},
	} {
		got, err := frequencies(t, filepath.Join(dir, file), "GET http://a/productpage", "GET http://a/hotels?lat=1", "POST http://a/location/update/v4")
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %v, %v", file, got, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(`[[{"traceId":"d","name":"post /cart"}]] {"trace":{"batches":[]}}`))
	f.Add([]byte("\x000"))
	f.Fuzz(func(t *testing.T, text []byte) {
		spans := 0
		if err := parse(text, func(s span) { spans += 1 + len(entryOf(s).path) }); err == nil && spans == 0 {
			t.Error("no spans and no error")
		}
	})
}
