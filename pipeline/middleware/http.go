package middleware

import (
	"net/http"
	"strings"

	"github.com/felixge/httpsnoop"

	"github.com/fastfi/fastfi/pipeline/internal/inject/mark"
)

// HTTP wraps a handler.
func (p *Probe) HTTP(next http.Handler) http.Handler {
	if p.conn == nil {
		return next
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		path := r.RequestURI // as a sidecar sees it
		if !strings.HasPrefix(path, "/") {
			path = r.URL.RequestURI()
		}
		body := bodyOf(r)
		x := p.ask(r.Context(), r.Host, r.Method, path, r.Header.Values, body)
		defer x.cancel()
		if x.abort != 0 {
			w.WriteHeader(x.abort)
			return
		}
		if x.state != "" {
			r = r.Clone(r.Context())
			r.Header.Set(mark.StateHeader, x.state)
		}
		if body != nil && body.peeked {
			r = r.WithContext(r.Context())
			r.Body = body
		}
		if x.lose {
			next.ServeHTTP(lostReply{http.Header{}}, r)
			x.answer(":status", http.StatusServiceUnavailable)
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		// FastFI hears of the answer before the caller does, so that the call tree is
		// whole by the time the user has theirs.
		next.ServeHTTP(httpsnoop.Wrap(w, httpsnoop.Hooks{
			WriteHeader: func(write httpsnoop.WriteHeaderFunc) httpsnoop.WriteHeaderFunc {
				return func(status int) {
					if status >= http.StatusOK {
						x.answer(":status", status)
					}
					write(status)
				}
			},
		}), r)
		x.answer(":status", http.StatusOK)
	})
}
