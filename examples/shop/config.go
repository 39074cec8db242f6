package shop

import _ "embed"

// Config is the shop's fastfi.yaml. Paths in it are relative to this package's folder.
//
//go:embed fastfi.yaml
var Config []byte
