package traces

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/fastfi/fastfi/internal/textfile"
)

// span is what the formats have in common.
type span struct {
	trace, name string
	root        bool
	start       float64
	attribute   func(key string) string
}

// parse reads one JSON document, or one on each line as a collector's file exporter writes.
func parse(text []byte, visit func(span)) error {
	spans := 0
	count := func(s span) {
		spans++
		visit(s)
	}
	for decoder := json.NewDecoder(bytes.NewReader(text)); ; {
		var document json.RawMessage
		start := decoder.InputOffset()
		err := decoder.Decode(&document)
		switch {
		case errors.Is(err, io.EOF) && spans == 0:
			return errors.New("holds no spans in OTLP JSON, Jaeger or Zipkin format")
		case errors.Is(err, io.EOF):
			return nil
		case err == nil && document[0] == '[':
			err = parseZipkin(document, count)
		case err == nil:
			err = parseObject(document, count)
		default:
			// Decoding the rest as one document fails at the same place, and names its line.
			padded := append(bytes.Repeat([]byte("\n"), bytes.Count(text[:start], []byte("\n"))), text[start:]...)
			return cmp.Or(textfile.DecodeJSON(padded, &document), err)
		}
		if err != nil {
			return fmt.Errorf("the document that starts on line %d: %w", 1+bytes.Count(text[:decoder.InputOffset()-int64(len(document))], []byte("\n")), err)
		}
	}
}

// parseZipkin takes a list of spans, or a list of such lists.
func parseZipkin(list json.RawMessage, visit func(span)) error {
	var items []json.RawMessage
	err := json.Unmarshal(list, &items)
	if len(items) > 0 && items[0][0] == '[' {
		for i := 0; i < len(items) && err == nil; i++ {
			err = visitZipkin(items[i], visit)
		}
		return err
	}
	return visitZipkin(list, visit)
}

func visitZipkin(list json.RawMessage, visit func(span)) error {
	var spans []struct {
		TraceID, ParentID, Name string
		Timestamp               float64
		Tags                    map[string]string
	}
	err := json.Unmarshal(list, &spans)
	for _, s := range spans {
		if s.TraceID != "" {
			visit(span{s.TraceID, s.Name, s.ParentID == "", s.Timestamp, func(key string) string { return s.Tags[key] }})
		}
	}
	return err
}

// attribute is a tag of Jaeger, whose value is plain, or an attribute of OTLP, whose value is wrapped.
type attribute struct {
	Key   string
	Value json.RawMessage
}

func lookUp(attributes []attribute) func(string) string {
	return func(key string) (text string) {
		var wrapped struct{ StringValue string }
		if i := slices.IndexFunc(attributes, func(a attribute) bool { return a.Key == key }); i >= 0 &&
			json.Unmarshal(attributes[i].Value, &text) != nil && json.Unmarshal(attributes[i].Value, &wrapped) == nil {
			return wrapped.StringValue
		}
		return text
	}
}

type jaegerSpan struct {
	TraceID, OperationName string
	References             []json.RawMessage
	StartTime              float64
	Tags                   []attribute
}

type otlpScope struct {
	Spans []struct {
		TraceID, ParentSpanID, Name string
		StartTimeUnixNano           json.Number
		Attributes                  []attribute
	}
}

type otlpResource struct{ ScopeSpans, InstrumentationLibrarySpans []otlpScope }

// object is the top of an OTLP export (Tempo's too), or of a Jaeger one.
type object struct {
	ResourceSpans, Batches []otlpResource
	Trace                  *object
	Data                   []object
	Spans                  []jaegerSpan
}

func parseObject(document json.RawMessage, visit func(span)) error {
	var o object
	err := json.Unmarshal(document, &o)
	o.visit(visit)
	return err
}

func (o object) visit(visit func(span)) {
	for _, resource := range slices.Concat(o.ResourceSpans, o.Batches) {
		for _, scope := range slices.Concat(resource.ScopeSpans, resource.InstrumentationLibrarySpans) {
			for _, s := range scope.Spans {
				start, _ := s.StartTimeUnixNano.Float64() // it only breaks ties
				visit(span{s.TraceID, s.Name, s.ParentSpanID == "", start, lookUp(s.Attributes)})
			}
		}
	}
	for _, s := range o.Spans {
		visit(span{s.TraceID, s.OperationName, len(s.References) == 0, s.StartTime, lookUp(s.Tags)})
	}
	if o.Trace != nil {
		o.Trace.visit(visit)
	}
	for _, trace := range o.Data {
		trace.visit(visit)
	}
}
