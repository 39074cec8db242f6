package operation

import (
	"net/url"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

const (
	someHash = "ecf4edb46db40b5132295c0291d62fb65d6759a9eedfa4d5d612dd5ec54a6b38"
	envelope = `<?xml version="1.0" encoding="ISO-8859-1"?><s:Envelope xmlns:s="urn:s"><s:Header><Body><No/></Body></s:Header><s:Body> <m:Quote/></s:Body></s:Envelope>`
)

var examples = map[string]struct {
	rule                      Rule
	path, header, body, named string
}{
	"named":                {body: `{"operationName": "B", "query": "query A {a} query B {b}"}`, named: "B"},
	"named in the text":    {body: `{"operationName": null, "query": "# query No\nfragment F on Q {a} query Yes($x: S = \"query No\") {...F}"}`, named: "Yes"},
	"anonymous":            {body: `{"query": "{ z p1: price(id: 1) p2: price(id: 2) ...F } fragment F on Q { ... { a ...F } }"}`, named: "a,price,z"},
	"anonymous mutation":   {body: `{"query": "mutation { pay }"}`, named: "mutation:pay"},
	"bare text":            {header: "content-type: application/graphql", body: `{ me { name } }`, named: "me"},
	"in the URL":           {path: "/g?query=" + url.QueryEscape("query Price {a}"), named: "Price"},
	"in a form":            {header: "content-type: application/x-www-form-urlencoded", body: "query=%7Bme%7D", named: "me"},
	"persisted":            {body: `{"extensions": {"persistedQuery": {"sha256Hash": "` + someHash + `"}}}`, named: "persisted:ecf4edb46db4"},
	"persisted, with text": {body: `{"query": "{a}", "extensions": {"persistedQuery": {"sha256Hash": "` + someHash + `"}}}`, named: "persisted:ecf4edb46db4"},
	"persisted in the URL": {path: "/g?extensions=" + url.QueryEscape(`{"persistedQuery":{"sha256Hash":"`+someHash+`"}}`), named: "persisted:ecf4edb46db4"},
	"document id":          {body: `{"documentId": "Home", "variables": {}}`, named: "persisted:Home"},
	"batch":                {body: `[{"query": "query B {b}"}, {"query": "query A {a}"}, {"operationName": "B"}]`, named: "A+B"},
	"cut short":            {body: `{"query": "query Upload {a}", "variables": {"file": "aaaa`, named: "Upload"},
	"JSON-RPC":             {body: `{"jsonrpc": "2.0", "method": "eth_call"}`, named: "eth_call"},
	"JSON-RPC 1.0":         {body: `{"method": "sum", "params": [1], "id": 1}`, named: "sum"},
	"JSON-RPC batch":       {body: ` [{"jsonrpc": "2.0", "method": "b"}, {"jsonrpc": "2.0", "method": "a"}, 1]`, named: "a+b"},
	"SOAP 1.1":             {header: `soapaction: "http://shop.example/Prices/Get"`, named: "Prices.Get"},
	"SOAP, a full name":    {header: `soapaction: "http://shop.example/2020/GetPrice"`, named: "GetPrice"},
	"SOAP, only a host":    {header: `soapaction: "http://tempuri.org/Add"`, named: "Add"},
	"configured field":     {rule: Rule{Query: "cmd"}, header: "content-type: application/x-www-form-urlencoded", body: "x=1&cmd=list", named: "list"},
	"SOAP 1.2":             {header: `content-type: application/soap+xml; charset=utf-8; action="urn:Get"`, named: "Get"},
	"SOAP with no action":  {header: `soapaction: ""`, body: envelope, named: "Quote"},
	"XML-RPC":              {body: `<methodCall><methodName>wp.get</methodName></methodCall>`, named: "wp.get"},
	"AWS":                  {header: "x-amz-target: DynamoDB_20120810.GetItem", named: "DynamoDB_20120810.GetItem"},
	"configured query":     {rule: Rule{Query: "cmd"}, path: "/api?x=1&cmd=list+all", named: "list_all"},
	"configured header":    {rule: Rule{Header: "x-op"}, header: "x-op: list", named: "list"},
	"configured JSON":      {rule: Rule{JSON: "head.code"}, body: `{"head": {"code": 101}}`, named: "101"},
	"configured batch":     {rule: Rule{JSON: "do"}, body: `[{"do": "b"}, {"do": "a"}]`, named: "a+b"},

	"a search":        {body: `{"query": "red {shoes"}`},
	"a metrics query": {path: "/q?query=" + url.QueryEscape(`{job="a"}`)},
	"a search engine": {body: `{"query": {"match": {"a": "b"}}}`},
	"a payment":       {body: `{"method": "card", "id": 7}`},
	"a document":      {body: `{"documentId": "7"}`},
	"other XML":       {body: `<order><Body><item/></Body></order>`},
	"deep nesting":    {body: `{"query": "` + strings.Repeat("{a", 200_000) + `"}`},
}

func call(path, header, body string) Call {
	name, value, _ := strings.Cut(header, ": ")
	return Call{Path: path, Header: map[string]string{name: value}, Body: []byte(body)}
}

func TestName(t *testing.T) {
	for title, e := range examples {
		if got := e.rule.Name(call(e.path, e.header, e.body)); got != e.named {
			t.Errorf("%s: got %q, want %q", title, got, e.named)
		}
	}
}

func TestStreamsAndUploadsAreNotRead(t *testing.T) {
	for kind, want := range map[string]bool{
		"Application/JSON; charset=utf-8": true, "application/graphql+json": true, "text/xml": true, "": true,
		"application/connect+json": false, "application/grpc-web+json": false, "application/x-ndjson": false,
		"application/stream+json": false, "multipart/form-data": false, "application/octet-stream": false,
	} {
		if got := call("/", "content-type: "+kind, "").MayBeInBody(); got != want {
			t.Errorf("%q: got %t", kind, got)
		}
	}
}

func checkWord(t *testing.T, name string) {
	if len(name) > maxName || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsSpace) || strings.Contains(name, "#") {
		t.Errorf("got %q", name)
	}
}

// FuzzName reaches the JSON, form, XML and header parsers.
func FuzzName(f *testing.F) {
	for _, e := range examples {
		f.Add(e.rule.JSON, e.path, e.header, e.body[:min(len(e.body), 500)])
	}
	f.Fuzz(func(t *testing.T, jsonPath, path, header, body string) {
		checkWord(t, Rule{JSON: jsonPath}.Name(call(path, header, body)))
	})
}

func FuzzGraphQL(f *testing.F) {
	f.Add(`query A($x: [Int!] = [1]) @live { a(b: {c: """d"""}) { ...F } } fragment F on T { ... on U { e } }`)
	f.Add(`{ ...F } fragment F on Q { ...F }`)
	f.Fuzz(func(t *testing.T, query string) {
		checkWord(t, Rule{}.Name(call("/", "content-type: application/graphql", query)))
	})
}

func FuzzXML(f *testing.F) {
	f.Add(envelope[1:])
	f.Fuzz(func(t *testing.T, body string) { checkWord(t, Rule{}.Name(call("/", "", "<"+body))) })
}
