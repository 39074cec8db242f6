// Package shipping prices and books parcels.
package shipping

import (
	"context"

	"google.golang.org/grpc"

	"github.com/fastfi/fastfi/examples/shop/internal/platform"
	"github.com/fastfi/fastfi/examples/shop/internal/shoppb"
)

// Service serves shop.Shipping.
var Service = platform.Service{
	Name: "shipping",
	GRPC: func(_ *platform.Env, r grpc.ServiceRegistrar) { shoppb.RegisterShippingServer(r, server{}) },
}

const (
	centsPerUnit  = 250
	flatRateCents = 899
)

type server struct {
	shoppb.UnimplementedShippingServer
}

func (server) GetQuote(_ context.Context, req *shoppb.Items) (*shoppb.Quote, error) {
	var units int64
	for _, item := range req.Items {
		units += item.Quantity
	}
	return &shoppb.Quote{Cents: units * centsPerUnit}, nil
}

func (server) GetFlatRate(context.Context, *shoppb.Empty) (*shoppb.Quote, error) {
	return &shoppb.Quote{Cents: flatRateCents}, nil
}

func (server) ShipOrder(_ context.Context, req *shoppb.ShipRequest) (*shoppb.Shipment, error) {
	return &shoppb.Shipment{TrackingId: "parcel-" + req.OrderId}, nil
}
