package frontend

import (
	"context"
	"fmt"
	"net/url"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/fastfi/fastfi/examples/shop/internal/platform"
	"github.com/fastfi/fastfi/examples/shop/internal/shoppb"
)

func (s *server) products(ctx context.Context) ([]*shoppb.Product, error) {
	list, err := s.catalog.ListProducts(ctx, &shoppb.Empty{})
	if err != nil {
		return nil, fmt.Errorf("listing products: %w", err)
	}
	return list.Products, nil
}

// product looks up one product. Release 2 gains a fallback to the full list.
func (s *server) product(ctx context.Context, id string) (*shoppb.Product, error) {
	product, err := s.catalog.GetProduct(ctx, &shoppb.ProductRequest{Id: id})
	switch {
	case err == nil:
		return product, nil
	case status.Code(err) == codes.NotFound:
		return nil, errNoProduct
	case s.env.Release == platform.Release2:
		return s.productFromList(ctx, id)
	default:
		return nil, fmt.Errorf("looking up product %s: %w", id, err)
	}
}

func (s *server) productFromList(ctx context.Context, id string) (*shoppb.Product, error) {
	products, err := s.products(ctx)
	if err != nil {
		return nil, err
	}
	for _, product := range products {
		if product.Id == id {
			return product, nil
		}
	}
	return nil, errNoProduct
}

func (s *server) stars(ctx context.Context, productID string) (int, error) {
	var rating struct {
		Stars int `json:"stars"`
	}
	if err := s.env.Get(ctx, "http://ratings/ratings/"+url.PathEscape(productID), &rating); err != nil {
		return 0, fmt.Errorf("reading the rating: %w", err)
	}
	return rating.Stars, nil
}

func (s *server) items(ctx context.Context) (*shoppb.Items, error) {
	items, err := s.cart.GetCart(ctx, &shoppb.CartRequest{UserId: visitorID})
	if err != nil {
		return nil, fmt.Errorf("reading the cart: %w", err)
	}
	return items, nil
}

// postage returns a quote in US cents or, failing that, the flat rate.
func (s *server) postage(ctx context.Context, items *shoppb.Items) (int64, error) {
	quote, err := s.shipping.GetQuote(ctx, items)
	if err != nil {
		quote, err = s.shipping.GetFlatRate(ctx, &shoppb.Empty{})
	}
	if err != nil {
		return 0, fmt.Errorf("pricing the parcel: %w", err)
	}
	return quote.Cents, nil
}

// price formats US cents in the visitor's currency.
func (s *server) price(ctx context.Context, cents int64) (string, error) {
	money, err := s.currency.Convert(ctx, &shoppb.ConvertRequest{Cents: cents, ToCurrency: visitorCurrency})
	if err != nil {
		return "", fmt.Errorf("converting the price: %w", err)
	}
	return formatMoney(money.Cents, money.Currency), nil
}

func formatMoney(cents int64, currency string) string {
	return fmt.Sprintf("%d.%02d %s", cents/100, cents%100, currency)
}

// cartSize is optional: it is zero when the cart cannot be read.
func (s *server) cartSize(ctx context.Context) int {
	items, _ := s.items(ctx)
	return len(items.GetItems())
}

// recommended is optional: it returns products other than those shown, or none.
func (s *server) recommended(ctx context.Context, shown []line) []*shoppb.Product {
	req := &shoppb.RecommendationRequest{}
	for _, l := range shown {
		req.ExcludeIds = append(req.ExcludeIds, l.Product.Id)
	}
	list, _ := s.recommendation.ListRecommendations(ctx, req)
	return list.GetProducts()
}

// currencies is optional: it returns the accepted currencies, or none.
func (s *server) currencies(ctx context.Context) []string {
	list, _ := s.currency.ListCurrencies(ctx, &shoppb.Empty{})
	return list.GetCodes()
}
