package operation

import (
	"cmp"
	"net/url"
	"strings"

	"github.com/tidwall/gjson"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/parser"
)

const (
	// maxTokens bounds the parser's work, and with it the depth of its stack.
	maxTokens = 50_000
	// hashDigits is how much of a persisted query's hash names it.
	hashDigits = 12
)

// graphQL is a request, in whichever way it was sent.
type graphQL struct {
	operationName, query string
	// persisted is the id or hash of a query that the server has stored.
	persisted string
}

func graphQLIn(field func(key string) string) graphQL {
	g := graphQL{operationName: field("operationName"), query: field("query")}
	g.persisted = cmp.Or(gjson.Get(field("extensions"), "persistedQuery.sha256Hash").Str, field("doc_id"))
	// These keys are common outside GraphQL too.
	if g.persisted == "" && g.query == "" && field("variables") != "" {
		g.persisted = cmp.Or(field("documentId"), field("queryId"), field("id"))
	}
	return g
}

func graphQLInForm(form url.Values) string {
	if len(form) == 0 {
		return ""
	}
	return graphQLIn(form.Get).name()
}

// name prefers the hash to the text, as a client sends the text only if the hash is unknown.
func (g graphQL) name() string {
	switch {
	case g.operationName != "":
		return g.operationName
	case g.persisted != "":
		id := strings.TrimPrefix(g.persisted, "sha256:")
		if len(id) >= 32 && strings.Trim(id, "0123456789abcdef") == "" {
			id = id[:hashDigits]
		}
		return "persisted:" + id
	case !strings.Contains(g.query, "{"):
		return ""
	}
	document, err := parser.ParseQueryWithTokenLimit(&ast.Source{Input: g.query}, maxTokens)
	if err != nil || len(document.Operations) == 0 {
		return ""
	}
	operation := document.Operations[0]
	if operation.Name != "" {
		return operation.Name
	}
	fields := joined(rootFields(operation.SelectionSet, document.Fragments, map[string]bool{}), ",")
	if operation.Operation != ast.Query {
		return string(operation.Operation) + ":" + fields
	}
	return fields
}

// rootFields names an anonymous operation. Aliases and arguments are data, and are left out.
func rootFields(selections ast.SelectionSet, fragments ast.FragmentDefinitionList, spread map[string]bool) []string {
	var fields []string
	for _, selection := range selections {
		switch s := selection.(type) {
		case *ast.Field:
			fields = append(fields, s.Name)
		case *ast.InlineFragment:
			fields = append(fields, rootFields(s.SelectionSet, fragments, spread)...)
		case *ast.FragmentSpread:
			if fragment := fragments.ForName(s.Name); fragment != nil && !spread[s.Name] {
				spread[s.Name] = true
				fields = append(fields, rootFields(fragment.SelectionSet, fragments, spread)...)
			}
		}
	}
	return fields
}
