package send

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

const maxRedirects = 10

// hop is one HTTP request of a message: the first, or one that a redirect asked for.
type hop struct {
	method string
	// address is where it is dialled, and authority the host that the app sees.
	address   *url.URL
	authority string
	header    http.Header
	body      string
}

// redirect returns where a response sends its client, or nil.
func (h hop) redirect(answer *http.Response) *url.URL {
	location := answer.Header.Get("Location")
	if location == "" || !slices.Contains([]int{301, 302, 303, 307, 308}, answer.StatusCode) {
		return nil
	}
	target, _ := h.address.Parse(location) // nil if it is no URL
	return target
}

// leadsBack reports whether the app's ingress would hand target to the service that h went to.
func (h hop) leadsBack(target *url.URL, cookies *jar) bool {
	name, port := strings.ToLower(target.Hostname()), cmp.Or(target.Port(), "80")
	if target.Scheme != "http" && target.Scheme != "https" {
		return false
	}
	for _, host := range []string{h.address.Host, h.authority, h.header.Get("X-Forwarded-Host")} {
		if own := (url.URL{Host: host}); host != "" && strings.EqualFold(own.Hostname(), name) && (target.Scheme == "https" || cmp.Or(own.Port(), "80") == port) {
			return true
		}
	}
	return target.Port() == "" && cookies.covers(name)
}

// follow returns the hop to a target that leads back. It goes to the same service, with the
// headers by which an ingress says how it was reached.
func (h hop) follow(status int, target *url.URL) hop {
	next, address := h, *target
	address.Scheme, address.Host, address.User = h.address.Scheme, h.address.Host, h.address.User
	next.address, next.header = &address, h.header.Clone()
	upgrades := target.Scheme == "https" && h.header.Get("X-Forwarded-Proto") != "https"
	if upgrades {
		next.header.Set("X-Forwarded-Proto", "https")
	}
	if name := target.Hostname(); name != h.address.Hostname() && name != (&url.URL{Host: h.authority}).Hostname() {
		next.header.Set("X-Forwarded-Host", target.Host)
	}
	// A browser would have sent its form over TLS in the first place.
	turnedAway := upgrades && status == http.StatusMovedPermanently && address.RequestURI() == h.address.RequestURI()
	if status < http.StatusTemporaryRedirect && !turnedAway && h.method != http.MethodHead {
		next.method, next.body = http.MethodGet, ""
		next.header.Del("Content-Type")
	}
	return next
}
