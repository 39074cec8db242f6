// Package checkout turns a cart into a paid order.
package checkout

import (
	"context"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/fastfi/fastfi/examples/shop/internal/platform"
	"github.com/fastfi/fastfi/examples/shop/internal/shoppb"
)

// Service serves shop.Checkout.
var Service = platform.Service{Name: "checkout", GRPC: register}

type server struct {
	shoppb.UnimplementedCheckoutServer
	env      *platform.Env
	cart     shoppb.CartClient
	catalog  shoppb.CatalogClient
	payment  shoppb.PaymentClient
	shipping shoppb.ShippingClient
}

func register(env *platform.Env, r grpc.ServiceRegistrar) {
	shoppb.RegisterCheckoutServer(r, &server{
		env:      env,
		cart:     shoppb.NewCartClient(env.Conn("cart")),
		catalog:  shoppb.NewCatalogClient(env.Conn("catalog")),
		payment:  shoppb.NewPaymentClient(env.Conn("payment")),
		shipping: shoppb.NewShippingClient(env.Conn("shipping")),
	})
}

func (s *server) PlaceOrder(ctx context.Context, req *shoppb.OrderRequest) (*shoppb.Order, error) {
	user := &shoppb.CartRequest{UserId: req.UserId}
	items, err := s.cart.GetCart(ctx, user)
	if err != nil {
		return nil, status.Errorf(codes.Internal, "reading the cart: %v", err)
	}
	postage, err := s.postage(ctx, items)
	if err != nil {
		return nil, status.Errorf(codes.Internal, "pricing the parcel: %v", err)
	}
	order := &shoppb.Order{Id: req.UserId + "-1", Cents: s.subtotal(ctx, items) + postage.Cents}
	receipt, err := s.pay(ctx, order)
	if err != nil {
		return nil, status.Errorf(codes.Internal, "taking payment: %v", err)
	}
	order.PaymentReference = receipt.Reference

	// The order is paid: a parcel booked late or a cart left full does not undo it.
	if parcel, err := s.shipping.ShipOrder(ctx, &shoppb.ShipRequest{OrderId: order.Id, Address: req.Address}); err == nil {
		order.TrackingId = parcel.TrackingId
	}
	_, _ = s.cart.EmptyCart(ctx, user)

	// Release 2 makes the confirmation optional too.
	err = s.env.Post(ctx, "http://email/confirmations", map[string]string{"to": req.Email, "order": order.Id}, nil)
	if err != nil && s.env.Release == platform.Release1 {
		return nil, status.Errorf(codes.Internal, "sending the confirmation: %v", err)
	}
	return order, nil
}

// subtotal uses the catalog's prices or, failing that, those saved in the cart.
func (s *server) subtotal(ctx context.Context, items *shoppb.Items) int64 {
	var total int64
	for _, item := range items.Items {
		cents := item.Cents
		if product, err := s.catalog.GetProduct(ctx, &shoppb.ProductRequest{Id: item.ProductId}); err == nil {
			cents = product.Cents
		}
		total += cents * item.Quantity
	}
	return total
}

// postage asks for a quote. Release 2 loses the fallback to the flat rate,
// which no trace of a healthy shop would show.
func (s *server) postage(ctx context.Context, items *shoppb.Items) (*shoppb.Quote, error) {
	quote, err := s.shipping.GetQuote(ctx, items)
	if err != nil && s.env.Release == platform.Release1 {
		return s.shipping.GetFlatRate(ctx, &shoppb.Empty{})
	}
	return quote, err
}

// pay charges the customer or, failing that, sends an invoice.
func (s *server) pay(ctx context.Context, order *shoppb.Order) (*shoppb.Receipt, error) {
	req := &shoppb.PaymentRequest{OrderId: order.Id, Cents: order.Cents}
	receipt, err := s.payment.Charge(ctx, req)
	if err != nil {
		return s.payment.IssueInvoice(ctx, req)
	}
	return receipt, nil
}
