package textfile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
)

// DecodeJSON decodes a document saved in any way that Decode accepts. Errors name the line.
func DecodeJSON[T any](raw []byte, into *T) error {
	text, err := Decode(raw)
	if err != nil {
		return err
	}
	err = json.Unmarshal(text, into)
	line := func(offset int64) int { return 1 + bytes.Count(text[:min(int(offset), len(text))], []byte("\n")) }
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d: %w", line(syntax.Offset), err)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("line %d: %s cannot be a JSON %s", line(wrong.Offset), describeField(wrong.Field), wrong.Value)
	}
	return err
}

// embedded matches the Go names that encoding/json puts in a path for embedded structs.
var embedded = regexp.MustCompile(`\b[A-Z]\w*\.`)

func describeField(field string) string {
	return cmp.Or(embedded.ReplaceAllString(field, ""), "the document")
}

// EncodeJSON returns an indented document with a final newline.
func EncodeJSON[T any](value T) ([]byte, error) {
	text, err := json.MarshalIndent(value, "", " ")
	return append(text, '\n'), err
}
