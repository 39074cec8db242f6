package send

import (
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"slices"
	"strings"
)

// wholeSite stands for the app's public site, whose name FastFI need not know.
const wholeSite = "site"

// jar keeps cookies as a browser does that reaches the app through its ingress: over TLS,
// and under a name that the app's Domain attributes cover.
type jar struct {
	// byHost holds the cookies without a Domain, and bySite those with one.
	byHost, bySite *cookiejar.Jar
	domains        []string
	// latest holds the last value that was set for each name, whatever its path.
	latest map[string]string
	// browserOnly is set once there is a cookie that a plain HTTP client would not send back.
	browserOnly bool
}

func newJar() *jar {
	byHost, _ := cookiejar.New(nil) // never fails
	bySite, _ := cookiejar.New(nil)
	return &jar{byHost: byHost, bySite: bySite, latest: map[string]string{}}
}

func overTLS(host, path string) *url.URL { return &url.URL{Scheme: "https", Host: host, Path: path} }

// take stores the cookies of a response, and returns their names.
func (j *jar) take(host, path string, header http.Header) (names []string) {
	for _, line := range header.Values("Set-Cookie") {
		// Browsers take names and values that net/http refuses, such as JSON.
		pair, attributes, _ := strings.Cut(line, ";")
		name, value, ok := strings.Cut(pair, "=")
		cookie, err := http.ParseSetCookie("name=value;" + attributes)
		if name = strings.TrimSpace(name); !ok || name == "" || err != nil {
			continue
		}
		cookie.Name, cookie.Value = name, strings.TrimSpace(value)
		names, j.latest[name] = append(names, name), cookie.Value
		domain := strings.ToLower(strings.TrimPrefix(cookie.Domain, "."))
		j.browserOnly = j.browserOnly || cookie.Secure || domain != "" || cookie.Valid() != nil
		if cookie.Domain = ""; domain == "" {
			j.byHost.SetCookies(overTLS(host, path), []*http.Cookie{cookie})
			continue
		}
		j.bySite.SetCookies(overTLS(wholeSite, path), []*http.Cookie{cookie})
		if !slices.Contains(j.domains, domain) {
			j.domains = append(j.domains, domain)
		}
	}
	return names
}

// pairs lists the cookies to send, each as name=value.
func (j *jar) pairs(host, path string) (pairs []string) {
	for _, cookie := range slices.Concat(j.byHost.Cookies(overTLS(host, path)), j.bySite.Cookies(overTLS(wholeSite, path))) {
		pairs = append(pairs, cookie.Name+"="+cookie.Value)
	}
	return pairs
}

// covers reports whether the app has set a cookie for a domain that the host is in.
func (j *jar) covers(hostname string) bool {
	return slices.ContainsFunc(j.domains, func(domain string) bool { return strings.HasSuffix("."+hostname, "."+domain) })
}

// asScriptsRead returns a cookie's value as a page's libraries copy it into a header.
func asScriptsRead(value string) string {
	value = strings.Trim(value, `"`)
	if decoded, err := url.PathUnescape(value); err == nil {
		return decoded
	}
	return value
}
