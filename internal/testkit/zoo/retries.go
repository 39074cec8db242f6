package zoo

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
)

// Retries holds the cases for the config's kinds: [blip, lost-reply].
func Retries() []Case {
	const once, lost = " fails just once", " does its work but the reply is lost"
	return []Case{
		{Name: "no retry", Path: "/call/a", Faults: []string{"a GET /call" + once, "a GET /call" + lost}},
		{Name: "retry", Path: "/retry"},
		{Name: "retry of the first call only", Path: "/half-retried", Faults: []string{"a GET /half (at call 2)" + once, "a GET /half (at call 2)" + lost}},
		{Name: "one retry for two hops", Path: "/two-hops", Faults: []string{
			"a GET /hop and mid GET /hop each fail just once",
		}},
		{Name: "unsafe retry", Path: "/charge", Faults: []string{"mid GET /charges/{id}" + lost}},
	}
}

// secondCall is a case in which the request can do without an API, but not lose it halfway.
var secondCall = Case{Name: "second call", Path: "/twice", Faults: down("a GET /twice (from call 2 on)")}

func (v visit) try(attempts int, target string) bool {
	return slices.ContainsFunc(slices.Repeat([]string{target}, attempts), v.get)
}

func addRetries(all routes) {
	all["/twice"] = func(v visit) bool { return !v.get("a/twice") || v.get("a/twice") }
	all["/half-retried"] = func(v visit) bool { return v.try(2, "a/half") && v.get("a/half") }
	all["/two-hops"] = func(v visit) bool { return v.try(2, "mid/hop") }
	all["/charge"] = func(v visit) bool { return v.try(3, fmt.Sprint("mid/charges/", rand.Int64())) }
}

// bank adds to mid a charge that is refused once it has been made.
func bank(all routes) routes {
	var charged sync.Map
	all["/hop"] = func(v visit) bool { return v.get("a/hop") }
	all["/charges/{order}"] = func(v visit) bool {
		_, twice := charged.LoadOrStore(v.request.PathValue("order"), true)
		return !twice
	}
	return all
}
