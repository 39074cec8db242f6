package route

import (
	"testing"
	"unicode/utf8"
)

func TestPath(t *testing.T) {
	templates := Templates{"users": {"/users/me", "/users/{name}", "/files/{path...}", "/errors/404"}}
	for path, want := range map[string]string{
		"/ratings/42?x=1": "/ratings/{id}",
		"/o/3f2504e0-4f89-11d3-9a0c-0305e82c3301/items": "/o/{id}/items",
		"/blobs/deadbe12":         "/blobs/{id}",
		"/blobs/aaaabbbbccccdddd": "/blobs/{id}",
		"/p/OLJCESPC7Z":           "/p/{id}",
		"/p/ABCDEFGHIJ":           "/p/{id}",
		"/p/sku-1":                "/p/{id}",
		"/p/D1345":                "/p/{id}",
		"/img/17.png":             "/img/{id}.png",
		"/mail/a@b.com":           "/mail/{id}",
		"/day/2026-01-02":         "/day/{id}",
		"/cart;jsessionid=A1":     "/cart",
		"/api/v1/oauth2/s3/2fa":   "/api/v1/oauth2/s3/2fa",
		"/api/v2beta1/k8s/order":  "/api/v2beta1/k8s/order",
		"/users/me":               "/users/me",
		"/users/ann":              "/users/{name}",
		"/users/ann/x":            "/users/ann/x",
		"/files/a/b/c":            "/files/{path...}",
		"/errors/404":             "/errors/404",
	} {
		if got := templates.Path("users", path); got != want {
			t.Errorf("%s: got %s, want %s", path, got, want)
		}
	}
}

func FuzzPath(f *testing.F) {
	f.Add("/a/{b...}", "/a/1?q")
	f.Fuzz(func(t *testing.T, template, path string) {
		if CheckTemplate(template) != nil || !utf8.ValidString(template) {
			return
		}
		if got := (Templates{"s": {template}}).Path("s", path); !utf8.ValidString(got) || got != template && len(got) > maxPath {
			t.Errorf("got %q", got)
		}
	})
}
