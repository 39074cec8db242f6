package probe

import (
	"encoding/json"
	"strconv"
	"time"

	filter "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/ext_proc/v3"
	extproc "github.com/envoyproxy/go-control-plane/envoy/service/ext_proc/v3"
	"google.golang.org/protobuf/types/known/structpb"
)

const (
	// MaxBody is the most of a body that is read. It is also what Envoy buffers.
	MaxBody = 1 << 20
	// BodyWait is the longest that a body of unknown length is waited for. It may be a stream.
	BodyWait = 250 * time.Millisecond
	// HeaderKey, in the dynamic metadata of the answer to a request's headers, names a header
	// for the middleware to send next. A sidecar has sent it unasked.
	HeaderKey = "fastfi-header"
)

// Enough reports whether the start of a body need not be added to.
func Enough(body []byte) bool { return len(body) >= MaxBody || json.Valid(body) }

type stream = extproc.ExternalProcessor_ProcessServer

// complete asks for what else names the call. The stream that it returns hides that: the
// next answer to send on it is still the one to the request's headers.
func (s *Server) complete(peer stream, a *Arrival) (stream, error) {
	if headers, bodies := s.namer.MayNeed(); len(headers) == 0 && (!bodies || !a.HasBody || a.GRPC) {
		return peer, nil
	}
	callee := s.callee(peer.Context(), *a)
	if callee.sparse() {
		return peer, nil
	}
	needs, middleware := s.namer.Needs(callee.Service, a.Message), callee.Protocol > 0
	if needs.Header != "" && middleware {
		if err := s.askForHeader(peer, a, needs.Header); err != nil {
			return nil, err
		}
	}
	if !needs.Body {
		return peer, nil
	}
	// Buffering holds the headers back too, so the app sees nothing of an aborted call. But
	// it would stall a caller that waits for the app before it ends its body.
	length, err := strconv.Atoi(a.Header["content-length"])
	mode := filter.ProcessingMode_BUFFERED_PARTIAL
	if !middleware && (err != nil || a.Header["expect"] != "") {
		mode = filter.ProcessingMode_STREAMED
	}
	reply := proceed("")
	reply.ModeOverride = &filter.ProcessingMode{
		RequestBodyMode: mode, ResponseHeaderMode: filter.ProcessingMode_SEND, ResponseTrailerMode: filter.ProcessingMode_SEND,
	}
	if err := peer.Send(reply); err != nil {
		return nil, err
	}
	b := &bodyStream{stream: peer, streamed: mode == filter.ProcessingMode_STREAMED}
	err = b.read(&a.Message)
	a.BodyAsked, a.BodyRead = true, a.BodyRead || length > 0 && len(a.Body) == length
	return b, err
}

func (s *Server) askForHeader(peer stream, a *Arrival, name string) error {
	reply := proceed("")
	reply.DynamicMetadata = &structpb.Struct{Fields: map[string]*structpb.Value{HeaderKey: structpb.NewStringValue(name)}}
	if err := peer.Send(reply); err != nil {
		return err
	}
	message, err := peer.Recv()
	for _, h := range message.GetRequestHeaders().GetHeaders().GetHeaders() {
		a.keep(h.GetKey(), value(h))
	}
	return err
}

// bodyStream is a stream on which a request's body arrives too.
type bodyStream struct {
	stream
	streamed bool
	// held counts the parts of the body that await the decision.
	held int
	// pending delivers a message whose receipt began before the decision.
	pending chan receipt
}

type receipt struct {
	message *extproc.ProcessingRequest
	err     error
}

// read takes in the start of the body.
func (b *bodyStream) read(m *Message) error {
	var timeout <-chan time.Time
	if b.streamed {
		timeout = time.After(BodyWait)
	}
	for {
		next := make(chan receipt, 1)
		go func() {
			message, err := b.stream.Recv()
			next <- receipt{message, err}
		}()
		select {
		case <-timeout:
			b.pending = next
			return nil
		case r := <-next:
			part := r.message.GetRequestBody()
			if part == nil { // the app has answered without waiting for it
				next <- r
				b.pending = next
				return r.err
			}
			b.held++
			m.Body = append(m.Body, part.GetBody()[:min(len(part.GetBody()), MaxBody-len(m.Body))]...)
			if m.BodyRead = part.GetEndOfStream() || json.Valid(m.Body); m.BodyRead || !b.streamed || len(m.Body) == MaxBody {
				return nil
			}
		}
	}
}

// Send turns an answer to the request's headers into answers to the held parts.
func (b *bodyStream) Send(reply *extproc.ProcessingResponse) error {
	headers := reply.GetRequestHeaders()
	if headers == nil {
		return b.stream.Send(reply)
	}
	for ; b.held > 0; b.held-- {
		answer := passPart()
		if !b.streamed { // or else the headers have left
			answer.GetRequestBody().Response, answer.DynamicMetadata = headers.GetResponse(), reply.GetDynamicMetadata()
		}
		if err := b.stream.Send(answer); err != nil {
			return err
		}
	}
	return nil
}

// Recv lets the rest of the body pass unread.
func (b *bodyStream) Recv() (*extproc.ProcessingRequest, error) {
	for {
		var r receipt
		if b.pending != nil {
			r, b.pending = <-b.pending, nil
		} else {
			r.message, r.err = b.stream.Recv()
		}
		if r.message.GetRequestBody() == nil {
			return r.message, r.err
		}
		if err := b.stream.Send(passPart()); err != nil {
			return nil, err
		}
	}
}

func passPart() *extproc.ProcessingResponse {
	return &extproc.ProcessingResponse{Response: &extproc.ProcessingResponse_RequestBody{RequestBody: &extproc.BodyResponse{}}}
}
