package cli

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io/fs"

	"github.com/spf13/pflag"

	"github.com/fastfi/fastfi/internal/textfile"
	"github.com/fastfi/fastfi/pipeline/internal/gate"
)

//go:embed starter.yaml
var starter []byte

var initCommand = command{
	name: "init", summary: "write a starter fastfi.yaml",
	define: func(flags *pflag.FlagSet) action {
		path := flags.String("config", gate.DefaultConfig, "the `FILE` to write")
		return func(_ context.Context, w World, _ string) (int, error) {
			err := textfile.Create(*path, starter)
			if errors.Is(err, fs.ErrExist) {
				return exitUsage, fmt.Errorf("%s exists already, and is left as it is", *path)
			} else if err != nil {
				return exitBroken, gate.Broken{Err: err}
			}
			w.Print("Wrote " + *path + ". Fill in your manifests and requests, check it with fastfi validate, then fastfi run.\n")
			return exitPassed, nil
		}
	},
}
