package middleware

import (
	"io"
	"net/http"

	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"
)

// lostReply takes a handler's reply in the place of its caller.
type lostReply struct{ header http.Header }

func (l lostReply) Header() http.Header       { return l.header }
func (lostReply) Write(p []byte) (int, error) { return len(p), nil }
func (lostReply) WriteHeader(int)             {}
func (lostReply) Flush()                      {}

// lostStream does so for a gRPC stream. It ends the stream at its first message, as a sidecar
// would: one that stays open would otherwise never fail.
type lostStream struct{ grpc.ServerStream }

func (lostStream) SendHeader(metadata.MD) error { return nil }
func (lostStream) SendMsg(any) error            { return io.ErrClosedPipe }
