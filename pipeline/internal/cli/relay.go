package cli

import (
	"context"
	"errors"
	"fmt"
	"net"

	"github.com/spf13/pflag"

	"github.com/fastfi/fastfi/pipeline/internal/gate"
	"github.com/fastfi/fastfi/pipeline/internal/site/relay"
)

var relayCommand = command{
	name: "relay", summary: "carry probe traffic, as the relay pod", hidden: true,
	define: func(*pflag.FlagSet) action {
		return func(ctx context.Context, _ World, _ string) (int, error) {
			var listen net.ListenConfig
			// The tunnel's port opens first, because readiness is read from the other.
			tunnels, err1 := listen.Listen(ctx, "tcp", fmt.Sprint("127.0.0.1:", relay.TunnelPort))
			sidecars, err2 := listen.Listen(ctx, "tcp", fmt.Sprint(":", relay.SidecarPort))
			err := errors.Join(err1, err2)
			if err == nil {
				err = relay.Serve(ctx, sidecars, tunnels)
			}
			if err != nil {
				return exitBroken, gate.Broken{Err: err}
			}
			return exitPassed, nil
		}
	},
}
