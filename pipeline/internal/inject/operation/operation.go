// Package operation finds which operation a call asks for, where one path carries many:
// GraphQL, JSON-RPC, XML-RPC, SOAP, X-Amz-Target, and what the config names.
package operation

import (
	"bytes"
	"cmp"
	"mime"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/tidwall/gjson"
)

// maxName bounds the name of an operation.
const maxName = 200

// Call is as much of a call as can name its operation.
type Call struct {
	// Path includes the query.
	Path string
	// Header is keyed by lower-case names.
	Header map[string]string
	// Body is the start of the body, if that was read.
	Body []byte
}

// Rule says where a service has its operations. At most one field is set, and with none the
// known protocols are looked for.
type Rule struct {
	// Query names a parameter of the URL or a form, Header a header in lower case, and JSON a path into the body.
	Query, Header, JSON string
}

// Name returns the call's operation, or nothing. That of a batch is those of its members.
// A call that lacks what the rule names may still speak a known protocol.
func (r Rule) Name(c Call) string {
	var name string
	switch {
	case r.Query != "":
		name = cmp.Or(c.query().Get(r.Query), c.form().Get(r.Query))
	case r.Header != "":
		name = c.Header[r.Header]
	case r.JSON != "":
		if name = scalar(gjson.GetBytes(c.Body, r.JSON)); name == "" {
			name = eachMember(c.Body, func(member gjson.Result) string { return scalar(member.Get(r.JSON)) })
		}
	}
	if name == "" {
		name = detect(c)
	}
	return tidy(name)
}

func detect(c Call) string {
	if target := c.Header["x-amz-target"]; target != "" {
		return target
	}
	if action := soapAction(c.Header); action != "" {
		return action
	}
	query := c.query()
	if name := graphQLInForm(query); name != "" {
		return name
	}
	body := bytes.TrimSpace(bytes.TrimPrefix(c.Body, []byte("\ufeff")))
	switch {
	case len(body) == 0:
		return ""
	case c.mediaType() == "application/graphql":
		return graphQL{query: string(body)}.name()
	case body[0] == '<':
		return inXML(body)
	case body[0] == '{' || body[0] == '[':
		return eachMember(body, inJSON)
	}
	return graphQLInForm(c.form())
}

// MayBeInBody reports whether a body of the call's type can name an operation. None of these
// types is meant for streams.
func (c Call) MayBeInBody() bool {
	kind := c.mediaType()
	if c.IsRPC() || strings.Contains(kind, "stream") {
		return false
	}
	return strings.HasSuffix(kind, "+json") || strings.HasPrefix(kind, "application/x-amz-json") || slices.Contains([]string{
		"application/json", "application/json-rpc", "application/jsonrequest", "application/graphql", "text/json",
		"text/xml", "application/xml", "application/soap+xml",
		// What clients send when they are told nothing.
		"", "text/plain", "application/x-www-form-urlencoded",
	}, kind)
}

// IsRPC reports whether the call's type says that its path ends in a service and a method.
func (c Call) IsRPC() bool {
	kind := c.mediaType()
	return strings.HasPrefix(kind, "application/grpc") || strings.HasPrefix(kind, "application/connect+")
}

// Likely reports whether the call's path or type suggests one of the known protocols.
func (c Call) Likely() bool {
	path, _, _ := strings.Cut(c.Path, "?")
	text := strings.ToLower(path[strings.LastIndexByte(strings.TrimSuffix(path, "/"), '/')+1:] + " " + c.mediaType())
	return slices.ContainsFunc([]string{"graphql", "gql", "rpc", "soap", "text/xml", "x-amz-json"}, func(word string) bool { return strings.Contains(text, word) })
}

func (c Call) mediaType() string {
	kind, _, _ := strings.Cut(c.Header["content-type"], ";")
	return strings.ToLower(strings.TrimSpace(kind))
}

func (c Call) query() url.Values {
	_, text, has := strings.Cut(c.Path, "?")
	if !has {
		return nil
	}
	query, _ := url.ParseQuery(text) // what cannot be read is left out
	return query
}

func (c Call) form() url.Values {
	if c.mediaType() != "application/x-www-form-urlencoded" {
		return nil
	}
	form, _ := url.ParseQuery(string(bytes.TrimSpace(c.Body))) // what cannot be read is left out
	return form
}

var (
	// bareVerb matches the end of an action that does not say what it acts on.
	bareVerb = regexp.MustCompile(`^[A-Za-z][a-z]*$`)
	// actionStart matches the scheme and host of an action, which tell no two of a path apart.
	actionStart = regexp.MustCompile(`^(?i:urn:|[a-z]+://[^/#]*)`)
)

// soapAction returns the end of the action, which SOAP 1.1 has in a header of its own and
// SOAP 1.2 in the content type. A bare verb keeps the word before it.
func soapAction(header map[string]string) string {
	action := header["soapaction"]
	if kind := header["content-type"]; strings.Trim(action, `" `) == "" && strings.Contains(strings.ToLower(kind), "action") {
		_, parameters, _ := mime.ParseMediaType(kind) // the body names it too
		action = parameters["action"]
	}
	action = actionStart.ReplaceAllString(strings.Trim(action, `"/ `), "")
	words := strings.FieldsFunc(action, func(r rune) bool { return strings.ContainsRune("/#:", r) })
	keep := 1
	if len(words) > 0 && bareVerb.MatchString(words[len(words)-1]) {
		keep = 2
	}
	return strings.Join(words[max(len(words)-keep, 0):], ".")
}

// tidy makes a name one word of bounded length.
func tidy(name string) string {
	name = strings.TrimSpace(name)
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || !unicode.IsPrint(r) || r == '#' {
			return '_'
		}
		return r
	}, strings.ToValidUTF8(name[:min(len(name), maxName)], "?"))
}

// joined names a set.
func joined(names []string, separator string) string {
	slices.Sort(names)
	return strings.Join(slices.DeleteFunc(slices.Compact(names), func(name string) bool { return name == "" }), separator)
}
