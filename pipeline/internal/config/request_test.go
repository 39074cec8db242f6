package config

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
)

const oneRequest = "version: 1\napp: {manifests: [k8s]}\nrequests:\n  - name: home\n    url: http://web/\n"

func TestThenStepsUseWhatTheRequestSaved(t *testing.T) {
	c, err := Parse("f", []byte(oneRequest+"    save: {job: {cookie: job}}\n    then: {url: 'http://jobs:81/${job}', expect: {json: {errors: null, note: 'null'}}}\n"))
	if err != nil {
		t.Fatal(err)
	}
	step := c.Requests[0].Messages()[1]
	if step.Method != http.MethodGet || step.Port() != 81 || step.Expect.JSON["errors"].NotNull || step.Expect.JSON["note"] != (Value{"null", true}) {
		t.Errorf("got %+v", step)
	}
}

func TestProblemsOfARequestNameTheirCause(t *testing.T) {
	for more, want := range map[string]string{
		"    body: ${job}\n    save: {job: {json: job}}": "${job} is not saved by an earlier step",
		"    then: [{url: 'http://web/${job}'}]":         "requests[0].then[0]: ${job} is not saved",
		"    save: {job: {json: a, cookie: b}}":          "give one of json, header, cookie and pattern",
		"    expect: {json: {state:done}}":               "would pass for any reply",
		"    expect: {json: {a: 1,\u00a0errors: null}}":  "f:6:26: a no-break space (U+00A0)",
		"\tmethod: GET":        "f:6:1: a tab",
		"    method:\u00a0GET": "f:6:12: a no-break space (U+00A0)",
		"# é\u00a0\n\u00a0\u00a0\u00a0\u00a0method: GET":  "f:7:1: a no-break space",
		"    met\u200bhod: GET":                           "f:6:8: a zero-width space",
		"    body: \"a\u00a0b\" #\ttab\n    methods: GET": "f:7:5: requests[0].methods: unknown key",
	} {
		_, err := Parse("f", []byte(oneRequest+more+"\n"))
		if first, _, _ := strings.Cut(fmt.Sprint(err), "\n"); !strings.Contains(first, want) {
			t.Errorf("%q: got %v, want %s", more, err, want)
		}
	}
}

func TestHarmlessTabsAndNoBreakSpacesLoad(t *testing.T) {
	c, err := Parse("f", []byte(oneRequest+"    body:\t\"a\u00a0b\tc\" #\u00a0\n"))
	if err != nil || c.Requests[0].Body != "a\u00a0b\tc" {
		t.Errorf("got %+v, %v", c, err)
	}
}
