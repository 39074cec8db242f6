// Package route turns the path of a call into the name of its API: by the configured
// templates, by the look of its segments, and by how they change from trial to trial.
package route

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

const (
	// maxPath bounds the part of a path that names an API.
	maxPath = 512
	// Variable stands for a part of a name that is data.
	Variable = "{id}"
)

// Name is what a single call says about its API.
type Name struct {
	Service string
	// Method is empty for gRPC.
	Method, Path, Operation string
	// Settled is set when the path is a configured template or an RPC's, and so not a guess.
	Settled bool
	Unread  Unread
	// FirstPath is the path as the first release named it. Its histories and fault ids hold that.
	FirstPath string
}

// Unread says whether a call has an operation that could not be seen.
type Unread int

// The values of Unread.
const (
	NoOperation Unread = iota
	MaybeOperation
	LikelyOperation
)

// String returns the name of the API.
func (n Name) String() string {
	text := n.Path
	if n.Method != "" {
		text = n.Method + " " + text
	}
	if n.Operation != "" {
		text += "#" + n.Operation
	}
	return text
}

// First returns the name that the first release gave the API.
func (n Name) First() string { return Name{Method: n.Method, Path: n.FirstPath}.String() }

// Path returns the template of a call's path.
func (t Templates) Path(service, path string) string { return t.Name(service, "", path).Path }

// Name names an HTTP call by the first configured template that matches, or else by its
// path with the ids replaced. The query is dropped.
func (t Templates) Name(service, method, path string) Name {
	return t.name(service, method, path, false)
}

// RPCName is Name for a call that is known to end in a service and a method, whatever they look like.
func (t Templates) RPCName(service, method, path string) Name {
	return t.name(service, method, path, true)
}

func (t Templates) name(service, method, path string, rpc bool) Name {
	if end := strings.IndexAny(path, "?#"); end >= 0 {
		path = path[:end]
	}
	segments, templates := strings.Split(path, "/"), t[service]
	first, better := slices.Clone(segments), slices.Clone(segments)
	n := Name{Service: service, Method: method, Settled: rpc || isRPC(segments) && !mayBeData(segments)}
	rpc = rpc || isRPC(segments)
	for i, segment := range segments {
		segment, _, _ = strings.Cut(segment, ";") // matrix parameters, such as a session id
		first[i] = guess(segment)
		if better[i] = first[i]; first[i] == segment {
			continue
		}
		if (rpc && i >= len(segments)-2 || isDottedName(segment)) && !trialValue.MatchString(segment) {
			better[i] = segment
		}
	}
	n.Path, n.FirstPath = join(better), join(first)
	if i := slices.IndexFunc(templates, func(template string) bool { return Matches(canonical(template), segments) }); i >= 0 {
		n.Path, n.Settled = canonical(templates[i]), true
	}
	if i := slices.IndexFunc(templates, func(template string) bool { return Matches(template, segments) }); i >= 0 {
		n.FirstPath = templates[i]
	}
	return n
}

func join(segments []string) string {
	path := strings.Join(segments, "/")
	return strings.ToValidUTF8(path[:min(len(path), maxPath)], "?")
}

// guess replaces a segment that looks like data, and keeps a file's extension. Old names
// are worked out with it, so it must not change.
func guess(segment string) string {
	stem, extension := segment, ""
	if dot := fileExtension.FindStringIndex(segment); dot != nil && !strings.ContainsAny(segment, "@%") {
		stem, extension = segment[:dot[0]], segment[dot[0]:]
	}
	if isID(stem) {
		return Variable + extension
	}
	return segment
}

var (
	fileExtension = regexp.MustCompile(`\.[a-z]{2,5}$`)
	// name matches words that hold a number: v1, v2beta1, oauth2, s3, base64, 2fa.
	name = regexp.MustCompile(`^([vV]\d+(\.\d+)*((alpha|beta)\d*)?|[a-z]+[A-Za-z]*\d{1,2}|[a-z]{1,3}\d{1,2}[a-z]{1,2}|\d[a-z]{1,2}|sha\d{3})$`)
	hash = regexp.MustCompile(`^[0-9a-f]{16,}$|^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)
	// shortHash is checked before name, which would take "deadbe12" for a word.
	shortHash = regexp.MustCompile(`^[0-9a-f]{7,}$`)
	sku       = regexp.MustCompile(`^[A-Z][A-Z_-]{7,}$`)

	// identifier is a name in code: Get, GetV2Price, S3Store, v1p1beta1, v20240101.
	identifier = regexp.MustCompile(`^([A-Za-z_]+(\d{1,4}[A-Za-z_]*){0,2}|v\d+\w*)$`)
	version    = regexp.MustCompile(`\.v\d+[a-z\d]*\.`)
)

// isID guesses whether a segment is data rather than a fixed word.
func isID(segment string) bool {
	switch {
	case strings.ContainsAny(segment, "@%"):
		return true
	case strings.ContainsFunc(segment, unicode.IsDigit):
		return shortHash.MatchString(segment) || !name.MatchString(segment)
	}
	return len(segment) >= 8 && (hash.MatchString(segment) || sku.MatchString(segment))
}

// isDottedName reports whether a segment is a qualified name, such as shop.v1.Prices.
func isDottedName(segment string) bool {
	dot := strings.LastIndexByte(segment, '.')
	if dot < 0 || slices.ContainsFunc(strings.Split(segment, "."), func(part string) bool { return !identifier.MatchString(part) }) {
		return false
	}
	last := segment[dot+1:]
	return unicode.IsUpper(rune(last[0])) && !isFileType(strings.ToLower(last)) || version.MatchString(segment) && !isFileType(last)
}

// isFileType tells the end of app.v2.js from that of shop.v2.cart.
func isFileType(word string) bool {
	return slices.Contains(strings.Fields("css csv gif gz html jpeg jpg js json map pdf png svg txt webp woff woff2 xml yaml zip"), word)
}

// isRPC reports whether a path ends in a service and a method, as those of Connect, Twirp
// and gRPC-Web do.
func isRPC(segments []string) bool {
	n := len(segments)
	return n >= 3 && (isDottedName(segments[n-2]) || segments[n-3] == "twirp" && identifier.MatchString(segments[n-2])) &&
		identifier.MatchString(segments[n-1])
}

// mayBeData reports whether a path that looks like an RPC's could also be /users/Ann.Lee/profile.
func mayBeData(segments []string) bool {
	n := len(segments)
	return segments[n-3] != "twirp" && !version.MatchString(segments[n-2]) &&
		(unicode.IsUpper(rune(segments[n-2][0])) || unicode.IsLower(rune(segments[n-1][0])))
}
