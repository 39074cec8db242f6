package frontend

import (
	"fmt"
	"net/http"

	"github.com/fastfi/fastfi/examples/shop/internal/platform"
	"github.com/fastfi/fastfi/examples/shop/internal/shoppb"
)

func (s *server) homePage(r *http.Request) (page, error) {
	ctx := r.Context()
	products, err := s.products(ctx)
	if err != nil {
		return page{}, err
	}
	p := page{Title: "Hot products", CartSize: s.cartSize(ctx)}
	for _, product := range products {
		price, err := s.price(ctx, product.Cents)
		if err != nil {
			return page{}, err
		}
		p.Lines = append(p.Lines, line{Product: product, Price: price})
	}
	return p, nil
}

func (s *server) productPage(r *http.Request) (page, error) {
	ctx := r.Context()
	product, err := s.product(ctx, r.PathValue("id"))
	if err != nil {
		return page{}, err
	}
	price, err := s.price(ctx, product.Cents)
	if err != nil {
		return page{}, err
	}
	stars, _ := s.stars(ctx, product.Id) // The page does without them.
	return page{
		Title:    product.Name,
		CartSize: s.cartSize(ctx),
		Lines:    []line{{Product: product, Price: price, Stars: stars}},
	}, nil
}

func (s *server) cartPage(r *http.Request) (page, error) {
	ctx := r.Context()
	items, err := s.items(ctx)
	if err != nil {
		return page{}, err
	}
	p := page{Title: "Your cart", CartSize: len(items.Items)}
	var subtotal int64
	for _, item := range items.Items {
		l := line{Quantity: item.Quantity}
		if l.Product, err = s.product(ctx, item.ProductId); err != nil {
			return page{}, err
		}
		// Release 2 shows stars in the cart, and so gains a dependency.
		if s.env.Release == platform.Release2 {
			if l.Stars, err = s.stars(ctx, item.ProductId); err != nil {
				return page{}, err
			}
		}
		p.Lines = append(p.Lines, l)
		subtotal += l.Product.Cents * item.Quantity
	}
	postage, err := s.postage(ctx, items)
	if err != nil {
		return page{}, err
	}
	if p.Total, err = s.price(ctx, subtotal+postage); err != nil {
		return page{}, err
	}
	return p, nil
}

func (s *server) checkoutPage(r *http.Request) (page, error) {
	ctx := r.Context()
	req := &shoppb.OrderRequest{UserId: visitorID, Email: r.PostFormValue("email"), Address: r.PostFormValue("address")}
	if req.Email == "" || req.Address == "" {
		return page{}, errIncompleteForm
	}
	order, err := s.checkout.PlaceOrder(ctx, req)
	if err != nil {
		return page{}, fmt.Errorf("placing the order: %w", err)
	}
	p := page{Title: "Order confirmed", Notes: []string{"Order: " + order.Id, "Payment: " + order.PaymentReference}}
	if order.TrackingId != "" {
		p.Notes = append(p.Notes, "Tracking: "+order.TrackingId)
	}
	// The order is placed: a total in dollars is better than an error.
	if p.Total, err = s.price(ctx, order.Cents); err != nil {
		p.Total = formatMoney(order.Cents, "USD")
	}
	return p, nil
}
