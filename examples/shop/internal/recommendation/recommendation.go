// Package recommendation suggests products.
package recommendation

import (
	"context"
	"slices"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/fastfi/fastfi/examples/shop/internal/platform"
	"github.com/fastfi/fastfi/examples/shop/internal/shoppb"
)

// Service serves shop.Recommendation.
var Service = platform.Service{Name: "recommendation", GRPC: register}

type server struct {
	shoppb.UnimplementedRecommendationServer
	catalog shoppb.CatalogClient
}

func register(env *platform.Env, r grpc.ServiceRegistrar) {
	shoppb.RegisterRecommendationServer(r, &server{catalog: shoppb.NewCatalogClient(env.Conn("catalog"))})
}

func (s *server) ListRecommendations(ctx context.Context, req *shoppb.RecommendationRequest) (*shoppb.Products, error) {
	list, err := s.catalog.ListProducts(ctx, &shoppb.Empty{})
	if err != nil {
		return nil, status.Errorf(codes.Internal, "listing products: %v", err)
	}
	list.Products = slices.DeleteFunc(list.Products, func(p *shoppb.Product) bool {
		return slices.Contains(req.ExcludeIds, p.Id)
	})
	return list, nil
}
