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
	// A closed pipe, as after "| head", must not end the process before it has cleaned up.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	code := pipeline.Main(ctx, os.Args, os.Stdout, os.Stderr)
	stop()
	os.Exit(code)
}
