package operation

import (
	"bytes"
	"encoding/xml"
	"io"
	"slices"
	"strings"
)

// inXML returns the first element in a SOAP envelope's body, or the method of an XML-RPC call.
func inXML(body []byte) string {
	decoder := xml.NewDecoder(bytes.NewReader(body))
	// The names are ASCII in any encoding that got this far.
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	var open []string
	for {
		token, err := decoder.RawToken()
		if err != nil {
			return ""
		}
		switch t := token.(type) {
		case xml.StartElement:
			if slices.Equal(open, []string{"Envelope", "Body"}) {
				return t.Name.Local
			}
			if open = append(open, t.Name.Local); open[0] != "Envelope" && open[0] != "methodCall" {
				return ""
			}
		case xml.EndElement:
			open = open[:max(len(open)-1, 0)]
		case xml.CharData:
			if slices.Equal(open, []string{"methodCall", "methodName"}) {
				return strings.TrimSpace(string(t))
			}
		}
	}
}
