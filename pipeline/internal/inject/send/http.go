package send

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/fastfi/fastfi/pipeline/internal/config"
	"github.com/fastfi/fastfi/pipeline/internal/inject/mark"
)

func verbatim(value string) string { return value }

func urlEscape(value string) string { return strings.ReplaceAll(url.QueryEscape(value), "+", "%20") }

func jsonEscape(value string) string {
	quoted, _ := json.Marshal(value) // a string always encodes
	return string(quoted[1 : len(quoted)-1])
}

// address fills in a message's URL. Of a saved link it takes the path and the query, so
// that no reply can lead to another host than the config names.
func (v *Visit) address(m config.Message) (*url.URL, error) {
	origin, variable, ok := m.Link()
	if !ok {
		return url.Parse(v.expand(m.URL, urlEscape))
	}
	value := v.variables[variable]
	path := "/" + urlEscape(value)
	if link, err := url.Parse(value); err == nil && (link.Host != "" || strings.HasPrefix(value, "/")) {
		path = link.RequestURI()
	}
	return url.Parse(v.expand(origin, urlEscape) + path)
}

// Authority is the host that the app will see the message addressed to.
func (v *Visit) Authority(m config.Message) string {
	for name, value := range m.Headers {
		if strings.EqualFold(name, "host") {
			return v.expand(value, verbatim)
		}
	}
	if address, err := v.address(m); err == nil {
		return address.Host
	}
	return ""
}

func (v *Visit) headers(m config.Message, marks []mark.Header) http.Header {
	header := http.Header{}
	for name, value := range m.Headers {
		header.Set(name, v.expand(value, verbatim))
	}
	header.Del("host")
	for _, h := range marks {
		header.Set(h.Name, h.Value)
	}
	return header
}

// body escapes the values in a JSON or form body, so that each stays one value.
func (v *Visit) body(m config.Message, header http.Header) string {
	if header.Get("content-type") == "" && m.Body != "" {
		header.Set("content-type", "application/x-www-form-urlencoded")
		if start := strings.TrimSpace(m.Body); strings.HasPrefix(start, "{") || strings.HasPrefix(start, "[") {
			header.Set("content-type", "application/json")
		}
	}
	switch contentType := strings.ToLower(header.Get("content-type")); {
	case strings.Contains(contentType, "json"):
		return v.expand(m.Body, jsonEscape)
	case strings.Contains(contentType, "x-www-form-urlencoded"):
		return v.expand(m.Body, urlEscape)
	}
	return v.expand(m.Body, verbatim)
}

// firstHop fills a message in.
func (v *Visit) firstHop(m config.Message, marks []mark.Header) (hop, error) {
	address, err := v.address(m)
	if err != nil {
		return hop{}, fmt.Errorf("the request %w: its URL is not valid once filled in", errUnsendable)
	}
	h := hop{method: m.Method, address: address, authority: v.Authority(m), header: v.headers(m, marks)}
	h.body = v.body(m, h.header)
	given := http.Request{Header: h.header}
	for _, name := range slices.Sorted(maps.Keys(m.Cookies)) {
		given.AddCookie(&http.Cookie{Name: name, Value: v.expand(m.Cookies[name], v.cookieEscape)})
	}
	return h, nil
}

// roundTrip sends one hop with the visit's cookies. Those that the answer sets replace the
// config's own in h.
func (v *Visit) roundTrip(ctx context.Context, h hop) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, h.method, h.address.String(), strings.NewReader(h.body))
	if err != nil {
		return nil, fmt.Errorf("the request %w: its URL is not valid once filled in", errUnsendable)
	}
	request.Header, request.Host = h.header.Clone(), h.authority
	given := strings.FieldsFunc(h.header.Get("Cookie"), func(r rune) bool { return r == ';' })
	for i := range given {
		given[i] = strings.TrimSpace(given[i])
	}
	request.Header.Del("Cookie")
	if pairs := slices.Concat(given, v.jar.pairs(h.authority, h.address.Path)); len(pairs) > 0 {
		request.Header.Set("Cookie", strings.Join(pairs, "; "))
	}
	client := http.Client{Transport: v.http, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	answer, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	for _, name := range v.jar.take(h.authority, h.address.Path, answer.Header) {
		given = slices.DeleteFunc(given, func(pair string) bool { return strings.HasPrefix(pair, name+"=") })
	}
	h.header.Set("Cookie", strings.Join(given, "; "))
	return answer, nil
}

func (v *Visit) sendHTTP(ctx context.Context, m config.Message, marks []mark.Header, shown func() bool) (response, error) {
	h, err := v.firstHop(m, marks)
	if err != nil {
		return response{}, err
	}
	for redirects := 0; ; redirects++ {
		answer, err := v.roundTrip(ctx, h)
		if err != nil {
			return response{}, err
		}
		target := h.redirect(answer)
		own := target != nil && h.leadsBack(target, v.jar)
		if own && redirects < maxRedirects && !slices.Contains(m.Expect.Status, answer.StatusCode) {
			_, _ = io.CopyN(io.Discard, answer.Body, 4<<10) // so that the connection is kept
			_ = answer.Body.Close()
			h = h.follow(answer.StatusCode, target)
			continue
		}
		r, err := read(ctx, answer, m.Expect, shown)
		_ = answer.Body.Close()
		if target == nil {
			target = h.refresh(r)
			own = target != nil && h.leadsBack(target, v.jar)
		} else if !own {
			r.elsewhere = target.Host
		}
		switch {
		case target == nil:
			r.page = newPage(h.method, "", h.address, redirects > 0)
		case own:
			r.page = newPage(http.MethodGet, "", target, true)
		default:
			r.page = newPage(http.MethodGet, target.Host, target, true)
		}
		return r, err
	}
}

// read takes in the body of an answer, or as much of a stream as decides its verdict.
func read(ctx context.Context, answer *http.Response, expect config.Expect, shown func() bool) (r response, err error) {
	r = response{
		status: answer.StatusCode, label: fmt.Sprint("HTTP ", answer.StatusCode), ok: answer.StatusCode/100 == 2, header: answer.Header,
		stream: strings.HasPrefix(strings.ToLower(answer.Header.Get("Content-Type")), "text/event-stream"),
	}
	known, unknown := codings(answer.Header)
	if r.stream {
		err = listen(ctx, func(to io.Writer) error { return decode(to, answer.Body, known) }, &r, expect, shown)
	} else {
		var body bytes.Buffer
		err = decode(&body, answer.Body, known)
		r.body = body.Bytes()
	}
	switch {
	case err != nil:
		return response{}, fmt.Errorf("reading the response: %w", err)
	case len(unknown) > 0 && expect.ChecksBody() && !utf8.Valid(r.body):
		return response{}, fmt.Errorf("the response %w: take %s out of Accept-Encoding", errUnreadable, unknown[0])
	}
	return r, nil
}
