// Package pipeline is all of FastFI that touches the world: commands, config, clusters,
// the probe server and GitHub.
package pipeline

import (
	"context"
	"io"

	"github.com/fastfi/fastfi/internal/child"
	"github.com/fastfi/fastfi/pipeline/internal/cli"
)

// Main runs the command line, whose first word is the program's name, and returns the exit
// code: 0 passed, 1 gate tripped, 2 bad usage or config, 3 incomplete or broken run.
//
// It removes GitHub's tokens and the Action's inputs from the process's environment, so
// that no child process inherits them.
func Main(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	return cli.Main(ctx, args, cli.World{Stdout: stdout, Stderr: stderr, Getenv: child.TakeTokens()})
}
