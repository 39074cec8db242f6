// Package frontend serves the shop's web pages. It is the entry to all other services.
package frontend

import (
	"net/http"

	"github.com/fastfi/fastfi/examples/shop/internal/platform"
	"github.com/fastfi/fastfi/examples/shop/internal/shoppb"
)

// Service serves the home, product, cart and checkout pages.
var Service = platform.Service{Name: "frontend", HTTP: routes}

// The shop has one visitor.
const (
	visitorID       = "guest"
	visitorCurrency = "EUR"
)

type server struct {
	env            *platform.Env
	cart           shoppb.CartClient
	catalog        shoppb.CatalogClient
	checkout       shoppb.CheckoutClient
	currency       shoppb.CurrencyClient
	recommendation shoppb.RecommendationClient
	shipping       shoppb.ShippingClient
}

func routes(env *platform.Env) http.Handler {
	s := &server{
		env:            env,
		cart:           shoppb.NewCartClient(env.Conn("cart")),
		catalog:        shoppb.NewCatalogClient(env.Conn("catalog")),
		checkout:       shoppb.NewCheckoutClient(env.Conn("checkout")),
		currency:       shoppb.NewCurrencyClient(env.Conn("currency")),
		recommendation: shoppb.NewRecommendationClient(env.Conn("recommendation")),
		shipping:       shoppb.NewShippingClient(env.Conn("shipping")),
	}
	mux := http.NewServeMux()
	mux.Handle("GET /{$}", s.serve(s.homePage))
	mux.Handle("GET /product/{id}", s.serve(s.productPage))
	mux.Handle("GET /cart", s.serve(s.cartPage))
	mux.Handle("POST /checkout", s.serve(s.checkoutPage))
	return mux
}
