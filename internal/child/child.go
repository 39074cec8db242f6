// Package child runs other programs, and keeps tokens from them.
package child

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"
)

// TakeTokens removes from the process's environment what a CI runner hands to FastFI
// alone, and returns a getenv that still sees it. Filtering each command would not do:
// the kind library and kubeconfig plugins start programs of their own.
func TakeTokens() (getenv func(string) string) {
	taken := map[string]string{}
	for _, entry := range os.Environ() {
		name, value, _ := strings.Cut(entry, "=")
		if strings.HasPrefix(name, "INPUT_") || strings.HasPrefix(name, "ACTIONS_") || name == "GITHUB_TOKEN" || name == "GH_TOKEN" {
			taken[name] = value
			_ = os.Unsetenv(name) // fails only for a name that could not have been set
		}
	}
	return func(name string) string {
		if value, ok := taken[name]; ok {
			return value
		}
		return os.Getenv(name)
	}
}

// Command is a program to run. No shell is involved.
type Command struct {
	Args []string
	Dir  string
	// Env is added to the process's environment.
	Env []string
}

// Output runs a program with no more than its arguments, and returns its standard output.
func Output(ctx context.Context, args ...string) (string, error) {
	return Command{Args: args}.Output(ctx)
}

// Output runs the command. The error holds the command and the end of what it printed.
// When ctx ends, the command and all that it started are killed.
func (c Command) Output(ctx context.Context) (string, error) {
	cmd := exec.CommandContext(ctx, c.Args[0], c.Args[1:]...)
	cmd.Dir = c.Dir
	cmd.Env = append(cmd.Environ(), c.Env...)
	cmd.WaitDelay = 2 * time.Second
	killGroupOnCancel(cmd)
	out := &output{}
	cmd.Stdout, cmd.Stderr = stream{out, true}, stream{out, false}
	err := cmd.Run()
	if ctx.Err() != nil {
		return "", context.Cause(ctx)
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", strings.Join(c.Args, " "), err, Tail(string(out.tail), 15))
	}
	return strings.TrimSpace(out.stdout.String()), nil
}

// Tail returns the last lines of text.
func Tail(text string, lines int) string {
	all := strings.Split(strings.TrimSpace(text), "\n")
	return strings.Join(all[max(len(all)-lines, 0):], "\n")
}

const (
	maxStdout = 4 << 20
	maxTail   = 8 << 10
)

// output keeps the start of standard output, and the end of both streams.
type output struct {
	mu     sync.Mutex
	stdout bytes.Buffer
	tail   []byte
}

type stream struct {
	*output
	isStdout bool
}

func (s stream) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.isStdout && s.stdout.Len() < maxStdout {
		s.stdout.Write(p)
	}
	s.tail = append(s.tail, p...)
	s.tail = s.tail[max(len(s.tail)-maxTail, 0):]
	return len(p), nil
}
