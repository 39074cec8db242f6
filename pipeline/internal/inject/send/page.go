package send

import (
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// page is where a message has left the user.
type page struct {
	// address is for messages. It has no query values, which may be credentials, unless they are words.
	address    string
	redirected bool
	// frame is what two addresses of one page always share, and slots is the rest.
	frame string
	slots []string
}

var (
	word     = regexp.MustCompile(`^[A-Z]?[a-z]+([-_ .][A-Za-z][a-z]*)*$`)
	hexWord  = regexp.MustCompile(`^[a-f]{6,}$`)
	badNews  = regexp.MustCompile(`(?i)\b(errors?|fail(ed|ure)?|sorry|oops|outage|unavailable|maintenance|declined|null|undefined|none)\b`)
	longCode = regexp.MustCompile(`^\S*\d\S*$`)
)

// newPage describes an address. host is empty for the app's own pages.
func newPage(method, host string, address *url.URL, redirected bool) page {
	path := address.Path
	if address.Fragment != "" {
		path += "#" + address.Fragment
	}
	p := page{address: host + path, redirected: redirected, slots: strings.Split(strings.Trim(path, "/"), "/")}
	query, separator := address.Query(), "?"
	keys := slices.Sorted(maps.Keys(query))
	p.frame = method + " " + host + strings.Repeat("/", len(p.slots)) + "?" + strings.Join(keys, "&")
	for _, key := range keys {
		value := query.Get(key)
		if p.slots = append(p.slots, value); len(value) > 3 && !word.MatchString(value) {
			value = "…"
		}
		p.address, separator = p.address+separator+key+"="+value, "&"
	}
	return p
}

// among reports whether p is one of the pages, but for the ids in its address.
func (p page) among(pages []page) bool {
	pages = slices.DeleteFunc(slices.Clone(pages), func(other page) bool { return other.frame != p.frame || len(other.slots) != len(p.slots) })
	for i, value := range p.slots {
		var seen []string
		for _, other := range pages {
			seen = append(seen, other.slots[i])
		}
		if !fits(value, seen) {
			return false
		}
	}
	return len(pages) > 0
}

// fits reports whether a part of an address is of a kind with the values seen there.
func fits(value string, seen []string) bool {
	if slices.Contains(seen, value) {
		return true
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(seen)))
	isCode := func(text string) bool { return len(text) >= 6 && longCode.MatchString(text) }
	switch {
	case len(seen) == 0 || value == "" || badNews.MatchString(value):
		return false
	case len(distinct) == 1: // such as the time in seconds
		return isCode(value) && isCode(seen[0])
	case !word.MatchString(value) || hexWord.MatchString(value):
		return slices.ContainsFunc(seen, func(other string) bool { return !word.MatchString(other) }) || len(distinct) > 2
	}
	// Letters alone make an id where the controls had such ids, or ids of that length.
	return len(distinct) > 2 && slices.ContainsFunc(seen, func(other string) bool {
		return word.MatchString(other) || len(other) == len(value) && strings.Trim(other, "0123456789abcdefABCDEF-") != ""
	})
}
