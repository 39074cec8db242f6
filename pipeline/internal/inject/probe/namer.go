package probe

import (
	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/pipeline/internal/inject/route"
)

// Message is what a call shows of itself that may name its API.
type Message struct {
	// Path includes the query.
	Method, Path string
	GRPC         bool
	// HasBody is set when one follows the headers.
	HasBody bool
	// Header holds the [NamingHeaders] and the configured ones, by their names in lower case.
	Header map[string]string
	// Body is as much of it as came if it was asked for. BodyRead is set if that was all of
	// it, or a whole JSON value.
	Body                []byte
	BodyAsked, BodyRead bool
	// Sparse is set when the call came through a middleware too old to show its body or headers.
	Sparse bool
}

// NamingHeaders are the headers that can name an operation, or say how to read a body.
var NamingHeaders = []string{"content-type", "content-length", "content-encoding", "expect", "soapaction", "x-amz-target"}

// Needs is what else must be seen of a call before it can be named.
type Needs struct {
	Header string
	Body   bool
}

// Namer names the APIs of calls.
type Namer interface {
	// MayNeed returns the headers that Needs can ask for, and whether it can ask for a body.
	MayNeed() (headers []string, bodies bool)
	Needs(service string, m Message) Needs
	// Name returns what the call itself says. It keeps nothing of the message.
	Name(service string, m Message) route.Name
	// API adds what has been learned about a request's calls. Stray calls have no request.
	API(request string, name route.Name) fastfi.API
}

// Verbatim is the Namer that takes each path as it is.
type Verbatim struct{}

// MayNeed implements Namer.
func (Verbatim) MayNeed() ([]string, bool) { return nil, false }

// Needs implements Namer.
func (Verbatim) Needs(string, Message) Needs { return Needs{} }

// Name implements Namer.
func (Verbatim) Name(service string, m Message) route.Name {
	if m.GRPC {
		m.Method = ""
	}
	return route.Name{Service: service, Method: m.Method, Path: m.Path}
}

// API implements Namer.
func (Verbatim) API(_ string, name route.Name) fastfi.API {
	return fastfi.API{Service: name.Service, Name: name.String()}
}
