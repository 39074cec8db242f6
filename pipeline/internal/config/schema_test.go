package config

import (
	"encoding/json"
	"reflect"
	"testing"

	"github.com/invopop/jsonschema"

	"github.com/fastfi/fastfi/internal/testkit"
)

// TestSchemaIsCurrent generates the editors' schema from the types and their comments.
func TestSchemaIsCurrent(t *testing.T) {
	reflector := jsonschema.Reflector{
		FieldNameTag: "yaml", RequiredFromJSONSchemaTags: true, ExpandedStruct: true, Anonymous: true,
		Mapper: func(t reflect.Type) *jsonschema.Schema {
			switch t {
			case reflect.TypeFor[Duration]():
				return &jsonschema.Schema{Type: "string", Pattern: `^([0-9.]+ ?(ms|s|m|h))+$`}
			case reflect.TypeFor[Pattern]():
				return &jsonschema.Schema{Type: "string"}
			case reflect.TypeFor[Value]():
				return &jsonschema.Schema{AnyOf: []*jsonschema.Schema{{Type: "string"}, {Type: "number"}, {Type: "boolean"}, {Type: "null"}}}
			case reflect.TypeFor[map[string]string]():
				return &jsonschema.Schema{Type: "object", AdditionalProperties: &jsonschema.Schema{
					AnyOf: []*jsonschema.Schema{{Type: "string"}, {Type: "number"}, {Type: "boolean"}},
				}}
			}
			return nil
		},
	}
	if err := reflector.AddGoComments(reflect.TypeFor[Config]().PkgPath(), "."); err != nil {
		t.Fatal(err)
	}
	schema := reflector.Reflect(&Config{})
	schema.PatternProperties = map[string]*jsonschema.Schema{"^x-": jsonschema.TrueSchema}
	allowSingleValues(schema)
	for _, definition := range schema.Definitions {
		allowSingleValues(definition)
	}
	text, err := json.MarshalIndent(schema, "", "  ")
	if err != nil {
		t.Fatal(err)
	}
	testkit.Golden(t, "../../../docs/fastfi.schema.json", string(text)+"\n")
}

// allowSingleValues lets one value stand for a list of them, as the decoder does.
func allowSingleValues(object *jsonschema.Schema) {
	for _, property := range object.Properties.FromOldest() {
		if items := property.Items; items != nil && items.Ref == "" {
			*property = jsonschema.Schema{Description: property.Description, AnyOf: []*jsonschema.Schema{items, {Type: "array", Items: items}}}
		}
	}
}
