// Package currency converts US dollars at fixed rates.
package currency

import (
	"context"
	"maps"
	"slices"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/fastfi/fastfi/examples/shop/internal/platform"
	"github.com/fastfi/fastfi/examples/shop/internal/shoppb"
)

// Service serves shop.Currency.
var Service = platform.Service{
	Name: "currency",
	GRPC: func(_ *platform.Env, r grpc.ServiceRegistrar) { shoppb.RegisterCurrencyServer(r, server{}) },
}

var centsPerDollar = map[string]int64{"CAD": 137, "EUR": 92, "GBP": 79, "USD": 100}

type server struct {
	shoppb.UnimplementedCurrencyServer
}

func (server) ListCurrencies(context.Context, *shoppb.Empty) (*shoppb.Currencies, error) {
	return &shoppb.Currencies{Codes: slices.Sorted(maps.Keys(centsPerDollar))}, nil
}

func (server) Convert(_ context.Context, req *shoppb.ConvertRequest) (*shoppb.Money, error) {
	rate, ok := centsPerDollar[req.ToCurrency]
	if !ok {
		return nil, status.Errorf(codes.InvalidArgument, "unknown currency %q", req.ToCurrency)
	}
	return &shoppb.Money{Currency: req.ToCurrency, Cents: req.Cents * rate / 100}, nil
}
