package mesh

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"net/http"
	"strconv"
)

// httpBalancer sends requests to replicas, keeping the in-cluster name as the Host.
type httpBalancer struct {
	mesh *Mesh
}

func (b httpBalancer) RoundTrip(req *http.Request) (*http.Response, error) {
	body, err := bufferBody(req)
	if err != nil {
		return nil, err
	}
	replicas, err := b.mesh.resolve(req.URL.Hostname(), cmp.Or(req.URL.Port(), "80"))
	if err != nil {
		return nil, err
	}
	order := attempts(replicas, b.mesh.retries)
	for attempt := 1; ; attempt++ {
		out := req.Clone(req.Context())
		out.Host = cmp.Or(req.Host, req.URL.Host)
		out.URL.Host = order[attempt-1]
		out.Header.Set(attemptHeader, strconv.Itoa(attempt))
		out.Body = http.NoBody
		if len(body) > 0 {
			out.Body = io.NopCloser(bytes.NewReader(body))
		}
		resp, err := b.mesh.transport.RoundTrip(out)
		if err != nil || resp.StatusCode != http.StatusServiceUnavailable || attempt == len(order) {
			return resp, err
		}
		// Draining returns the connection to the pool; the retry works either way.
		_, _ = io.Copy(io.Discard, resp.Body)
		_ = resp.Body.Close()
	}
}

// bufferBody reads and closes the request's body, so that each attempt can send it.
func bufferBody(req *http.Request) ([]byte, error) {
	if req.Body == nil {
		return nil, nil
	}
	defer func() { _ = req.Body.Close() }()
	body, err := io.ReadAll(req.Body)
	if err != nil {
		return nil, fmt.Errorf("buffering the request body: %w", err)
	}
	return body, nil
}
