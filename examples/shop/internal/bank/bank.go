// Package bank plays a payment provider that approves every positive amount.
package bank

import (
	"net/http"

	"github.com/fastfi/fastfi/examples/shop/internal/platform"
)

// Service serves POST /card-charges and POST /direct-debits.
var Service = platform.Service{Name: "bank", HTTP: routes}

func routes(*platform.Env) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("POST /card-charges", approve("card"))
	mux.Handle("POST /direct-debits", approve("debit"))
	return mux
}

func approve(method string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var tx struct {
			Order string `json:"order"`
			Cents int64  `json:"cents"`
		}
		if !platform.ReadJSON(w, r, &tx) {
			return
		}
		if tx.Cents <= 0 {
			http.Error(w, "cents must be positive", http.StatusBadRequest)
			return
		}
		platform.WriteJSON(w, map[string]string{"reference": method + "-" + tx.Order})
	}
}
