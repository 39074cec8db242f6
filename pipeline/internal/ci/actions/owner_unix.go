//go:build unix

package actions

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"
)

// HandBack gives the workspace's owner what root has written in and above dir since a
// time. A container action runs as root, and its files would break the next checkout on a
// runner that is kept.
func HandBack(workspace, dir string, since time.Time) error {
	info, err := os.Stat(workspace)
	if err != nil || os.Geteuid() != 0 {
		return nil // no runner, or nothing of root's
	}
	owner := info.Sys().(*syscall.Stat_t)
	var errs []error
	give := func(path string) {
		// A file system's clock is coarser than the process's.
		if info, err := os.Lstat(path); err == nil && info.Sys().(*syscall.Stat_t).Uid == 0 && info.ModTime().After(since.Add(-2*time.Second)) {
			errs = append(errs, os.Lchown(path, int(owner.Uid), int(owner.Gid)))
		}
	}
	dir, _ = filepath.Abs(dir)
	inside, err := filepath.Rel(workspace, dir)
	if err != nil || !filepath.IsLocal(inside) || owner.Uid == 0 {
		return nil
	}
	for above := filepath.Dir(inside); above != "."; above = filepath.Dir(above) {
		give(filepath.Join(workspace, above))
	}
	_ = filepath.WalkDir(dir, func(path string, _ fs.DirEntry, _ error) error {
		give(path)
		return nil
	})
	return errors.Join(errs...)
}
