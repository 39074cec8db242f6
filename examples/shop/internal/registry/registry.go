// Package registry lists the shop's services.
package registry

import (
	"fmt"
	"strings"

	"github.com/fastfi/fastfi/examples/shop/internal/bank"
	"github.com/fastfi/fastfi/examples/shop/internal/cart"
	"github.com/fastfi/fastfi/examples/shop/internal/catalog"
	"github.com/fastfi/fastfi/examples/shop/internal/checkout"
	"github.com/fastfi/fastfi/examples/shop/internal/currency"
	"github.com/fastfi/fastfi/examples/shop/internal/email"
	"github.com/fastfi/fastfi/examples/shop/internal/frontend"
	"github.com/fastfi/fastfi/examples/shop/internal/payment"
	"github.com/fastfi/fastfi/examples/shop/internal/platform"
	"github.com/fastfi/fastfi/examples/shop/internal/ratings"
	"github.com/fastfi/fastfi/examples/shop/internal/recommendation"
	"github.com/fastfi/fastfi/examples/shop/internal/shipping"
)

// All returns every service, sorted by name. Both releases have the same ones.
func All() []platform.Service {
	return []platform.Service{
		bank.Service,
		cart.Service,
		catalog.Service,
		checkout.Service,
		currency.Service,
		email.Service,
		frontend.Service,
		payment.Service,
		ratings.Service,
		recommendation.Service,
		shipping.Service,
	}
}

// Find returns the service of that name, or an error that lists the names.
func Find(name string) (platform.Service, error) {
	var names []string
	for _, service := range All() {
		if service.Name == name {
			return service, nil
		}
		names = append(names, service.Name)
	}
	return platform.Service{}, fmt.Errorf("unknown service %q: want one of %s", name, strings.Join(names, ", "))
}
