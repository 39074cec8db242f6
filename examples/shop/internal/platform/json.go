package platform

import (
	"encoding/json"
	"net/http"
)

// ReadJSON decodes the request's body into v. If it cannot, it answers 400 and returns false.
func ReadJSON(w http.ResponseWriter, r *http.Request, v any) bool {
	if err := json.NewDecoder(r.Body).Decode(v); err != nil {
		http.Error(w, "reading the body: "+err.Error(), http.StatusBadRequest)
		return false
	}
	return true
}

// WriteJSON answers 200 with v.
func WriteJSON(w http.ResponseWriter, v any) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(v) // Fails only when the caller has gone.
}
