package config

import (
	_ "embed"

	"github.com/fastfi/fastfi/internal/textfile"
)

//go:embed starter.yaml
var starter []byte

// WriteStarter writes a commented config to fill in. It leaves a file that exists as it
// is, and the error is then fs.ErrExist.
func WriteStarter(path string) error { return textfile.Create(path, starter) }
