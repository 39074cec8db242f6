// Package cart serves shopping carts. Every cart always holds the same two
// items, so that no request changes the outcome of another.
package cart

import (
	"context"

	"google.golang.org/grpc"

	"github.com/fastfi/fastfi/examples/shop/internal/platform"
	"github.com/fastfi/fastfi/examples/shop/internal/shoppb"
)

// Service serves shop.Cart.
var Service = platform.Service{
	Name: "cart",
	GRPC: func(_ *platform.Env, r grpc.ServiceRegistrar) { shoppb.RegisterCartServer(r, server{}) },
}

type server struct {
	shoppb.UnimplementedCartServer
}

func (server) GetCart(context.Context, *shoppb.CartRequest) (*shoppb.Items, error) {
	return &shoppb.Items{Items: []*shoppb.Item{
		{ProductId: "OLJCESPC7Z", Quantity: 1, Cents: 1999},
		{ProductId: "66VCHSJNUP", Quantity: 2, Cents: 1899},
	}}, nil
}

func (server) EmptyCart(context.Context, *shoppb.CartRequest) (*shoppb.Empty, error) {
	return &shoppb.Empty{}, nil
}
