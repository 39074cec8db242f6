// Package config reads and checks what the user wrote: fastfi.yaml, and beneath it the
// secrets and trace exports which that names. The comments on its fields become the
// descriptions in the JSON Schema.
//
// It may import fastfi, and of pipeline only inject's two leaves, mark and route.
package config
