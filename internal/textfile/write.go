package textfile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Write replaces the file in one step, so that a reader, or a writer that is killed,
// never leaves or sees half of it. It creates the file's folder.
func Write(path string, data []byte) error {
	return place(path, data, os.Rename)
}

// Create is Write for a file that must not exist yet. The error is then fs.ErrExist.
func Create(path string, data []byte) error {
	return place(path, data, os.Link)
}

func place(path string, data []byte, publish func(from, to string) error) (err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("writing %s: %w", path, err)
		}
	}()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	file, err := os.CreateTemp(filepath.Dir(path), ".fastfi-*")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(file.Name()) }()
	_, err = file.Write(data)
	if err := errors.Join(err, file.Chmod(0o644), file.Sync(), file.Close()); err != nil {
		return err
	}
	return publish(file.Name(), path)
}
