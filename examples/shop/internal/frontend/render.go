package frontend

import (
	"errors"
	"html/template"
	"net/http"

	"github.com/fastfi/fastfi/examples/shop/internal/shoppb"
)

// These errors are the visitor's doing. Any other is answered with 500.
var (
	errNoProduct      = errors.New("no such product")
	errIncompleteForm = errors.New("email and address are required")
)

// page is what the layout shows. Fields left empty are left out.
type page struct {
	Title    string
	CartSize int
	Lines    []line
	Notes    []string
	Total    string

	Recommended []*shoppb.Product
	Currencies  []string
}

// line is one product on a page.
type line struct {
	Product  *shoppb.Product
	Price    string
	Quantity int64
	Stars    int
}

var layout = template.Must(template.New("page").Parse(`<!doctype html>
<title>{{.Title}}</title>
<nav><a href="/">Shop</a> <a href="/cart">Cart{{with .CartSize}} ({{.}}){{end}}</a></nav>
<h1>{{.Title}}</h1>
{{- range .Lines}}
<p>{{with .Quantity}}{{.}} x {{end}}<a href="/product/{{.Product.Id}}">{{.Product.Name}}</a>
{{- with .Price}} {{.}}{{end}}{{with .Stars}} ({{.}} stars){{end}}</p>
{{- end}}
{{- range .Notes}}
<p>{{.}}</p>
{{- end}}
{{- with .Total}}
<p>Total: {{.}}</p>
{{- end}}
{{- with .Recommended}}
<aside>You may like:{{range .}} <a href="/product/{{.Id}}">{{.Name}}</a>{{end}}</aside>
{{- end}}
{{- with .Currencies}}
<footer>We accept{{range .}} {{.}}{{end}}</footer>
{{- end}}
`))

// serve builds a page, adds the optional parts that all pages have, and renders it.
func (s *server) serve(build func(*http.Request) (page, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		p, err := build(r)
		if err != nil {
			http.Error(w, err.Error(), statusOf(err))
			return
		}
		p.Recommended = s.recommended(r.Context(), p.Lines)
		p.Currencies = s.currencies(r.Context())
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		_ = layout.Execute(w, p) // Fails only when the visitor has gone.
	}
}

func statusOf(err error) int {
	switch {
	case errors.Is(err, errNoProduct):
		return http.StatusNotFound
	case errors.Is(err, errIncompleteForm):
		return http.StatusBadRequest
	default:
		return http.StatusInternalServerError
	}
}
