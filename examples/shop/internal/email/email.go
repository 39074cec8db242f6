// Package email accepts order confirmations and delivers them nowhere.
package email

import (
	"net/http"

	"github.com/fastfi/fastfi/examples/shop/internal/platform"
)

// Service serves POST /confirmations.
var Service = platform.Service{Name: "email", HTTP: routes}

func routes(*platform.Env) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("POST /confirmations", confirm)
	return mux
}

func confirm(w http.ResponseWriter, r *http.Request) {
	var message struct {
		To    string `json:"to"`
		Order string `json:"order"`
	}
	if !platform.ReadJSON(w, r, &message) {
		return
	}
	if message.To == "" || message.Order == "" {
		http.Error(w, "to and order are required", http.StatusBadRequest)
	}
}
