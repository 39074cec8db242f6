// Command fastfi finds the minimal sets of API failures that break an app's requests.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/fastfi/fastfi/pipeline"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	code := pipeline.Main(ctx, os.Args, os.Stdout, os.Stderr)
	stop()
	os.Exit(code)
}
