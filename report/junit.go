package report

import (
	"encoding/xml"
	"fmt"
	"slices"
	"strings"

	"github.com/fastfi/fastfi/internal/inert"
)

type junitSuite struct {
	XMLName  xml.Name    `xml:"testsuite"`
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Failure *junitProblem `xml:"failure"`
	Error   *junitProblem `xml:"error"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitProblem struct {
	Message string `xml:"message,attr"`
	Detail  string `xml:",chardata"`
}

// JUnit renders one test case for each request. It is a failure when the request trips
// the gate, and otherwise an error when it is incomplete.
func (r *Result) JUnit() ([]byte, error) {
	suite := junitSuite{Name: "fastfi", Tests: len(r.Requests)}
	if len(r.Requests) == 0 && len(r.Errors) > 0 {
		// An empty suite would look green.
		suite.Tests, suite.Errors = 1, 1
		suite.Cases = []junitCase{{Name: "run", Class: "fastfi", Error: &junitProblem{"could not start", inert.Lines(strings.Join(r.Errors, "\n"))}}}
	}
	for _, request := range r.Requests {
		var tripping, others []string
		for _, f := range slices.Concat(request.Lasting, request.Faults) {
			line := inert.Line(fmt.Sprintf("%s %s: %s (%s)", f.Status, f.ID, finding{request.Name, f}.row(plain), f.saw()))
			if f.Trips(r.FailOn) {
				tripping = append(tripping, line)
			} else {
				others = append(others, line)
			}
		}
		c := junitCase{Name: inert.Line(request.Name), Class: "fastfi", Output: strings.Join(others, "\n")}
		if len(tripping) > 0 {
			suite.Failures++
			c.Failure = &junitProblem{plural(len(tripping), "fault"), strings.Join(tripping, "\n")}
		} else if !request.Complete {
			suite.Errors++
			c.Error = &junitProblem{"incomplete", inert.Lines(strings.Join(request.Causes, "\n"))}
		}
		suite.Cases = append(suite.Cases, c)
	}
	text, err := xml.MarshalIndent(struct {
		XMLName xml.Name `xml:"testsuites"`
		Suite   junitSuite
	}{Suite: suite}, "", " ")
	return []byte(xml.Header + string(text) + "\n"), err
}
