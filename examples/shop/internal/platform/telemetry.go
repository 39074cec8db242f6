package platform

import (
	"context"
	"maps"
	"slices"

	"go.opentelemetry.io/contrib/instrumentation/google.golang.org/grpc/otelgrpc"
	"go.opentelemetry.io/contrib/instrumentation/net/http/otelhttp"
	"go.opentelemetry.io/otel/metric/noop"
	"go.opentelemetry.io/otel/propagation"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"
	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"
)

// Telemetry carries W3C trace context and baggage from each incoming call to
// the calls it causes. It exports nothing, leaves OpenTelemetry's global state
// alone and needs no shutdown.
type Telemetry struct {
	provider   trace.TracerProvider
	tracer     trace.Tracer
	propagator propagation.TextMapPropagator
}

// NewTelemetry returns a Telemetry that any number of services may share.
func NewTelemetry() *Telemetry {
	provider := sdktrace.NewTracerProvider()
	return &Telemetry{
		provider:   provider,
		tracer:     provider.Tracer("shop"),
		propagator: propagation.NewCompositeTextMapPropagator(propagation.TraceContext{}, propagation.Baggage{}),
	}
}

func (t *Telemetry) httpOptions() []otelhttp.Option {
	return []otelhttp.Option{
		otelhttp.WithTracerProvider(t.provider),
		otelhttp.WithPropagators(t.propagator),
		otelhttp.WithMeterProvider(noop.NewMeterProvider()),
	}
}

func (t *Telemetry) grpcClient() grpc.DialOption {
	return grpc.WithStatsHandler(otelgrpc.NewClientHandler(
		otelgrpc.WithTracerProvider(t.provider),
		otelgrpc.WithPropagators(t.propagator),
		otelgrpc.WithMeterProvider(noop.NewMeterProvider()),
	))
}

// grpcServer continues the caller's trace. It replaces otelgrpc's server stats
// handler, which reads the metadata before any interceptor can rewrite it.
func (t *Telemetry) grpcServer(ctx context.Context, req any, info *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
	md, _ := metadata.FromIncomingContext(ctx)
	ctx = t.propagator.Extract(ctx, metadataCarrier(md))
	ctx, span := t.tracer.Start(ctx, info.FullMethod, trace.WithSpanKind(trace.SpanKindServer))
	defer span.End()
	return next(ctx, req)
}

// metadataCarrier lets a propagator read gRPC metadata.
type metadataCarrier metadata.MD

func (c metadataCarrier) Get(key string) string {
	if values := c.Values(key); len(values) > 0 {
		return values[0]
	}
	return ""
}

func (c metadataCarrier) Values(key string) []string { return metadata.MD(c).Get(key) }
func (c metadataCarrier) Set(key, value string)      { metadata.MD(c).Set(key, value) }
func (c metadataCarrier) Keys() []string             { return slices.Collect(maps.Keys(c)) }
