package operation

import "github.com/tidwall/gjson"

// eachMember names a JSON object, or each of a batch of them. The text may be cut short.
func eachMember(body []byte, name func(gjson.Result) string) string {
	document := gjson.ParseBytes(body)
	if !document.IsArray() {
		return name(document)
	}
	var names []string
	for _, member := range document.Array() {
		names = append(names, name(member))
	}
	return joined(names, "+")
}

// inJSON names a JSON-RPC or GraphQL request.
func inJSON(object gjson.Result) string {
	if !object.IsObject() {
		return ""
	}
	// Version 1.0 does not announce itself, and a method alone may be one of payment.
	if method := object.Get("method"); method.Type == gjson.String &&
		(object.Get("jsonrpc").Exists() || object.Get("params").Exists() && object.Get("id").Exists()) {
		return method.Str
	}
	return graphQLIn(func(key string) string {
		if field := object.Get(key); field.IsObject() {
			return field.Raw
		}
		return scalar(object.Get(key))
	}).name()
}

func scalar(value gjson.Result) string {
	if value.Type == gjson.JSON {
		return ""
	}
	return value.String()
}
