// Package payment collects the money for orders.
package payment

import (
	"context"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/fastfi/fastfi/examples/shop/internal/platform"
	"github.com/fastfi/fastfi/examples/shop/internal/shoppb"
)

// Service serves shop.Payment.
var Service = platform.Service{
	Name: "payment",
	GRPC: func(env *platform.Env, r grpc.ServiceRegistrar) { shoppb.RegisterPaymentServer(r, &server{env: env}) },
}

type server struct {
	shoppb.UnimplementedPaymentServer
	env *platform.Env
}

type transaction struct {
	Order string `json:"order"`
	Cents int64  `json:"cents"`
}

// Charge takes the money by card or, failing that, by direct debit.
func (s *server) Charge(ctx context.Context, req *shoppb.PaymentRequest) (*shoppb.Receipt, error) {
	tx := transaction{Order: req.OrderId, Cents: req.Cents}
	var approval struct {
		Reference string `json:"reference"`
	}
	err := s.env.Post(ctx, "http://bank/card-charges", tx, &approval)
	if err != nil {
		err = s.env.Post(ctx, "http://bank/direct-debits", tx, &approval)
	}
	if err != nil {
		return nil, status.Errorf(codes.Internal, "charging order %s: %v", req.OrderId, err)
	}
	return &shoppb.Receipt{Reference: approval.Reference}, nil
}

// IssueInvoice lets the customer pay later. It needs no bank.
func (s *server) IssueInvoice(_ context.Context, req *shoppb.PaymentRequest) (*shoppb.Receipt, error) {
	return &shoppb.Receipt{Reference: "invoice-" + req.OrderId}, nil
}
