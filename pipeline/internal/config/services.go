package config

import (
	"fmt"

	"golang.org/x/net/http/httpguts"

	"github.com/fastfi/fastfi/pipeline/internal/inject/route"
)

// Service tells FastFI more about one service.
type Service struct {
	Name string `yaml:"name" jsonschema:"required"`
	// The folder of its source code, which is searched for call sites.
	Source string `yaml:"source"`
	// Templates for its HTTP paths, such as /users/{name}, /users/:name or /files/*, where
	// the guess is wrong.
	Paths []string `yaml:"paths"`
	// Where a call names its operation, if one path carries many.
	Operation *Operation `yaml:"operation"`
}

// Operation holds one of query, header, json and detect.
type Operation struct {
	// A query parameter.
	Query string `yaml:"query"`
	// A request header.
	Header string `yaml:"header"`
	// A path into a JSON body, such as params.action. Bodies then leave an existing cluster.
	JSON string `yaml:"json"`
	// With true, bodies are read for GraphQL, JSON-RPC and SOAP in an existing cluster too.
	// With false, each path is one API.
	Detect *bool `yaml:"detect"`
}

// Templates returns the services' path templates.
func (c *Config) Templates() route.Templates {
	templates := route.Templates{}
	for _, service := range c.Services {
		templates[service.Name] = service.Paths
	}
	return templates
}

func (p *problems) checkServices(services []Service) {
	named := map[string]bool{}
	for i, service := range services {
		at := fmt.Sprintf("services[%d]", i)
		if p.require(at+".name", service.Name); named[service.Name] {
			p.add(at+".name", "%q is listed twice", service.Name)
		}
		named[service.Name] = true
		for j, template := range service.Paths {
			p.must(fmt.Sprintf("%s.paths[%d]", at, j), route.CheckTemplate(template))
		}
		switch o := service.Operation; {
		case o == nil:
		case count(o.Query != "", o.Header != "", o.JSON != "", o.Detect != nil) != 1:
			p.add(at+".operation", "give one of query, header, json and detect")
		case o.Header != "" && !httpguts.ValidHeaderFieldName(o.Header):
			p.add(at+".operation.header", "%q is not a header name", o.Header)
		}
	}
}
