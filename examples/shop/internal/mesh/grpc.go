package mesh

import (
	"context"
	"strconv"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
)

// grpcBalancer sends calls to the replicas of one service. Streams do not fail over.
type grpcBalancer struct {
	replicas []*grpc.ClientConn
	retries  int
}

func (b grpcBalancer) Invoke(ctx context.Context, method string, args, reply any, opts ...grpc.CallOption) error {
	var err error
	for i, conn := range attempts(b.replicas, b.retries) {
		numbered := metadata.AppendToOutgoingContext(ctx, attemptHeader, strconv.Itoa(i+1))
		err = conn.Invoke(numbered, method, args, reply, opts...)
		if status.Code(err) != codes.Unavailable {
			break
		}
	}
	return err
}

func (b grpcBalancer) NewStream(ctx context.Context, desc *grpc.StreamDesc, method string, opts ...grpc.CallOption) (grpc.ClientStream, error) {
	return attempts(b.replicas, 0)[0].NewStream(ctx, desc, method, opts...)
}
