// Package catalog serves the products.
package catalog

import (
	"context"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/fastfi/fastfi/examples/shop/internal/platform"
	"github.com/fastfi/fastfi/examples/shop/internal/shoppb"
)

// Service serves shop.Catalog.
var Service = platform.Service{
	Name: "catalog",
	GRPC: func(_ *platform.Env, r grpc.ServiceRegistrar) { shoppb.RegisterCatalogServer(r, server{}) },
}

var products = []*shoppb.Product{
	{Id: "OLJCESPC7Z", Name: "Sunglasses", Cents: 1999},
	{Id: "66VCHSJNUP", Name: "Tank Top", Cents: 1899},
	{Id: "1YMWWN1N4O", Name: "Watch", Cents: 10999},
}

type server struct {
	shoppb.UnimplementedCatalogServer
}

func (server) ListProducts(context.Context, *shoppb.Empty) (*shoppb.Products, error) {
	return &shoppb.Products{Products: products}, nil
}

func (server) GetProduct(_ context.Context, req *shoppb.ProductRequest) (*shoppb.Product, error) {
	for _, product := range products {
		if product.Id == req.Id {
			return product, nil
		}
	}
	return nil, status.Errorf(codes.NotFound, "no product %q", req.Id)
}
