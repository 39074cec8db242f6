package middleware

import (
	"context"
	"net/http"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/fastfi/fastfi/pipeline/internal/inject/mark"
)

// Unary is a grpc.UnaryServerInterceptor.
func (p *Probe) Unary(ctx context.Context, request any, info *grpc.UnaryServerInfo, handler grpc.UnaryHandler) (reply any, err error) {
	err = p.intercept(ctx, info.FullMethod, func(ctx context.Context, _ bool) (err error) {
		reply, err = handler(ctx, request)
		return err
	})
	return reply, err
}

// Stream is a grpc.StreamServerInterceptor.
func (p *Probe) Stream(server any, stream grpc.ServerStream, info *grpc.StreamServerInfo, handler grpc.StreamHandler) error {
	return p.intercept(stream.Context(), info.FullMethod, func(ctx context.Context, lose bool) error {
		if lose {
			stream = lostStream{stream}
		}
		return handler(server, streamWithContext{stream, ctx})
	})
}

type streamWithContext struct {
	grpc.ServerStream
	ctx context.Context
}

func (s streamWithContext) Context() context.Context { return s.ctx }

func (p *Probe) intercept(ctx context.Context, method string, handle func(ctx context.Context, lose bool) error) error {
	headers, _ := metadata.FromIncomingContext(ctx)
	x := p.ask(ctx, strings.Join(headers.Get(":authority"), ""), http.MethodPost, method, headers.Get, nil)
	defer x.cancel()
	if x.abort != 0 {
		return status.Error(codeOf(x.abort), "injected by fastfi")
	}
	if x.state != "" {
		headers.Set(mark.StateHeader, x.state)
		ctx = metadata.NewIncomingContext(ctx, headers)
	}
	err := handle(ctx, x.lose)
	if x.lose {
		err = status.Error(codes.Unavailable, "injected by fastfi")
	}
	x.answer("grpc-status", int(status.Code(err)))
	return err
}

// codeOf maps an HTTP status as Envoy does, which follows
// https://github.com/grpc/grpc/blob/master/doc/http-grpc-status-mapping.md.
func codeOf(httpStatus int) codes.Code {
	switch httpStatus {
	case http.StatusBadRequest:
		return codes.Internal
	case http.StatusUnauthorized:
		return codes.Unauthenticated
	case http.StatusForbidden:
		return codes.PermissionDenied
	case http.StatusNotFound:
		return codes.Unimplemented
	case http.StatusTooManyRequests, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		return codes.Unavailable
	}
	return codes.Unknown
}
