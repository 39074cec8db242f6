package route

import (
	"testing"
	"unicode/utf8"
)

func TestPath(t *testing.T) {
	templates := Templates{"users": {"/users/me", "/users/{name}", "/files/{path...}", "/errors/404", "/p/:slug/stock", "/t/*/cart", "/static/*"}}
	for path, want := range map[string]string{
		"/ratings/42?x=1": "/ratings/{id}",
		"/o/3f2504e0-4f89-11d3-9a0c-0305e82c3301/items": "/o/{id}/items",
		"/blobs/deadbe12":                   "/blobs/{id}",
		"/blobs/aaaabbbbccccdddd":           "/blobs/{id}",
		"/p/OLJCESPC7Z":                     "/p/{id}",
		"/p/ABCDEFGHIJ":                     "/p/{id}",
		"/p/sku-1":                          "/p/{id}",
		"/p/D1345":                          "/p/{id}",
		"/img/17.png":                       "/img/{id}.png",
		"/mail/a@b.com":                     "/mail/{id}",
		"/day/2026-01-02":                   "/day/{id}",
		"/cart;jsessionid=A1":               "/cart",
		"/api/v1/oauth2/s3/2fa":             "/api/v1/oauth2/s3/2fa",
		"/api/v2beta1/k8s/order":            "/api/v2beta1/k8s/order",
		"/users/me":                         "/users/me",
		"/users/ann":                        "/users/{name}",
		"/users/ann/x":                      "/users/ann/x",
		"/files/a/b/c":                      "/files/{path...}",
		"/p/mug/stock":                      "/p/{slug}/stock",
		"/t/acme/cart":                      "/t/{id}/cart",
		"/static/a/b":                       "/static/{id...}",
		"/shop.v1.Prices/Get":               "/shop.v1.Prices/Get",
		"/api/shop.v2beta1.S3Store/Get2FA":  "/api/shop.v2beta1.S3Store/Get2FA",
		"/twirp/Prices2/GetV2":              "/twirp/Prices2/GetV2",
		"/rpc/shop.v1.cart.add":             "/rpc/shop.v1.cart.add",
		"/img/IMG_1234.JPG":                 "/img/{id}",
		"/hosts/10.0.0.1/Stats":             "/hosts/{id}/Stats",
		"/shop.v1.Carts/" + NewTrialValue(): "/shop.v1.Carts/{id}",
		"/carts/u" + NewTrialValue():        "/carts/{id}",
		"/errors/404":                       "/errors/404",
	} {
		if got := templates.Path("users", path); got != want {
			t.Errorf("%s: got %s, want %s", path, got, want)
		}
	}
}

func TestTheFirstReleasesNamesAreKept(t *testing.T) {
	for path, want := range map[string]string{"/shop.v1.Prices/Get": "GET /{id}/Get", "/p/mug": "GET /p/mug", "/u/ann": "GET /u/{name}"} {
		if got := (Templates{"s": {"/p/:slug", "/u/{name}"}}).Name("s", "GET", path).First(); got != want {
			t.Errorf("%s: got %s, want %s", path, got, want)
		}
	}
}

func TestATemplateThatCannotBeReadIsAnError(t *testing.T) {
	for _, template := range []string{"p", "/p/<slug>", "/p/[slug]", "/p/:", "/p/{}", "/p/*.png", "/p/${slug}", "/p/:id(\\d+)", "/p/:a-:b", "/**/p", "/{a...}/p", "/p#Op"} {
		if CheckTemplate(template) == nil {
			t.Errorf("%s was accepted", template)
		}
	}
	for _, template := range []string{"/v1/things:batchGet", "/p/{id:[0-9]+}", "/p/**", "/p/*rest", "/odata/$metadata"} {
		if err := CheckTemplate(template); err != nil {
			t.Error(err)
		}
	}
}

func FuzzPath(f *testing.F) {
	f.Add("/a/{b...}", "/a/1?q")
	f.Fuzz(func(t *testing.T, template, path string) {
		if CheckTemplate(template) != nil || !utf8.ValidString(template) {
			return
		}
		if got := (Templates{"s": {template}}).Path("s", path); !utf8.ValidString(got) || got != canonical(template) && len(got) > maxPath {
			t.Errorf("got %q", got)
		}
	})
}
