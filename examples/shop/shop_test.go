package shop_test

import (
	"context"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	reflectionpb "google.golang.org/grpc/reflection/grpc_reflection_v1"

	"github.com/fastfi/fastfi/examples/shop"
)

const checkoutTree = `checkout /shop.Checkout/PlaceOrder
  cart /shop.Cart/GetCart
  shipping /shop.Shipping/GetQuote
  catalog /shop.Catalog/GetProduct
  catalog /shop.Catalog/GetProduct
  payment /shop.Payment/Charge
    bank POST /card-charges
  shipping /shop.Shipping/ShipOrder
  cart /shop.Cart/EmptyCart
  email POST /confirmations
currency /shop.Currency/Convert
recommendation /shop.Recommendation/ListRecommendations
  catalog /shop.Catalog/ListProducts
currency /shop.Currency/ListCurrencies
`

// The tree's shape also shows that services propagate the tracestate that hooks rewrite.
func TestCheckoutHasOneCallTreeInBothReleases(t *testing.T) {
	checkout := requestNamed(t, "checkout")
	for release := 1; release <= 2; release++ {
		h := start(t, shop.Options{Release: release, Replicas: map[string]int{"frontend": 2, "checkout": 2, "cart": 3}})
		var wg sync.WaitGroup
		for range 16 {
			wg.Go(func() {
				o := h.send(t, checkout, failing())
				if !o.passed || o.tree() != checkoutTree {
					t.Errorf("release %d: status %d, calls:\n%s", release, o.status, o.tree())
				}
				for _, c := range o.calls {
					if c.baggage != "visit=1" {
						t.Errorf("%s got baggage %q", c.api, c.baggage)
					}
				}
			})
		}
		wg.Wait()
	}
}

// balanced holds, for each protocol, an API that release 1's checkout calls once and needs.
var balanced = []struct{ service, api, host string }{
	{"cart", "cart /shop.Cart/GetCart", "cart:50051"},
	{"email", "email POST /confirmations", "email"},
}

func TestCallsSpreadOverReplicas(t *testing.T) {
	checkout := requestNamed(t, "checkout")
	for _, b := range balanced {
		t.Run(b.service, func(t *testing.T) {
			h := start(t, shop.Options{Release: 1, Replicas: map[string]int{b.service: 3}})
			seen := map[int]bool{}
			for sent := 0; len(seen) < 3; sent++ {
				if sent == 200 {
					t.Fatalf("200 calls reached only replicas %v", seen)
				}
				for _, c := range h.send(t, checkout, failing()).callsTo(b.api) {
					seen[c.replica] = true
				}
			}
		})
	}
}

func TestFailover(t *testing.T) {
	checkout := requestNamed(t, "checkout")
	tests := []struct {
		name             string
		failover         bool
		replicas, broken int // broken is how many attempts fail
		attempts         int
		passed           bool
	}{
		{name: "off", replicas: 3, broken: 1, attempts: 1},
		{name: "no other replica", failover: true, replicas: 1, broken: 1, attempts: 1},
		{name: "stops at an answer", failover: true, replicas: 4, broken: 1, attempts: 2, passed: true},
		{name: "reaches the last replica", failover: true, replicas: 4, broken: 3, attempts: 4, passed: true},
		{name: "runs out of replicas", failover: true, replicas: 2, broken: 9, attempts: 2},
		{name: "runs out of retries", failover: true, replicas: 6, broken: 9, attempts: 4},
	}
	for _, b := range balanced {
		for _, tt := range tests {
			t.Run(b.service+" "+tt.name, func(t *testing.T) {
				// A second checkout replica would show any retry of the failure it passes up.
				h := start(t, shop.Options{Release: 1, Failover: tt.failover, Replicas: map[string]int{b.service: tt.replicas, "checkout": 2}})
				failed := 0
				o := h.send(t, checkout, func(c call) bool {
					if c.api != b.api || failed == tt.broken {
						return false
					}
					failed++
					return true
				})
				calls := o.callsTo(b.api)
				if o.passed != tt.passed || len(calls) != tt.attempts {
					t.Fatalf("passed %t after %d attempts, want %t after %d", o.passed, len(calls), tt.passed, tt.attempts)
				}
				tried := map[int]bool{}
				for i, c := range calls {
					if tried[c.replica] || c.attempt != strconv.Itoa(i+1) || c.host != b.host {
						t.Errorf("attempt %d of %+v: want a fresh replica, its number and host %s", i+1, calls, b.host)
					}
					tried[c.replica] = true
				}
			})
		}
	}
}

func TestVisitorsMistakesAreNotServerErrors(t *testing.T) {
	h := start(t, shop.Options{Release: 2})
	for want, r := range map[int]request{
		http.StatusNotFound:   {URL: "http://frontend/product/NOSUCHITEM"},
		http.StatusBadRequest: {URL: "http://frontend/checkout", Method: http.MethodPost},
	} {
		if got := h.send(t, r, failing()).status; got != want {
			t.Errorf("%s: status %d, want %d", r.URL, got, want)
		}
	}
}

func TestStartRejectsBadOptions(t *testing.T) {
	for want, opts := range map[string]shop.Options{
		"unknown release 3":        {Release: 3},
		`unknown service "basket"`: {Release: 1, Replicas: map[string]int{"basket": 2}},
		"0 replicas of cart":       {Release: 1, Replicas: map[string]int{"cart": 0}},
	} {
		if _, err := shop.Start(opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestDialResolvesOnlyInClusterNames(t *testing.T) {
	s, err := shop.Start(shop.Options{Release: 1})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	for addr, want := range map[string]bool{
		"frontend:80":                       true,
		"frontend.shop:80":                  true,
		"cart.shop.svc.cluster.local:50051": true,
		"frontend":                          false,
		"frontend:81":                       false,
		"frontend.other:80":                 false,
		"basket:80":                         false,
	} {
		conn, err := s.Dial(t.Context(), "tcp", addr)
		if (err == nil) != want {
			t.Errorf("dialing %s: error %v, want success %t", addr, err, want)
		}
		if err == nil {
			_ = conn.Close()
		}
	}
}

func TestGRPCServicesServeReflection(t *testing.T) {
	h := start(t, shop.Options{Release: 1})
	conn, err := grpc.NewClient("passthrough:///cart:50051",
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(ctx context.Context, addr string) (net.Conn, error) { return h.Dial(ctx, "tcp", addr) }))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = conn.Close() }()
	stream, err := reflectionpb.NewServerReflectionClient(conn).ServerReflectionInfo(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if err := stream.Send(&reflectionpb.ServerReflectionRequest{MessageRequest: &reflectionpb.ServerReflectionRequest_ListServices{}}); err != nil {
		t.Fatal(err)
	}
	resp, err := stream.Recv()
	if err != nil {
		t.Fatal(err)
	}
	services := resp.GetListServicesResponse().GetService()
	if !slices.ContainsFunc(services, func(s *reflectionpb.ServiceResponse) bool { return s.Name == "shop.Cart" }) {
		t.Errorf("services %v lack shop.Cart", services)
	}
}
