package send

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/fastfi/fastfi/internal/textfile"
	"github.com/fastfi/fastfi/pipeline/internal/config"
	"github.com/fastfi/fastfi/pipeline/internal/inject/mark"
)

const maxRedirects = 10

func verbatim(value string) string { return value }

func urlEscape(value string) string { return strings.ReplaceAll(url.QueryEscape(value), "+", "%20") }

func jsonEscape(value string) string {
	quoted, _ := json.Marshal(value) // a string always encodes
	return string(quoted[1 : len(quoted)-1])
}

// Authority is the host that the app will see the message addressed to.
func (v *Visit) Authority(m config.Message) string {
	for name, value := range m.Headers {
		if strings.EqualFold(name, "host") {
			return v.expand(value, verbatim)
		}
	}
	if address, err := url.Parse(v.expand(m.URL, urlEscape)); err == nil {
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

func (v *Visit) sendHTTP(ctx context.Context, m config.Message, marks []mark.Header) (response, error) {
	header := v.headers(m, marks)
	request, err := http.NewRequestWithContext(ctx, m.Method, v.expand(m.URL, urlEscape), strings.NewReader(v.body(m, header)))
	if err != nil {
		return response{}, fmt.Errorf("the request %w: its URL is not valid once filled in", errUnsendable)
	}
	request.Header, request.Host = header, v.Authority(m)
	for name, value := range m.Cookies {
		request.AddCookie(&http.Cookie{Name: name, Value: v.expand(value, verbatim)})
	}
	client := http.Client{Transport: v.http, Jar: v.jar, CheckRedirect: func(next *http.Request, via []*http.Request) error {
		if slices.Contains(m.Expect.Status, next.Response.StatusCode) || len(via) > maxRedirects ||
			next.URL.Host != request.URL.Host || next.URL.Scheme != "http" {
			return http.ErrUseLastResponse
		}
		return nil
	}}
	answer, err := client.Do(request)
	if err != nil {
		return response{}, err
	}
	defer func() { _ = answer.Body.Close() }()
	body, err := textfile.ReadAll(answer.Body, maxBody)
	if err != nil {
		return response{}, fmt.Errorf("reading the response: %w", err)
	}
	return response{
		status: answer.StatusCode, label: fmt.Sprint("HTTP ", answer.StatusCode), ok: answer.StatusCode/100 == 2,
		header: answer.Header, body: body,
	}, nil
}
