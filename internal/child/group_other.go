//go:build !unix

package child

import "os/exec"

// killGroupOnCancel leaves the default, which kills the command alone.
func killGroupOnCancel(*exec.Cmd) {}
