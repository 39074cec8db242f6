package gate

import (
	"errors"
	"os"
	"strings"

	"github.com/fastfi/fastfi/pipeline/internal/site/kindcluster"
)

// NewClusterName returns a name for a run's kind cluster that no leftover cluster has.
func NewClusterName(label string) string { return kindcluster.NewName(label) }

// DeleteCluster deletes the kind cluster that a run has left, if there is one. It leaves
// alone a name that NewClusterName cannot have given.
func DeleteCluster(name string) error {
	if !strings.HasPrefix(name, "fastfi-") {
		return nil
	}
	dir, err := os.MkdirTemp("", "fastfi-")
	if err != nil {
		return err
	}
	return errors.Join(kindcluster.Named(name, dir).Delete(), os.RemoveAll(dir))
}
