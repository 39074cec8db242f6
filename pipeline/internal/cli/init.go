package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/spf13/pflag"

	"github.com/fastfi/fastfi/pipeline/internal/config"
	"github.com/fastfi/fastfi/pipeline/internal/gate"
)

var initCommand = command{
	name: "init", summary: "write a starter fastfi.yaml",
	define: func(flags *pflag.FlagSet) action {
		path := flags.String("config", gate.DefaultConfig, "the `FILE` to write")
		return func(_ context.Context, w World, _ string) (int, error) {
			err := config.WriteStarter(*path)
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
