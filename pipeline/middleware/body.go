package middleware

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"time"

	"github.com/fastfi/fastfi/pipeline/internal/inject/probe"
)

// peekedBody is a request's body whose start can be read before the handler reads it all.
type peekedBody struct {
	io.ReadCloser
	length int64
	peeked bool

	start bytes.Buffer
	// err is what ended the body, if it ended within start.
	err error
	// pending delivers a read that was not waited for.
	pending chan part
}

type part struct {
	data []byte
	err  error
}

// bodyOf returns nil for a request without one.
func bodyOf(r *http.Request) *peekedBody {
	if r.ContentLength == 0 || r.Body == nil {
		return nil
	}
	return &peekedBody{ReadCloser: r.Body, length: r.ContentLength}
}

// peek returns the start of the body, and whether that is all of it.
func (b *peekedBody) peek() (start []byte, all bool) {
	b.peeked = true
	if b.length > 0 {
		_, b.err = b.start.ReadFrom(io.LimitReader(b.ReadCloser, probe.MaxBody))
		return b.start.Bytes(), int64(b.start.Len()) == b.length
	}
	for timeout := time.After(probe.BodyWait); b.err == nil && !probe.Enough(b.start.Bytes()); {
		next := make(chan part, 1)
		b.pending = next
		go func() {
			data := make([]byte, 32<<10)
			n, err := b.ReadCloser.Read(data)
			next <- part{data[:n], err}
		}()
		select {
		case p := <-next:
			b.take(p)
		case <-timeout:
			return b.start.Bytes(), false
		}
	}
	return b.start.Bytes(), errors.Is(b.err, io.EOF)
}

func (b *peekedBody) take(p part) {
	b.start.Write(p.data)
	b.err, b.pending = p.err, nil
}

func (b *peekedBody) Read(p []byte) (int, error) {
	if b.start.Len() == 0 && b.pending != nil {
		b.take(<-b.pending)
	}
	switch {
	case b.start.Len() > 0:
		return b.start.Read(p)
	case b.err != nil:
		return 0, b.err
	}
	return b.ReadCloser.Read(p)
}
