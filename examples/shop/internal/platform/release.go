package platform

import "fmt"

// Release selects which version of their code the services run.
type Release int

const (
	// Release1 is the version in production.
	Release1 Release = 1
	// Release2 is the version that a pull request proposes.
	Release2 Release = 2
)

// Validate returns an error unless r is one of the releases.
func (r Release) Validate() error {
	if r != Release1 && r != Release2 {
		return fmt.Errorf("unknown release %d: want %d or %d", r, Release1, Release2)
	}
	return nil
}
