package zoo

import (
	"cmp"
	"io"
	"math/rand/v2"
	"net/http"
	"strings"
)

// Naming holds the cases about what one API is.
func Naming() []Case {
	return []Case{
		{Name: "connect", Path: "/naming/connect", Faults: down("a POST /zoo.v1.List/Get and a POST /zoo.v1.Live/Get")},
		{Name: "graphql", Path: "/naming/graphql", Faults: down("a POST /graphql#Price", "a POST /graphql#stock", "a GET /graphql#Stored", "a POST /graphql#Tax+Total")},
		{Name: "graphql behind a hop", Path: "/naming/hop", Faults: down("mid POST /naming/graphql#Outer", "a POST /inner#Inner")},
		{Name: "envelopes", Path: "/naming/envelopes", Faults: down("a POST /envelopes#Quote", "a POST /envelopes#Book", "a POST /envelopes#Store.GetItem")},
		{Name: "chunks", Path: "/naming/chunks", Faults: down("a POST /chunks#sum")},
		{Name: "configured", Path: "/naming/configured", Faults: down("b GET /do#pay", "b GET /goods/{slug}")},
		{Name: "slugs", Slow: true, Path: "/naming/slugs", Faults: down("a GET /products/default and a GET /products/{id}")},
		{Name: "slugs in a fallback", Slow: true, Path: "/naming/archive", Faults: down("a GET /live and b GET /archive/{id}")},
		{Name: "siblings", Path: "/naming/siblings", Faults: down("a GET /panels/teal-cap")},
		{Name: "trial", Path: "/naming/trial?user=u${trial}", Faults: down("a GET /carts/{id}", "a POST /graphql#Cart_u{id}")},
	}
}

var colours, things = strings.Fields("red blue green grey pink teal"), strings.Fields("mug hat pen bag cap tin")

func slug(n int) string { return colours[n/len(things)] + "-" + things[n%len(things)] }

func anySlug() string { return slug(rand.IntN(len(colours) * len(things))) }

// send calls "service/path" with headers, each a name and then its value. A body that is no
// strings.Reader has no known length.
func (v visit) send(method, target string, body io.Reader, headers ...string) bool {
	request, err := http.NewRequestWithContext(v.ctx, method, "http://"+target, body)
	if err != nil {
		return false
	}
	for _, name := range v.forward {
		request.Header.Set(name, v.request.Header.Get(name))
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := v.client.Do(request)
	if err != nil {
		return false
	}
	_, _ = io.Copy(io.Discard, response.Body)
	_ = response.Body.Close()
	return response.StatusCode == http.StatusOK
}

func (v visit) post(target, body string, headers ...string) bool {
	return v.send(http.MethodPost, target, strings.NewReader(body), append([]string{"Content-Type", "application/json"}, headers...)...)
}

func (v visit) graphQL(target, query string) bool { return v.post(target, `{"query": "`+query+`"}`) }

const outerQuery = `{"query": "query Outer { a }"}`

// relayQuery needs the body that FastFI has looked at to arrive whole.
func relayQuery(v visit) bool {
	body, err := io.ReadAll(v.request.Body)
	return err == nil && string(body) == outerQuery && v.graphQL("a/inner", "query Inner { a }")
}

// addNaming adds routes that each make a call they can do without, and calls just like it
// that they need.
func addNaming(all routes) {
	all["/naming/connect"] = func(v visit) bool { return v.post("a/zoo.v1.Live/Get", "{}") || v.post("a/zoo.v1.List/Get", "{}") }
	all["/naming/graphql"] = func(v visit) bool {
		v.graphQL("a/graphql", "query Reviews { stars }")
		return v.post("a/graphql", `{"operationName": "Price", "query": "query Price { amount }"}`) && v.graphQL("a/graphql", "{ stock }") &&
			v.send(http.MethodGet, "a/graphql?operationName=Stored", nil) &&
			v.post("a/graphql", `[{"query": "query Total { a }"}, {"query": "query Tax { a }"}]`)
	}
	all["/naming/hop"] = func(v visit) bool { return v.post("mid/naming/graphql", outerQuery) }
	all["/naming/envelopes"] = func(v visit) bool {
		v.post("a/envelopes", "<Envelope/>", "Content-Type", "text/xml", "SOAPAction", `"urn:Advertise"`)
		return v.post("a/envelopes", "<Envelope/>", "Content-Type", "text/xml", "SOAPAction", `"urn:Quote"`) &&
			v.post("a/envelopes", "<Envelope><Body><Book/></Body></Envelope>", "Content-Type", "application/soap+xml") &&
			v.post("a/envelopes", "{}", "X-Amz-Target", "Store.GetItem")
	}
	all["/naming/chunks"] = func(v visit) bool {
		call := func(method string) bool {
			body := io.MultiReader(strings.NewReader(`{"jsonrpc": "2.0", `), strings.NewReader(`"method": "`+method+`"}`))
			return v.send(http.MethodPost, "a/chunks", body, "Content-Type", "application/json")
		}
		call("log")
		return call("sum")
	}
	all["/naming/configured"] = func(v visit) bool {
		v.send(http.MethodGet, "b/do", nil, "X-Command", "greet")
		return v.send(http.MethodGet, "b/do", nil, "X-Command", "pay") && v.get("b/goods/"+anySlug())
	}
	all["/naming/slugs"] = func(v visit) bool { return v.get("a/products/"+anySlug()) || v.get("a/products/default") }
	all["/naming/archive"] = func(v visit) bool { return v.get("a/live") || v.get("b/archive/"+anySlug()) }
	all["/naming/siblings"] = func(v visit) bool {
		for n := range 11 {
			v.get("a/panels/" + slug(n))
		}
		return v.get("a/panels/teal-cap")
	}
	all["/naming/trial"] = func(v visit) bool {
		user := cmp.Or(v.request.FormValue("user"), "nobody")
		return v.get("a/carts/"+user) && v.graphQL("a/graphql", "query Cart_"+user+" { a }")
	}
	// The page can do without its offers, but not without one that it has listed.
	all["/naming/offers"] = func(v visit) bool {
		return !v.graphQL("a/graphql", "query Offers { a }") || v.graphQL("a/graphql", "query Offer { a }")
	}
	// With ?strict it needs the operation that it can otherwise do without.
	all["/naming/banner"] = func(v visit) bool {
		v.graphQL("a/graphql", "query Menu { a }")
		return v.graphQL("a/graphql", "query Banner { a }") || v.request.FormValue("strict") == ""
	}
	all["/naming/endless"] = func(v visit) bool {
		return v.get("a/tree/" + strings.Repeat(anySlug()+"/", 1+rand.IntN(60)) + "leaf")
	}
}
