// Package ratings serves the products' star ratings.
package ratings

import (
	"net/http"

	"github.com/fastfi/fastfi/examples/shop/internal/platform"
)

// Service serves GET /ratings/{id}. An unrated product has zero stars.
var Service = platform.Service{Name: "ratings", HTTP: routes}

var stars = map[string]int{"OLJCESPC7Z": 4, "66VCHSJNUP": 3, "1YMWWN1N4O": 5}

func routes(*platform.Env) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /ratings/{id}", func(w http.ResponseWriter, r *http.Request) {
		platform.WriteJSON(w, map[string]int{"stars": stars[r.PathValue("id")]})
	})
	return mux
}
