//go:build !unix

package actions

import "time"

// HandBack does nothing: container actions run only on Linux.
func HandBack(_, _ string, _ time.Time) error { return nil }
